// The sweep of verdicts. A case plants a solution at unit scale, changes the units or the start, runs the default
// method, and judges its answer in the planted units. Its number, the seed, determines all of it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <verdicts/planted_run.hpp>

namespace fbsplit::test::planted {

enum class Start : std::uint8_t { zero, far, at_answer, near_answer, after_failure };

/// A way to make a planted problem awkward. The numbers are the most decades, up or down.
struct Family {
  const char* name;
  bool in_float = false;
  double scales = 0;  ///< of x, the objective and K, each as a whole
  double lines = 0;   ///< of single rows and columns
  double offset = 0;  ///< of single entries of x, upwards only
  bool deficient_rank = false;
  Start start = Start::zero;
};

/// Consecutive seeds go through all families with the same random numbers, so that their work can be compared.
std::span<const Family> families();
const Family& family_of(std::uint32_t seed);
Splitting splitting_of(std::uint32_t seed);

struct Case {
  Instance planted;
  Units units;
  Job job;
};

Case make_case(std::uint32_t seed);

/// The error in the optimality conditions above which `converged` is false.
double tolerance(const Family& family);
/// That error, for an answer in the solver's units.
double error_of(const Case& made, const Family& family, const Pair& answer);

enum class Verdict : std::uint8_t {
  solved,     ///< converged, and right
  unsolved,   ///< a status that claims nothing
  wrong,      ///< converged at a wrong point, or no_solution
  exception,  ///< the library threw
};

struct Outcome {
  Verdict verdict = Verdict::unsolved;
  bool alarm = false;  ///< the checker failed
  std::int64_t evaluations = 0;
  std::string text;  ///< all of it in one line
};

using Run = Answer (*)(const Job&, const Settings&);

/// `run` is by default the default method, in the family's precision.
Outcome run_case(std::uint32_t seed, const Settings& settings = {}, Run run = nullptr);

}  // namespace fbsplit::test::planted
