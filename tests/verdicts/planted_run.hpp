// One run of the library on a planted problem.
#pragma once

#include <cstdint>
#include <optional>
#include <ostream>
#include <string>
#include <verdicts/planted_problem.hpp>

namespace fbsplit::test::planted {

struct Settings {
  std::int64_t max_iterations = 20'000;
  bool checker = true;
  std::ostream* log = nullptr;  ///< gets the problem, the history and the summary
};

struct Job {
  Instance instance;
  Pair start;
  bool warm = false;                ///< the start is meant to be near the solution
  std::optional<Instance> earlier;  ///< if given, it is run first, and its result is the start
};

struct Answer {
  Pair point;
  std::string status;
  std::int64_t evaluations = 0;
  std::string alarm;  ///< the checker's report, if it failed
};

/// By the default method.
Answer run_in_double(const Job& job, const Settings& settings);
Answer run_in_float(const Job& job, const Settings& settings);

}  // namespace fbsplit::test::planted
