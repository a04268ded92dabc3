// Eigen's LLT, run in place, so that it is compiled once for a scalar, whatever expression gives the matrix.
#pragma once

#include <Eigen/Cholesky>
#include <concepts>
#include <fbsplit/detail/linalg/factors.hpp>
#include <memory>

namespace fbsplit::detail {

/// Replaces the lower triangle of a matrix by its L; false unless the matrix is positive definite.
template <std::regular Scalar>
bool cholesky_in_place(Eigen::MatrixX<Scalar>& lower) {
  if (Eigen::LLT<Eigen::Ref<Eigen::MatrixX<Scalar>>>(lower).info() != Eigen::Success) return false;
  for (Index i = 0; i < lower.rows(); ++i) {
    if (!is_finite(lower(i, i))) return false;
  }
  return true;
}

/// x = (L L*)^-1 x.
template <std::regular Scalar>
void cholesky_substitute(const Eigen::MatrixX<Scalar>& lower, Eigen::VectorX<Scalar>& x) {
  lower.template triangularView<Eigen::Lower>().solveInPlace(x);
  lower.adjoint().template triangularView<Eigen::Upper>().solveInPlace(x);
}

/// L L* of a dense positive definite matrix, from its lower triangle.
template <std::regular Scalar>
class DenseLlt {
 public:
  template <DenseEntries Matrix>
  [[nodiscard]] bool compute(const Matrix& matrix) {
    const Index size = matrix.rows();
    work_.resize(size);
    if (size == 0) return true;
    Eigen::MatrixX<Scalar>& lower = unshared(lower_);
    lower.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) lower(i, j) = matrix.coeff(i, j);
    }
    return cholesky_in_place(lower);
  }

  /// Entry i of D, with the same factors written as L D L* and a unit diagonal in L.
  [[nodiscard]] typename Eigen::NumTraits<Scalar>::Real pivot(Index i) const { return std::norm((*lower_)(i, i)); }

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.size() == 0) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      for (Index i = 0; i < work_.size(); ++i) work_[i] = in.coeff(i);
      cholesky_substitute(*lower_, work_);
      for (Index i = 0; i < work_.size(); ++i) result.coeffRef(i) = static_cast<ScalarIn<decltype(result)>>(work_[i]);
    });
  }

 private:
  std::shared_ptr<Eigen::MatrixX<Scalar>> lower_;
  mutable Eigen::VectorX<Scalar> work_;
};

}  // namespace fbsplit::detail
