#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// What the maps of a dense and of a sparse matrix share.
template <EigenObject Matrix>
class StoredMap {
 public:
  static constexpr bool is_complex = ComplexScalar<typename Matrix::Scalar>;

  explicit StoredMap(Stored<Matrix> matrix) : matrix_(std::move(matrix)) {
    for_each_entry(*matrix_, [](Index i, Index j, auto entry) {
      require(is_finite(entry), "the matrix has a non-finite entry at (", i, ", ", j, ")");
    });
  }

  [[nodiscard]] Index rows() const { return matrix_->rows(); }
  [[nodiscard]] Index cols() const { return matrix_->cols(); }
  [[nodiscard]] const Matrix& matrix() const { return *matrix_; }
  [[nodiscard]] const Stored<Matrix>& stored() const { return matrix_; }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setZero();
    column_sums.setZero();
    for_each_entry(*matrix_, [&](Index i, Index j, auto entry) {
      const auto size = static_cast<typename std::remove_cvref_t<Rows>::Scalar>(std::abs(entry));
      row_sums[i] += size;
      column_sums[j] += size;
    });
  }

  /// |K|^2 <= |K|_1 |K|_inf.
  [[nodiscard]] double norm_cap() const {
    if (rows() == 0 || cols() == 0) return 0;
    Eigen::VectorX<std::common_type_t<typename Matrix::RealScalar, double>> row_sums(rows());
    decltype(row_sums) column_sums(cols());
    absolute_sums(row_sums, column_sums);
    const double rounding = static_cast<double>(rows() + cols()) * std::numeric_limits<double>::epsilon();
    return static_cast<double>(std::sqrt(row_sums.maxCoeff()) * std::sqrt(column_sums.maxCoeff())) * (1 + rounding);
  }

 private:
  Stored<Matrix> matrix_;
};

}  // namespace fbsplit::detail
