#include <algorithm>
#include <fbsplit_io/mps.hpp>
#include <limits>
#include <sstream>

#include "helpers.hpp"
#include "support/data.hpp"

namespace mps_test {

using namespace fbsplit_io;
using Names = std::vector<std::string>;

namespace {

constexpr double inf = std::numeric_limits<double>::infinity();

QuadraticProgram parse(const std::string& text) { return parse_mps(text, "f"); }

/// Columns x and y and a G row r on lines 1 to 6, followed by `sections`.
std::string with(const std::string& sections) {
  return "ROWS\n N cost\n G r\nCOLUMNS\n x cost 1 r 2\n y r 3\n" + sections + "\nENDATA\n";
}

bool warns(const QuadraticProgram& program, std::string_view part) {
  return std::any_of(program.warnings.begin(), program.warnings.end(),
                     [&](const std::string& warning) { return contains(warning, part); });
}

}  // namespace

TEST_CASE("MPS: the samples hold the programs that their comments state") {
  const auto lp = read_mps(sample("workshop.mps"));
  CHECK(lp.name == "WORKSHOP");
  CHECK(lp.row_names == Names{"WOOD", "LABOUR", "ORDERS"});
  CHECK(lp.column_names == Names{"TABLES", "CHAIRS", "SHELVES"});
  CHECK(dense(lp.constraints) == Rows{{3, 2, 2}, {1, 2, 1}, {1, 1, 0}});
  CHECK(Rows{lp.cost, lp.row_lower, lp.row_upper} == Rows{{-7, -6, -4}, {-inf, -inf, 2}, {18, 10, inf}});
  CHECK(Rows{lp.column_lower, lp.column_upper} == Rows{{0, 0, 0}, {inf, inf, 5}});
  CHECK(dense(lp.quadratic) == Rows(3, Vector(3)));
  CHECK(lp.warnings.empty());

  const auto qp = read_mps(sample("bowl.qps"));
  CHECK(dense(qp.quadratic) == Rows{{2, 1}, {1, 2}});
  CHECK(qp.constant == 7);
  CHECK(dense(read_mps(sample("infeasible.mps")).constraints) == Rows{{1, 1}, {1, 2}});
  CHECK(read_mps(sample("unbounded.mps")).row_lower == Vector{-inf, -1});
}

TEST_CASE("MPS: the fixed layout has spaces in names and blank fields") {
  const std::string text =
      "NAME          TWO WORDS\nROWS\n N  COST\n G  R\n L  ROW $ 2\nCOLUMNS\n"
      "    MARKER    'MARKER'                 'INTORG'\n"
      "    A R 1     COST                1.   ROW $ 2   0.3333333333333333\n"
      "              R                   2.   $ the same column\n"
      "    MARKER                 'MARKER'                 'INTEND'\n"
      "RHS\n              R                   4.\n"
      "BOUNDS\n UP           A R 1               9.\nENDATA\n";
  const auto program = parse(text);
  CHECK(program.name == "TWO WORDS");
  CHECK(program.column_names == Names{"A R 1"});
  CHECK(program.row_names == Names{"R", "ROW $ 2"});
  CHECK(dense(program.constraints) == Rows{{2}, {1.0 / 3}});
  CHECK(Rows{program.row_lower, program.column_upper} == Rows{{4, -inf}, {9}});

  // The free layout gives up at line 5, but the fault is further down.
  std::string broken = text;
  broken.at(broken.find("9.") + 1) = 'x';
  CHECK(error_of([&] { return parse(broken); }) == "f:14: '9x' is not a number");

  // As free words, this would be a column A with two coefficients.
  const auto ambiguous = parse("ROWS\n N  COST\n G  R\nCOLUMNS\n    A R 1     COST                5.\nENDATA");
  CHECK(ambiguous.column_names == Names{"A R 1"});
}

TEST_CASE("MPS: spelling does not change the program") {
  const auto expected = parse(with("RHS\n b r 4\nBOUNDS\n UP b x 1500\n MI b y"));
  for (const char* text : {
           "rows\n\tn\tcost\n\tg\tr\ncolumns\n\tx\tcost\t1\tr\t2\n\ty\tr\t3\nrhs\n\tr\t4\nbounds\n\tup\tx\t1.5D+"
           "3\n\tmi\ty\nendata",
           "ROWS\nN cost\nG r\nCOLUMNS\nx r +2.\ny r .3e1\nx cost 1\nRHS\nRHS r 4\nBOUNDS\nUP B x 15d2\nMI B y "
           "0\nENDATA",
           "  NAME\n  ROWS\n N cost $ note\n G r\n\n* note\n  * note 1 2\n# note\n  COLUMNS\n x cost 1 r 2 $note\n"
           " y r 3 cost 0 # note\nRHS b\n b r 4\n b r 4\nRANGES\nBOUNDS * note\n UP x 1500\n MI y 0\n  ENDATA\n\n* end",
       }) {
    CAPTURE(text);
    CHECK(parse(text) == expected);
  }
}

TEST_CASE("MPS: names may look like keywords, numbers and comments") {
  const auto program = parse(
      "ROWS\n N RHS\n E 1\n E MARKER\nCOLUMNS\nNAME RHS 1\nBOUNDS 1 2\n 7 MARKER 3\n *x 1 4\n $y 1 5\n"
      "RHS\nRHS 6\n1 7\nBOUNDS\n FR b 7\n UP b $y 8\nENDATA");
  CHECK(program.column_names == Names{"NAME", "BOUNDS", "7", "*x", "$y"});
  CHECK(dense(program.constraints) == Rows{{0, 2, 0, 4, 5}, {0, 0, 3, 0, 0}});
  CHECK(program.constant == -6);
  CHECK(Rows{program.column_lower, program.column_upper} == Rows{{0, 0, -inf, 0, 0}, {inf, inf, inf, inf, 8}});
}

TEST_CASE("MPS: the objective's sense and row") {
  CHECK(parse("OBJSENSE\n    MAX\n" + with("")).maximize);
  CHECK(parse("OBJSENSE maximize\n" + with("")).cost == Vector{1, 0});
  CHECK(parse("OBJSEN\nMAX\n" + with("")).maximize);
  CHECK_FALSE(parse("OBJSENSE MIN\n" + with("")).maximize);
  CHECK(parse("* note\n*SENSE:Maximize\n" + with("")).maximize);
  CHECK_FALSE(parse("*SENSE:Maximize\nOBJSENSE MIN\n" + with("")).maximize);
  CHECK(warns(parse_mps("OBJSENSE MIN\n" + with(""), "f", Sense::maximize), "overruled"));

  const std::string two = "ROWS\n N a\n L r\n N b\nCOLUMNS\n x a 1 b 2\n x r 3\nRHS\n s a 4 b 5\nENDATA";
  const auto first = parse(two);
  const auto second = parse("OBJNAME\n b\n" + two);
  CHECK(Vector{first.cost[0], first.constant, second.cost[0], second.constant} == Vector{1, -4, 2, -5});
  CHECK(dense(second.constraints) == Rows{{3}});
  CHECK(first.warnings == Names{"N rows other than the objective are ignored: 'b'"});
  CHECK(parse("ROWS\n E r\nCOLUMNS\n x r 1\nENDATA").cost == Vector{0});
  CHECK(parse("ROWS\n N c\nCOLUMNS\n x c 1\nENDATA").constraints.rows == 0);
  CHECK(parse("ROWS\n N c\nLAZYCONS\n L r\nCOLUMNS\n x r 1\nENDATA").row_upper == Vector{0});
}

TEST_CASE("MPS: ranges on every row type") {
  const auto bounds = [](const std::string& type, const std::string& range) {
    const auto program =
        parse("ROWS\n N c\n " + type + " r\nCOLUMNS\n x r 1\nRANGES\n s c 1 r " + range + "\nRHS\n r 10\nENDATA");
    return Vector{program.row_lower.at(0), program.row_upper.at(0)};
  };
  CHECK(Rows{bounds("G", "3"), bounds("G", "-3"), bounds("E", "3")} == Rows(3, {10, 13}));
  CHECK(Rows{bounds("L", "3"), bounds("L", "-3"), bounds("E", "-3")} == Rows(3, {7, 10}));
  CHECK(bounds("L", "0") == Vector{10, 10});
  CHECK(bounds("E", "-1e30") == Vector{-inf, 10});
  CHECK(parse(with("RHS\n r -inf")).row_lower == Vector{-inf});
}

TEST_CASE("MPS: bounds") {
  struct Case {
    std::string records;
    Vector bounds;
    std::string warning{};
  };
  for (const Case& c : std::vector<Case>{
           {" LO b x -2", {-2, inf}},
           {" UP b x 0", {0, 0}},
           {" FX b x -2", {-2, -2}},
           {" FR b x", {-inf, inf}},
           {" MI b x", {-inf, inf}},
           {" UP b x 2\n MI b x", {-inf, 2}},
           {" LO b x 2\n PL b x", {2, inf}},
           {" LO b x -1e30\n UP b x Infinity", {-inf, inf}},
           {" LO b x -1e19\n UP b x 1e999", {-1e19, inf}},
           {" UP b x -2\n LO b x -5", {-5, -2}},
           {" UP b x -2", {-inf, -2}, "negative upper bound"},
           {" LO b x 0\n UP b x -2", {0, -2}, "exceeds"},
           {" UP b x 2\n UP b x 3", {0, 3}, "line 9: a later bound replaces"},
           {" UP b x 2\n LO other x 1", {0, 2}, "only the first BOUNDS set"},
           {" BV b x", {0, 1}, "relaxed"},
           {" LI b x 2\n UI b x 7", {2, 7}, "relaxed"},
       }) {
    CAPTURE(c.records);
    const auto program = parse(with("BOUNDS\n" + c.records));
    CHECK(Vector{program.column_lower[0], program.column_upper[0]} == c.bounds);
    CHECK((c.warning.empty() ? program.warnings.empty() : warns(program, c.warning)));
  }
}

TEST_CASE("MPS: marked integers are relaxed, and binary unless they have a bound") {
  const auto program =
      parse(with(" m 'MARKER' 'INTORG'\n i r 1\n j r 1\n m 'marker' 'intend'\n z r 1\nBOUNDS\n LO b j 2"));
  CHECK(program.column_upper == Vector{inf, inf, 1, inf, inf});
  CHECK(warns(program, "relaxed to continuous ones: 'i' and 1 more"));
}

TEST_CASE("MPS: what is ignored draws a warning") {
  const auto program = parse(with("RHS\n a r 4\n b r 5\n cost 9\nRANGES\n a r 1\n b r 2") + "a note");
  CHECK(Vector{program.row_lower[0], program.row_upper[0], program.constant} == Vector{4, 5, 0});
  CHECK(warns(program, "first RHS set"));
  CHECK(warns(program, "first RANGES set"));
  CHECK(warns(program, "after ENDATA"));
}

TEST_CASE("MPS: every quadratic section gives the symmetric Q") {
  for (const char* section : {"QUADOBJ\n x x 4\n x y -1\n y y 6", "QUADOBJ\n y x -1 y 6\n x x 4",
                              "QMATRIX\n x x 4\n x y -1\n y x -1\n y y 6", "QSECTION cost\n x x 4 y -1\n y y 6"}) {
    CHECK(dense(parse(with(section)).quadratic) == Rows{{4, -1}, {-1, 6}});
  }
}

TEST_CASE("MPS: a fault gets its line and cause") {
  check_refusals(
      parse,
      {
          {"", "f: the file is empty"},
          {"Maximize\n obj: x", "f:1: expected an MPS section"},
          {"ROWS\n N c\nENDATA", "f:3: the program has no columns"},
          {"ROWS\n N a 2 1 0 0\n N b 1 1 0 0", "f:2: a multi-objective MPS"},
          {"ROWS\n X c", "f:2: unknown row type 'X'"},
          {"ROWS\n N c\n L c", "f:3: row 'c' is declared twice"},
          {"OBJSENSE UP", "f:1: OBJSENSE must be MIN or MAX"},
          {"OBJSENSE MIN\nOBJSENSE MAX", "f:2: OBJSENSE is both"},
          {"OBJSENSE\n" + with(""), "f:2: the section before ROWS lacks its value"},
          {"OBJNAME r\n" + with(""), "f:1: OBJNAME 'r' is not an N row"},
          {with("OBJNAME cost"), "f:7: OBJNAME must come before ROWS"},
          {with(" z s 1"), "f:7: unknown row 's'"},
          {with(" z r"), "f:7: expected COLUMN ROW VALUE"},
          {with(" z r 1 cost 2 r 3"), "f:7: expected COLUMN ROW VALUE"},
          {with(" z r 1,5"), "f:7: '1,5' is not a number"},
          {with(" z r nan"), "f:7: 'nan' is not a number"},
          {with(" z r +-1"), "f:7: '+-1' is not a number"},
          {with(" z cost inf"), "f:7: the coefficient 'inf' is infinite"},
          {with(" x r 2"), "f:7: column 'x' has a second coefficient in row 'r'"},
          {with(" m 'MARKER' 'SOSORG'"), "f:7: the marker 'SOSORG' is not supported"},
          {with("RHS\n b r 1 r 2"), "f:8: row 'r' has a second value in RHS"},
          {with("RHS\n b r 1e30"), "f:8: row 'r' cannot have this infinite"},
          {with("RHS\n b cost inf"), "f:8: the objective constant is infinite"},
          {with("BOUNDS\n UP b z 1"), "f:8: unknown column 'z'"},
          {with("BOUNDS\n UP b x"), "f:8: the UP bound lacks its value"},
          {with("BOUNDS\n XX b x 1"), "f:8: unknown bound type 'XX'"},
          {with("BOUNDS\n LO b x inf"), "f:8: no value meets the LO bound"},
          {with("BOUNDS\n SC b x 1"), "f:8: semi-continuous variables"},
          {with("QUADOBJ\n x y 1\n x y 1"), "f:9: the quadratic entry of 'x' and 'y' is given twice"},
          {with("QUADOBJ\n x y 1\n y x 1"), "f:9: the quadratic entry of 'y' and 'x' is given in both triangles"},
          {with("QMATRIX\n x y 1"), "f:8: the quadratic entry of 'x' and 'y' differs from its mirror"},
          {with("QUADOBJ\n x x 1\nQMATRIX"), "f:9: a second quadratic objective"},
          {with("QSECTION r"), "f:7: QSECTION on row 'r': quadratic constraints"},
          {with("QCMATRIX r"), "f:7: the section QCMATRIX is not supported"},
          {with("CSECTION k 0.0 QUAD"), "f:7: the section CSECTION is not supported"},
          {with("sos"), "f:7: the section SOS is not supported"},
          {with("INDICATORS"), "f:7: the section INDICATORS is not supported"},
          {with("BOUND\x1B"), "f:7: unknown section 'BOUND\\x1B'"},
          {with("") + "QUADOBJ\n x x 1\nENDATA", "f:9: the section 'QUADOBJ' stands after ENDATA"},
      });
}

TEST_CASE("MPS: no part of a file passes for the whole") {
  const std::string text = read_text(sample("workshop.mps"));
  for (std::size_t size = 0; size + 1 < text.size(); ++size) CHECK_THROWS_AS(parse(text.substr(0, size)), InputError);
}

TEST_CASE("MPS: the public sets have their published sizes", "[data]") {
  for (const char* set : {"netlib", "netlib-infeasible", "maros-meszaros"}) {
    const auto folder = fbsplit::test::data_dir() / set;
    std::istringstream table(read_text(folder / "optima.csv"));
    std::string line;
    std::getline(table, line);
    REQUIRE(table.peek() != EOF);
    while (std::getline(table, line)) {
      const std::string name = line.substr(0, line.find(','));
      const SparseMatrix a = read_mps(folder / name).constraints;
      CHECK_THAT(line, StartsWith(name + ',' + std::to_string(a.rows) + ',' + std::to_string(a.columns) + ',' +
                                  std::to_string(a.nonzeros()) + ','));
    }
  }
}

}  // namespace mps_test
