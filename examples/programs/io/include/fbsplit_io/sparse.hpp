#pragma once

#include <vector>

namespace fbsplit_io {

/// Compressed sparse columns, rows ascending within each, with no repeated entry and no stored zero. In Eigen:
///
///     Eigen::Map<const Eigen::SparseMatrix<double>>(m.rows, m.columns, m.nonzeros(), m.column_starts.data(),
///                                                   m.row_indices.data(), m.values.data())
struct SparseMatrix {
  int rows = 0;
  int columns = 0;
  std::vector<int> column_starts{0};  ///< `columns + 1` offsets into the two arrays below.
  std::vector<int> row_indices;
  std::vector<double> values;

  [[nodiscard]] int nonzeros() const { return column_starts.back(); }
  bool operator==(const SparseMatrix&) const = default;
};

}  // namespace fbsplit_io
