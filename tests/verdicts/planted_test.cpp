#include <cstdint>
#include <support/catch.hpp>
#include <verdicts/planted.hpp>

namespace fbsplit::test::planted {
namespace {

/// The seeds below this meet each family with each splitting once.
std::uint32_t one_round() { return static_cast<std::uint32_t>(families().size()) * splitting_count; }

void sweep(std::uint32_t first, std::uint32_t end, std::uint32_t stride, const Settings& settings, double least_share) {
  int cases = 0;
  int solved = 0;
  for (std::uint32_t seed = first; seed < end; seed += stride) {
    const Outcome outcome = run_case(seed, settings);
    INFO(outcome.text);
    CHECK(outcome.verdict != Verdict::wrong);
    CHECK(outcome.verdict != Verdict::exception);
    CHECK_FALSE(outcome.alarm);
    ++cases;
    if (outcome.verdict == Verdict::solved) ++solved;
  }
  CHECK(solved >= least_share * cases);
}

TEST_CASE("the sweep's judge accepts the planted solution, and hardly a point beside it") {
  std::uint32_t refused = 0;
  for (std::uint32_t seed = 0; seed < one_round(); ++seed) {
    const Case made = make_case(seed);
    INFO("seed " << seed << ": " << describe(made.planted));
    CHECK(optimality_error(made.planted, made.planted.solution, made.units.offset, 0, 1e-3) < 1e-12);
    Pair beside = made.planted.solution;
    beside.x += VectorXd::LinSpaced(beside.x.size(), -1, 0.5);
    if (error_of(made, family_of(seed), made.units.apply(beside)) > tolerance(family_of(seed))) ++refused;
  }
  CHECK(refused >= 0.9 * one_round());  // the others have many solutions
}

TEST_CASE("a planted solution is one in the solver's units too") {
  for (std::uint32_t seed = 0; seed < 2 * one_round(); ++seed) {
    const Family& family = family_of(seed);
    if (family.scales > 3 || family.lines > 2 || family.offset > 2) continue;  // the judge needs moderate units
    const Instance seen = make_case(seed).job.instance;
    INFO("seed " << seed << ": " << describe(seen));
    CHECK(optimality_error(seen, seen.solution, VectorXd::Zero(seen.k.cols()), 1e-14, 1) < 1e-6);
  }
}

TEST_CASE("no verdict is false on a sample of the planted problems", "[sweep]") {
  constexpr std::uint32_t stride = 5;  // prime to the number of families
  sweep(0, one_round(), stride, {.max_iterations = 300}, 0.4);
}

TEST_CASE("no verdict is false on planted problems, whatever the units and the start", "[sweep][slow]") {
  sweep(0, 3 * one_round(), 1, {}, 0.8);
}

}  // namespace
}  // namespace fbsplit::test::planted
