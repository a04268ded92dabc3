// Eigenpairs of a real symmetric matrix without allocation. Eigen's compute() allocates to form its orthogonal factor,
// so the reduction to tridiagonal form is done here, and undone only for the eigenvectors that are wanted.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/reflections.hpp>
#include <limits>

namespace fbsplit::detail {

/// |X - X'| / 2, for a square X stored by columns.
template <std::floating_point Real>
Real skew_norm(const Real* x, Index order) {
  return euclidean_norm<Real>(0, order * order,
                              [=](Index i) { return x[i] / 2 - x[i / order + order * (i % order)] / 2; });
}

/// out = (X - X') / 2; out may be x.
template <std::floating_point Real>
void write_skew_part(const Real* x, Real* out, Index order) {
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const Real skew = x[i + order * j] / 2 - x[j + order * i] / 2;
      out[j + order * i] = -skew;
      out[i + order * j] = skew;
    }
  }
}

template <std::floating_point Real>
class SymmetricEigen {
 public:
  void resize(Index order) {
    if (order == diagonal_.size()) return;
    matrix_.setZero(order, order);
    wanted_.setZero(order, order);
    diagonal_.setZero(order);
    below_.setZero(order - 1);
    vector_.setZero(order);
    factors_.setZero(order);
    reflector_.resize(order - 1, order);
    solver_.computeFromTridiagonal(diagonal_, below_);  // sizes the solver
  }

  /// Decomposes (X + X') / 2, for a finite X stored by columns. The eigenvalues are NaN if that fails.
  void compute(const Real* x, Index order) {
    resize(order);
    unit_ = at_least(largest_modulus(x, order * order), std::numeric_limits<Real>::min());
    for (Index j = 0; j < order; ++j) {
      for (Index i = j; i < order; ++i) matrix_(i, j) = (x[i + order * j] / unit_ + x[j + order * i] / unit_) / 2;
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

  /// Adds the matrix with each eigenvalue replaced by change(eigenvalue), with the same bits on both sides of the
  /// diagonal.
  template <Callable<Real> Change>
  void add_rebuilt(Real* out, Change change) {
    for (Index k = 0; k < diagonal_.size(); ++k) diagonal_[k] = change(eigenvalue(k));
    add_pairs(out);
  }

 private:
  /// Reflects the `size` entries below (k, k) onto the first, which is returned, by H = I - u u'. Leaves u in their
  /// place, and H B H in place of the trailing block B, of which only the lower triangle is kept.
  Real eliminate(Index k, Index size) {
    Real* const u = &matrix_(k + 1, k);
    const Real image = make_reflection(u, size);
    Real* const q = vector_.data();
    std::fill_n(q, size, Real{0});
    for (Index j = 0; j < size; ++j) {
      const Real* const column = &matrix_(k + 1 + j, k + 1 + j);
      q[j] += conjugate_dot(column, u + j, size - j);
      add_multiple(u[j], column + 1, q + j + 1, size - j - 1);
    }
    add_multiple(-conjugate_dot(u, q, size) / 2, u, q, size);
    for (Index j = 0; j < size; ++j) {
      for_range(j, size, [=, column = &matrix_(k + 1, k + 1 + j), uj = u[j], qj = q[j]](Index i) {
        column[i] -= u[i] * qj + q[i] * uj;
      });
    }
    return image;
  }

  /// With the new eigenvalues in diagonal_.
  void add_pairs(Real* out) {
    const Index order = diagonal_.size();
    Index count = 0;
    for (Index k = 0; k < order; ++k) {
      if (!is_nan(diagonal_[k]) && diagonal_[k] == 0) continue;
      std::copy_n(&solver_.eigenvectors().coeffRef(0, k), order, &wanted_(0, count));
      diagonal_[count++] = diagonal_[k];
    }
    reflector_.apply(matrix_.data() + 1, order - 1, wanted_.data() + 1, count, order);
    for (Index j = 0; j < order; ++j) {
      for (Index k = 0; k < count; ++k) factors_[k] = diagonal_[k] * wanted_(j, k);
      std::fill_n(&vector_[j], order - j, Real{0});
      add_combination(factors_.data(), count, &wanted_(j, 0), order, &vector_[j], order - j);
      for (Index i = j; i < order; ++i) out[i + order * j] += vector_[i];
      for (Index i = j + 1; i < order; ++i) out[j + order * i] += vector_[i];
    }
  }

  Eigen::MatrixX<Real> matrix_;
  Eigen::MatrixX<Real> wanted_;  ///< the eigenvectors whose new eigenvalue is not 0
  Eigen::VectorX<Real> diagonal_;
  Eigen::VectorX<Real> below_;
  Eigen::VectorX<Real> vector_;
  Eigen::VectorX<Real> factors_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixX<Real>> solver_;
  Reflector<Real> reflector_;
  Real unit_ = 1;
};

}  // namespace fbsplit::detail
