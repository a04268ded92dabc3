#pragma once

#include <algorithm>
#include <fbsplit/operators/linear/stored_map.hpp>

namespace fbsplit::detail {

/// result = matrix in, or matrix* in, on all threads.
template <bool adjoint, EigenObject Matrix>
void dense_product(const Matrix& matrix, const typename Matrix::Scalar* in, typename Matrix::Scalar* result) {
  using Column = Eigen::VectorX<typename Matrix::Scalar>;
  constexpr Index per_entry = 4;  // dense multiply-adds that cost as much as one entry of a pass over vectors
  const Eigen::Map<const Column> x(in, adjoint ? matrix.rows() : matrix.cols());
  for_ranges(adjoint ? matrix.cols() : matrix.rows(), matrix.size() / per_entry,
             [&](Index begin, Index end, int /*thread*/) {
               if (begin == end) return;
               Eigen::Map<Column> out(result + begin, end - begin);
               if constexpr (adjoint) {
                 out.noalias() = matrix.middleCols(begin, end - begin).adjoint() * x;
               } else {
                 out.noalias() = matrix.middleRows(begin, end - begin) * x;
               }
             });
}

template <EigenObject Matrix>
class DenseMap : public StoredMap<Matrix> {
 public:
  static constexpr auto capabilities = built_in_map | Capability::absolute_sums;
  static constexpr int rows_at_compile_time = Matrix::RowsAtCompileTime;
  static constexpr int cols_at_compile_time = Matrix::ColsAtCompileTime;

  using StoredMap<Matrix>::StoredMap;

  [[nodiscard]] Index work() const { return this->matrix().size(); }

  template <DenseVector V, class Out>
  FBSPLIT_INLINE void apply(const V& x, Out&& out) const {
    require_product(x, this->cols(), out, this->rows());
    multiply<false>(x.data(), out.data());
  }

  template <DenseVector V, class Out>
  FBSPLIT_INLINE void adjoint(const V& y, Out&& out) const {
    require_product(y, this->rows(), out, this->cols());
    multiply<true>(y.data(), out.data());
  }

 private:
  template <bool conjugate, std::regular Scalar>
  void multiply(const Scalar* in, Scalar* result) const {
    static_assert(ComplexScalar<Scalar> || !ComplexScalar<typename Matrix::Scalar>,
                  "fbsplit: a complex linear map needs complex vectors.");
    const Matrix& a = this->matrix();
    if (a.size() == 0) {
      std::fill_n(result, conjugate ? a.cols() : a.rows(), Scalar(0));
    } else if constexpr (std::same_as<Scalar, typename Matrix::Scalar> &&
                         (conjugate ? cols_at_compile_time : rows_at_compile_time) == Eigen::Dynamic) {
      dense_product<conjugate>(a, in, result);
    } else if constexpr (conjugate) {
      multiply_here(a.adjoint(), in, result);
    } else {
      multiply_here(a, in, result);
    }
  }

  /// For a fixed size, or vectors of another scalar.
  template <EigenObject Factor, std::regular Scalar>
  static void multiply_here(const Factor& a, const Scalar* in, Scalar* result) {
    const Eigen::Map<const Eigen::Matrix<Scalar, Factor::ColsAtCompileTime, 1>> x(in, a.cols());
    Eigen::Map<Eigen::Matrix<Scalar, Factor::RowsAtCompileTime, 1>> out(result, a.rows());
    if constexpr (std::same_as<Scalar, typename Factor::Scalar>) {
      out.noalias() = a * x;
    } else {
      out.noalias() = a.template cast<Scalar>().lazyProduct(x);
    }
  }
};

}  // namespace fbsplit::detail
