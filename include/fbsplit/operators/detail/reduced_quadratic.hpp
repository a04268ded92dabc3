// A convex quadratic written as |R x - t|^2 / 2 + Re <e, x>, where the rows of R are independent. Its proximal map
//   w - gamma R* (I + gamma R R*)^-1 (R w - t),  with w = v - gamma e,
// is accurate at every step, since R R* is well conditioned but for the scales of its rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <fbsplit/detail/linalg/dense_cholesky.hpp>
#include <fbsplit/detail/linalg/rank_factors.hpp>
#include <limits>
#include <vector>

namespace fbsplit::detail {

/// Holds R. Its loops are plain ones, which every user of a factorised proximal map compiles and few run.
template <std::regular Scalar>
class ReducedQuadratic {
  using Real = typename Eigen::NumTraits<Scalar>::Real;
  using Column = Eigen::VectorX<Scalar>;
  using Columns = Eigen::MatrixX<Scalar>;

 public:
  /// From the factors of the A of |A x - b|^2 / 2, or of the semidefinite Q of <x, Q x> / 2 + Re <q, x>.
  ReducedQuadratic(const RankFactors<Scalar>& factors, Index rows, Index cols, bool of_hessian)
      : pivots_(factors.pivot_columns()), rounding_(factors.rounding()) {
    rows_.resize(cols, rank());
    for (Index k = 0; k < rank(); ++k) {
      const Real unit = of_hessian ? std::sqrt(std::abs(factors.right(k, pivot(k)))) : 1;
      for (Index j = 0; j < cols; ++j) rows_(j, k) = Eigen::numext::conj(factors.right(k, j)) / unit;
    }
    if (!of_hessian) orthonormalise(factors, rows);
    gram_.resize(rank(), rank());
    for (Index k = 0; k < rank(); ++k) {
      for (Index i = k; i < rank(); ++i) gram_(i, k) = along(rows_, i, &rows_(0, k));
      size_ = std::max(size_, std::real(gram_(k, k)));
    }
  }

  [[nodiscard]] Index rank() const { return static_cast<Index>(pivots_.size()); }

  /// The t of least squares with this b, whose e is 0.
  void split_target(const Column& b, Column& t) const {
    t.resize(rank());
    for (Index k = 0; k < rank(); ++k) t[k] = along(basis_, k, b.data());
  }

  /// q = e - R* t. An entry of e that the rounding of Q x + q at a minimiser would explain is 0. Overwrites x.
  void split_slope(const Column& q, Column& t, Column& e, Column& x) const {
    t.resize(rank());
    e = q;
    for (Index k = 0; k < rank(); ++k) {
      t[k] = -e[pivot(k)] / rows_(pivot(k), k);
      add(t[k], rows_, k, e.data());
    }
    x.setZero(q.size());
    for (Index k = rank(); k-- > 0;) x[pivot(k)] = (t[k] - along(rows_, k, x.data())) / rows_(pivot(k), k);
    for (Index k = 0; k < rank(); ++k) {
      Real terms = 0;
      for (Index j = k; j < rank(); ++j) terms += std::abs(rows_(pivot(j), k) * x[pivot(j)]);
      x[pivot(k)] = terms;
    }
    for (Index i = 0; i < q.size(); ++i) {
      Real terms = std::abs(q[i]);
      for (Index k = 0; k < rank(); ++k) terms += std::abs(rows_(i, k) * x[pivot(k)]);
      if (std::abs(e[i]) <= rounding_ * terms) e[i] = 0;
    }
  }

  [[nodiscard]] bool factorise(Real gamma, DenseLlt<Scalar>& factors) const {
    return factors.compute(shifted<Scalar>(bounded(gamma), gram_, [](Index /*i*/) { return 1; }));
  }

  /// Takes w to the proximal point, with the factors for this gamma. `work` has rank() entries.
  void move(Real gamma, const DenseLlt<Scalar>& factors, const Column& t, Column& w, Column& work) const {
    for (Index k = 0; k < rank(); ++k) work[k] = bounded(gamma) * (t[k] - along(rows_, k, w.data()));
    factors.solve(work, work);
    for (Index k = 0; k < rank(); ++k) add(work[k], rows_, k, w.data());
  }

 private:
  [[nodiscard]] Index pivot(Index k) const { return pivots_[static_cast<std::size_t>(k)]; }

  /// A step that is as good as gamma, and does not overflow.
  [[nodiscard]] Real bounded(Real gamma) const {
    const Real longest = std::sqrt(std::numeric_limits<Real>::max());
    return gamma * size_ > longest ? longest / size_ : gamma;
  }

  /// <column k, x>.
  static Scalar along(const Columns& columns, Index k, const Scalar* x) {
    return conjugate_dot(columns.data() + k * columns.rows(), x, columns.rows());
  }

  /// x += factor * column k.
  static void add(Scalar factor, const Columns& columns, Index k, Scalar* x) {
    add_multiple(factor, columns.data() + k * columns.rows(), x, columns.rows());
  }

  /// L = B C with orthonormal columns in B, by Gram and Schmidt, which suffices for a well-conditioned L. R = C U.
  void orthonormalise(const RankFactors<Scalar>& factors, Index rows) {
    basis_.resize(rows, rank());
    for (Index k = 0; k < rank(); ++k) {
      for (Index i = 0; i < rows; ++i) basis_(i, k) = factors.left(i, k);
      for (Index j = 0; j < k; ++j) {
        const Scalar overlap = along(basis_, j, &basis_(0, k));
        add(-overlap, basis_, j, &basis_(0, k));
        add(Eigen::numext::conj(overlap), rows_, k, &rows_(0, j));
      }
      const Real length = std::sqrt(std::real(along(basis_, k, &basis_(0, k))));
      for (Index i = 0; i < rows; ++i) basis_(i, k) /= length;
      for (Index j = 0; j < rows_.rows(); ++j) rows_(j, k) *= length;
    }
  }

  std::vector<Index> pivots_;
  Real rounding_;
  Columns rows_;   // R*
  Columns basis_;  // of the range of A
  Columns gram_;   // the lower triangle of R R*
  Real size_ = 0;  // its largest entry
};

}  // namespace fbsplit::detail
