// The paper's experiment: max_y min_x xy from (3, 3), with gamma = 0.1 and beta_bar = 0.001.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace minimax {

/// One run: the policy is Interpolation{value} in table 1, and FixedKappa{value} in tables 2 and 3.
struct Row {
  int table;
  double value;
  std::int64_t published;
};

struct Outcome {
  std::int64_t evaluations = 0;  ///< until |p_n| <= 1e-6
  bool passed = true;            ///< false if the checker ran and failed
  std::string report;            ///< the checker's, if it ran
};

using Point = std::array<double, 2>;

/// The 36 rows, with the counts that the paper prints.
const std::vector<Row>& rows();

/// The row's value as the paper prints it.
std::string value_text(const Row& row);

/// Throws std::runtime_error if the run does not reach the solution.
Outcome run(const Row& row, bool check);

/// p_0, ..., p_{count - 1}.
std::vector<Point> iterates(const Row& row, int count);

}  // namespace minimax
