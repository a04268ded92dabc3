// The verdicts of Tseng's method with an unknown Lipschitz constant, on planted problems and under the checker.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fbsplit/observers/lyapunov_checker.hpp>

#include "splittings/planted_inclusion.hpp"

namespace {

namespace fb = fbsplit;
using fb::test::PlantedInclusion;

constexpr std::uint32_t problems = 10'080;

struct Judge {
  const char* type;
  double distance;  ///< of a far start
  double digits;    ///< that the default rule promises in a long run
  double bound;     ///< of the error that is left
};

/// Prints a row, and returns the false verdicts and alarms.
template <std::floating_point Real>
int sweep(const Judge& judge) {
  int converged = 0;
  int far_misses = 0;
  int wrong = 0;
  int alarms = 0;
  double logarithms = 0;
  for (std::uint32_t seed = 0; seed < problems; ++seed) {
    const PlantedInclusion planted(seed, judge.distance);
    fb::LyapunovChecker<Real> checker;
    const auto result = planted.solve<Real>(checker);
    const bool done = result.status == fb::Status::converged;
    const bool is_wrong =
        done ? !(planted.error(result.x, judge.digits) < judge.bound) : result.status == fb::Status::no_solution;
    if (is_wrong || !checker.passed())
      std::fprintf(stderr, "seed %u: %s\n%s\n", seed, to_string(result).c_str(), checker.report().c_str());
    converged += done ? 1 : 0;
    far_misses += !done && planted.start == PlantedInclusion::far ? 1 : 0;
    wrong += is_wrong ? 1 : 0;
    alarms += checker.passed() ? 0 : 1;
    logarithms += std::log(static_cast<double>(result.iterations));
  }
  std::printf("| `%s` | %d | %d | %d | %d | %d | %.0f |\n", judge.type, converged, far_misses,
              static_cast<int>(problems) - converged - far_misses, wrong, alarms, std::exp(logarithms / problems));
  return wrong + alarms;
}

}  // namespace

int main() {
  std::puts(
      "| type | converged | not, from a far start | not, otherwise | false verdicts | false alarms | evaluations |");
  std::puts("|---|--:|--:|--:|--:|--:|--:|");
  const int in_double = sweep<double>({"double", 1e6, 7, 1e-6});
  return in_double + sweep<float>({"float", 1e3, 4, 1e-2}) == 0 ? 0 : 1;
}
