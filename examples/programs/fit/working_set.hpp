// With many features and few nonzero weights, most columns need not take part in a step.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

namespace fit {

inline std::vector<Eigen::Index> all_columns(Eigen::Index count) {
  std::vector<Eigen::Index> columns(static_cast<std::size_t>(count));
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

/// The columns in use, and those whose slope exceeds their penalty most, in ascending order. Each set is larger than
/// the one before, so the last is all columns and convergence does not rest on the choice.
inline std::vector<Eigen::Index> next_working_set(const Eigen::VectorXd& x, const Eigen::VectorXd& slope,
                                                  const Eigen::VectorXd& penalty, Eigen::Index last_size) {
  using Eigen::Index;
  std::vector<Index> columns = all_columns(x.size());
  const Index size = std::max({Index{100}, last_size + last_size / 8, 3 * (x.array() != 0).count() / 2});
  if (2 * size > x.size()) return columns;
  const Eigen::VectorXd need = (x.array() != 0).select(std::numeric_limits<double>::infinity(), slope - penalty);
  std::ranges::nth_element(columns, columns.begin() + size, [&](Index a, Index b) { return need[a] > need[b]; });
  columns.resize(static_cast<std::size_t>(size));
  std::ranges::sort(columns);
  return columns;
}

}  // namespace fit
