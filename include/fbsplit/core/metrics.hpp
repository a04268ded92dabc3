// Metrics M. A stored one is checked to be positive definite; pass std::cref(matrix) to borrow instead of copy.
#pragma once

#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <DenseVector D>
class DiagonalMetric {
 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::solve;

  explicit DiagonalMetric(Stored<D> diagonal) : diagonal_(std::move(diagonal)) {
    for (Index i = 0; i < diagonal_->size(); ++i) {
      const auto entry = (*diagonal_)[i];
      require(entry > 0 && is_finite(entry), "the metric M is not positive definite: M(", i, ", ", i, ") = ", entry,
              " breaks 0 < M(i, i) < inf");
    }
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_size("the start", like.size(), diagonal_->size());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    out = diagonal_->template cast<RealOf<V>>().cwiseProduct(x);
  }

  template <DenseVector V, class Out>
  void solve(const V& x, Out&& out) const {
    out = diagonal_->template cast<RealOf<V>>().cwiseInverse().cwiseProduct(x);
  }

  [[nodiscard]] const D& diagonal() const { return *diagonal_; }
  [[nodiscard]] RealOf<D> least_eigenvalue() const { return diagonal_->size() > 0 ? diagonal_->minCoeff() : 1; }

 private:
  Stored<D> diagonal_;
};

template <EigenObject Matrix>
class MatrixMetric {
  using Real = typename Matrix::RealScalar;
  using Column = Eigen::Matrix<typename Matrix::Scalar, Eigen::Dynamic, 1>;

 public:
  static constexpr auto capabilities = built_in | Capability::prepare | Capability::solve;

  explicit MatrixMetric(Stored<Matrix> matrix) : matrix_(std::move(matrix)) {
    require_square("the metric M", *matrix_);
    require_symmetric("the metric M", "M", *matrix_);
    require(factorise_positive(cholesky_, *matrix_),
            "the metric M is not positive definite: its Cholesky factorisation breaks pivot > 0");
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_size("the start", like.size(), matrix_->rows());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    out.noalias() = *matrix_ * x;
  }

  template <DenseVector V, class Out>
  void solve(const V& x, Out&& out) const {
    cholesky_.solve(x, out);
  }

  [[nodiscard]] const Matrix& matrix() const { return *matrix_; }

  /// A lower bound: inverse iteration, then halving until M - bound I has a Cholesky factor.
  [[nodiscard]] Real least_eigenvalue() const {
    if (matrix_->rows() == 0) return 1;
    Column x =
        Column::NullaryExpr(matrix_->rows(), [](Index i) { return typename Column::Scalar(irregular<Real>(i)); });
    for (int pass = 0; pass < inverse_iterations; ++pass) {
      x.normalize();
      cholesky_.solve(x, x);
    }
    Matrix identity = *matrix_;
    identity.setIdentity();
    Real bound = first_margin / x.norm();
    Cholesky<Matrix> shifted;
    while (bound > 0 && !factorise_positive(shifted, Matrix(*matrix_ - bound * identity))) bound /= 2;
    return bound;
  }

 private:
  static constexpr int inverse_iterations = 30;     // enough for a guess, which the factorisation then verifies
  static constexpr Real first_margin = Real(0.98);  // so that a converged guess passes at the first try

  Stored<Matrix> matrix_;
  Cholesky<Matrix> cholesky_;
};

template <Storage F>
struct MetricOf {
  using Offers = CallApply;
  mutable F f;

  template <DenseVector V, class Out>
    requires std::invocable<F&, const V&, Out&>
  void apply(const V& x, Out&& out) const {
    f(x, out);
  }
};

}  // namespace detail

/// M = diag(diagonal), with positive entries.
template <detail::Storable D>
auto diagonal_metric(D&& diagonal) {
  return detail::DiagonalMetric<detail::StoredOf<D>>(detail::store(std::forward<D>(diagonal)));
}

/// M as a dense or sparse symmetric positive definite matrix. It is factorised once, so it must not change.
template <detail::Storable Matrix>
auto metric(Matrix&& matrix) {
  return detail::MatrixMetric<detail::StoredOf<Matrix>>(detail::store(std::forward<Matrix>(matrix)));
}

/// A matrix-free M from `f(x, out)`, which writes M x.
template <detail::Storage F>
  requires(!detail::Storable<F>)
auto metric(F f) {
  detail::require_output_by_reference<F>();
  return detail::MetricOf<F>{std::move(f)};
}

}  // namespace fbsplit
