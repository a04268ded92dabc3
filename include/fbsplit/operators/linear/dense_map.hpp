#pragma once

#include <fbsplit/operators/linear/stored_map.hpp>

namespace fbsplit::detail {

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
    multiply(this->matrix(), x.data(), out.data());
  }

  template <DenseVector V, class Out>
  FBSPLIT_INLINE void adjoint(const V& y, Out&& out) const {
    require_product(y, this->rows(), out, this->cols());
    multiply(this->matrix().adjoint(), y.data(), out.data());
  }

 private:
  template <EigenObject Factor, std::regular Scalar>
  static void multiply(const Factor& a, const Scalar* in, Scalar* result) {
    static_assert(ComplexScalar<Scalar> || !ComplexScalar<typename Factor::Scalar>,
                  "fbsplit: a complex linear map needs complex vectors.");
    const Eigen::Map<const Eigen::Matrix<Scalar, Factor::ColsAtCompileTime, 1>> x(in, a.cols());
    Eigen::Map<Eigen::Matrix<Scalar, Factor::RowsAtCompileTime, 1>> out(result, a.rows());
    if (a.size() == 0) {
      out.setZero();
    } else if constexpr (!std::same_as<Scalar, typename Factor::Scalar>) {
      out.noalias() = a.template cast<Scalar>().lazyProduct(x);
    } else if constexpr (Factor::RowsAtCompileTime != Eigen::Dynamic) {
      out.noalias() = a * x;
    } else {
      constexpr Index per_entry = 4;  // dense multiply-adds that cost as much as one entry of a pass over vectors
      for_ranges(a.rows(), a.size() / per_entry, [&](Index begin, Index end, int /*thread*/) {
        if (begin < end) out.segment(begin, end - begin).noalias() = a.middleRows(begin, end - begin) * x;
      });
    }
  }
};

}  // namespace fbsplit::detail
