#include <fbsplit_io/lp.hpp>
#include <fbsplit_io/output.hpp>
#include <limits>

#include "helpers.hpp"

namespace lp_test {

using namespace fbsplit_io;
using Names = std::vector<std::string>;

namespace {

constexpr double inf = std::numeric_limits<double>::infinity();

QuadraticProgram parse(const std::string& text) { return parse_lp(text, "f"); }

/// `lines` start on line 3, among the constraints.
std::string with(const std::string& lines) { return "min x + y\nst\n" + lines + "\nend"; }

}  // namespace

TEST_CASE("LP: rows, bounds and terms as people write them") {
  const auto lp = parse(
      "\\ note\nMAXIMISE gain: 2x - -3 * gen + 1e1 + .5e + x \\ note\nSubject To:\n x + gen\n  =< 4\n"
      " c1: -1 <= x - e + 1 <= 2\n 3 > e\n none: >= -1\n gen - x[1,-2] = 0\n"
      "Bounds\n gen free\n x <= -2\n 5 >= e >= -INF\n x[1,-2] = 7\nGenerals\n e\nsemi-continuous\nEnd");
  CHECK(lp.maximize);
  CHECK(lp.constant == 10);
  CHECK(lp.column_names == Names{"x", "gen", "e", "x[1,-2]"});
  CHECK(lp.row_names == Names{"c1_", "c1", "c3", "none", "c5"});
  CHECK(dense(lp.constraints) == Rows{{1, 1, 0, 0}, {1, 0, -1, 0}, {0, 0, 1, 0}, {0, 0, 0, 0}, {0, 1, 0, -1}});
  CHECK(Rows{lp.cost, lp.row_lower, lp.row_upper} == Rows{{3, 3, 0.5, 0}, {-inf, -2, -inf, -1, 0}, {4, 1, 3, inf, 0}});
  CHECK(Rows{lp.column_lower, lp.column_upper} == Rows{{0, -inf, -inf, 7}, {-2, inf, 5, 7}});
  CHECK(lp.warnings ==
        Names{"integer variables are relaxed to continuous ones: 'e'", "a lower bound exceeds its upper bound: 'x'"});
  CHECK(parse(with("bin x\ngen y")).column_upper == Vector{1, inf});
  CHECK(parse(with("x/2 >= 1\nbounds\n z <= 1")).warnings.size() == 2);
  CHECK(dense(parse("min - [4x^2 + x*y + 5 y * x - y*y]/2\nend").quadratic) == Rows{{-4, -3}, {-3, 1}});
}

TEST_CASE("LP: a fault gets its line and cause") {
  const auto refusal = [](const char* lines) { return error_of([&] { return parse(with(lines)); }); };
  for (const auto& [lines, message] : std::initializer_list<std::pair<const char*, const char*>>{
           {"x <= 2 - y\n + y <= 1", "f:3: expected the line to end"},
           {"x <= 3,5", "f:3: expected the line to end"},
           {"x <= y", "f:3: expected a number"},
           {"x y <= 1", "f:3: expected +, -, <="},
           {"2(x + y) <= 1", "f:3: the name '(x' has an unpaired bracket"},
           {"x\u2212y <= 1", "f:3: the typeset character"},
           {"1 <= x >= 0", "f:3: the two relations"},
           {"2 <= x <= 1", "f:3: the row's lower side exceeds"},
           {"x >= inf", "f:3: no value meets"},
           {"1e30 x >= 1", "f:3: the coefficient '1e30' is infinite"},
           {"a: x >= 1\na: y >= 1", "f:4: row 'a' is declared twice"},
           {"x * y <= 1", "f:3: a product or a square"},
           {"x + [ y ^ 2 ] <= 1", "f:3: quadratic constraints are not supported"},
           {"x = 1 -> y <= 2", "f:3: indicator constraints"},
           {"semi-continuous\n x", "f:4: semi-continuous variables"},
           {"SOS\n s1: S1:: x:1 y:2", "f:4: SOS constraints"},
           {"General Constraints\n g: x = ABS ( y )", "f:4: general constraints"},
           {"x + bin >= 1\ngenerals\n bin\n x", "f:5: 'bin' could be a variable or a section"},
           {"end\n x <= 1", "f:4: 'x' stands after End"},
       }) {
    CHECK_THAT(refusal(lines), StartsWith(message));
  }
  check_refusals(parse, {{"min [ x ^ 2 ]\nend", "f:2: expected / 2"},
                         {"min [ x ^ 3 ] / 2\nend", "f:1: expected the exponent 2"},
                         {"Minimize multi-objectives\n a: Priority=1", "f:1: a multi-objective LP"}});
  const std::string text = read_text(sample("workshop.lp"));
  for (std::size_t size = 0; size + 1 < text.size(); ++size) CHECK_THROWS_AS(parse(text.substr(0, size)), InputError);

  const Folder folder;
  write_file(folder / "a", "max: 3x + 2y;");
  CHECK(contains(error_of([&] { return read_program(folder / "a"); }), "lp_solve's LP format"));
}

}  // namespace lp_test
