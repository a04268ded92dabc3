#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/linalg/symmetric_eigen.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>
#include <limits>

namespace fbsplit {
namespace detail {

template <Coefficients Weight>
class NegativeLogDet {
  template <std::floating_point Real>
  struct Memory {
    SymmetricEigen<Real> eigen;
    Eigen::VectorX<Real> factor;
  };

 public:
  static constexpr bool polyhedral = false;
  static constexpr bool real_only = true;

  NegativeLogDet(Index order, Weight weight) : order_(order), weight_(weight) {
    require(order >= 0, "order = ", order, " breaks 0 <= order");
  }

  void refresh() const { detail::refresh(weight_); }
  void check(Index size) const { require_size("the vector that holds the matrix", size, order_ * order_); }

  template <std::floating_point Real>
  auto& reserve(Index size) const {
    auto& memory = workspace_.get<Memory<Real>>();
    memory.eigen.resize(order_);
    memory.factor.resize(size);
    return memory;
  }

  template <std::floating_point Real>
  void prox(Real gamma, const Real* v, Real* out, Index size) const {
    auto& eigen = reserve<Real>(size).eigen;
    eigen.compute(v, order_);
    std::fill_n(out, size, Real{0});
    const auto root = [gamma, w = number<Real>(weight_)](Real lambda) { return positive_root(lambda, gamma, w); };
    eigen.add_rebuilt(out, root);
    const Real doubt = set_allowance<Real> * static_cast<Real>(order_);
    if (root(eigen.eigenvalue(0)) <= doubt * root(eigen.eigenvalue(order_ - 1))) make_definite(out, size);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    const Real margin = euclidean_slack(slack, size);
    if (skew_norm(x, order_) > set_allowance<Real> * euclidean_norm(x, size) + margin) return unbounded<Real>;
    return barrier(Real{1}, x, size, margin);
  }

  /// The conjugate sees only the symmetric part of its argument, which must be negative definite.
  template <std::floating_point Real>
  void conjugate_prox(Real gamma, const Real* v, Real* out, Index size) const {
    auto& eigen = reserve<Real>(size).eigen;
    eigen.compute(v, order_);
    write_skew_part(v, out, order_);
    eigen.add_rebuilt(out,
                      [gamma, w = number<Real>(weight_)](Real lambda) { return -positive_root(-lambda, gamma, w); });
  }

  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    const Real w = number<Real>(weight_);
    return barrier(Real{-1}, y, size, set_allowance<Real> * euclidean_norm(y, size) + euclidean_slack(slack, size)) +
           static_cast<Real>(order_) * w * (std::log(w) - 1);
  }

 private:
  /// -weight log det (sign X), with the eigenvalues raised by `margin` if that is needed to make them positive.
  template <std::floating_point Real>
  Real barrier(Real sign, const Real* x, Index size, Real margin) const {
    Real total = 0;
    const bool definite =
        log_det(sign, x, size, Real{0}, total) || (margin > 0 && log_det(sign, x, size, margin, total));
    return definite ? -number<Real>(weight_) * total : unbounded<Real>;
  }

  /// total = log det (sign (X + X') / 2 + shift I), if that matrix is positive definite. Cholesky's method, unlike the
  /// eigenvalues, keeps its accuracy when rows and columns differ in scale.
  template <std::floating_point Real>
  bool log_det(Real sign, const Real* x, Index size, Real shift, Real& total) const {
    Real* const factor = reserve<Real>(size).factor.data();
    const Index n = order_;
    total = 0;
    for (Index j = 0; j < n; ++j) {
      Real* const column = factor + n * j;
      for (Index i = j; i < n; ++i) column[i] = sign * (x[i + n * j] / 2 + x[j + n * i] / 2);
      column[j] += shift;
      for (Index k = 0; k < j; ++k) add_multiple(-factor[j + n * k], factor + j + n * k, column + j, n - j);
      if (!is_finite(column[j]) || column[j] <= 0) return false;
      total += std::log(column[j]);
      for_range(j, n, [column, root = std::sqrt(column[j])](Index i) { column[i] /= root; });
    }
    return true;
  }

  /// Rounding may have swallowed the least eigenvalues. Raises the diagonal by the few roundings that restore them.
  template <std::floating_point Real>
  void make_definite(Real* x, Index size) const {
    using Limits = std::numeric_limits<Real>;
    Real total = 0;
    for (Real rise = 2 * Limits::epsilon(); rise < 1 && !log_det(Real{1}, x, size, Real{0}, total); rise *= 2) {
      for (Index i = 0; i < size; i += order_ + 1) x[i] += at_least(rise * x[i], Limits::min());
    }
  }

  Index order_;
  Weight weight_;
  Workspace workspace_;
};

}  // namespace detail

/// -weight log det X on the symmetric positive definite matrices of the given order, with weight > 0. A vector holds
/// all order^2 entries.
template <detail::NumberArgument Weight = double>
auto negative_log_det(Eigen::Index order, Weight weight = 1) {
  return detail::Coupled(detail::NegativeLogDet(order, detail::positive_coefficients("weight", weight)));
}

}  // namespace fbsplit
