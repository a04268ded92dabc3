// Eigenpairs of a real symmetric matrix without allocation. Eigen's compute() allocates to form its orthogonal factor,
// so the reduction to tridiagonal form is done here, and undone only for the eigenvectors that are wanted.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <limits>

namespace fbsplit::detail {

template <std::floating_point Real>
class SymmetricEigen {
 public:
  void resize(Index order) {
    if (order == diagonal_.size()) return;
    matrix_.setZero(order, order);
    diagonal_.setZero(order);
    below_.setZero(order - 1);
    vector_.setZero(order);
    solver_.computeFromTridiagonal(diagonal_, below_);  // sizes the solver
  }

  /// Decomposes (X + X') / 2, for a finite X stored by columns. The eigenvalues are NaN if that fails.
  void compute(const Real* x, Index order) {
    resize(order);
    unit_ = at_least(largest_modulus(x, order * order), std::numeric_limits<Real>::min());
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < order; ++i) matrix_(i, j) = (x[i + order * j] / unit_ + x[j + order * i] / unit_) / 2;
    }
    for (Index k = 0; k < order; ++k) {
      diagonal_[k] = matrix_(k, k);
      if (k + 1 < order) below_[k] = eliminate(k, order - k - 1);
    }
    solver_.computeFromTridiagonal(diagonal_, below_);
    if (solver_.info() != Eigen::Success) unit_ = opaque_nan<Real>();
  }

  /// In increasing order.
  [[nodiscard]] Real eigenvalue(Index k) const { return unit_ * solver_.eigenvalues()[k]; }

  /// Valid until the next call.
  const Real* eigenvector(Index k) {
    const Index order = vector_.size();
    std::copy_n(&solver_.eigenvectors().coeffRef(0, k), order, vector_.data());
    for (Index j = order - 2; j >= 0; --j) {
      const Index size = order - j - 1;
      const Real* const u = &matrix_(j + 1, j);
      Real* const z = &vector_[j + 1];
      for_range(0, size, [=, along = conjugate_dot(u, z, size)](Index i) { z[i] -= along * u[i]; });
    }
    return vector_.data();
  }

 private:
  /// Reflects the `size` entries below (k, k) onto the first, which is returned, by H = I - u u'. Leaves u in their
  /// place, and H B H in place of the trailing block B.
  Real eliminate(Index k, Index size) {
    Real* const u = &matrix_(k + 1, k);
    const Real norm = euclidean_norm(u, size);
    if (norm < std::numeric_limits<Real>::min() / std::numeric_limits<Real>::epsilon()) {
      std::fill_n(u, size, Real{0});
      return 0;
    }
    const Real image = -std::copysign(norm, u[0]);
    const Real factor = 1 / (norm * std::sqrt(1 + std::abs(u[0]) / norm));
    u[0] -= image;
    for_range(0, size, [=](Index i) { u[i] *= factor; });

    Real* const q = vector_.data();
    for (Index j = 0; j < size; ++j) q[j] = conjugate_dot(&matrix_(k + 1, k + 1 + j), u, size);
    for_range(0, size, [=, along = conjugate_dot(u, q, size) / 2](Index i) { q[i] -= along * u[i]; });
    for (Index j = 0; j < size; ++j) {
      for_range(0, size, [=, column = &matrix_(k + 1, k + 1 + j), uj = u[j], qj = q[j]](Index i) {
        column[i] -= u[i] * qj + q[i] * uj;
      });
    }
    return image;
  }

  Eigen::MatrixX<Real> matrix_;
  Eigen::VectorX<Real> diagonal_;
  Eigen::VectorX<Real> below_;
  Eigen::VectorX<Real> vector_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixX<Real>> solver_;
  Real unit_ = 1;
};

}  // namespace fbsplit::detail
