#pragma once

#include <cmath>
#include <cstdint>
#include <gallery/gallery.hpp>
#include <map>
#include <string>

namespace bench {

/// For each example and each way to solve it, the sum over the seeds of the logarithm of the evaluations.
struct Table {
  std::map<std::string, std::map<std::string, double>> logs;
  std::string example;
  int digits = 0;

  /// A run that does not converge counts as its limit.
  template <class Problem, class Start>
  void add(const std::string& way, const Problem& problem, const Start& start) {
    constexpr std::int64_t limit = 20'000;
    const fb::Summary run = fb::solve(problem, start, {.max_iterations = limit, .digits = digits});
    add(way, run.status == fb::Status::converged ? run.iterations : limit);
  }

  void add(const std::string& way, std::int64_t evaluations) {
    logs[example][way] += std::log(static_cast<double>(evaluations));
  }
};

/// The examples of the gallery on the data of this seed, by minimise and by each splitting that suits them.
void add_images(Table& table, std::uint32_t seed);
void add_matrices(Table& table, std::uint32_t seed);

}  // namespace bench
