#pragma once

#include <algorithm>
#include <fbsplit/detail/linalg/symmetric_eigen.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>

namespace fbsplit {
namespace detail {

class SemidefiniteCone {
 public:
  static constexpr bool polyhedral = false;
  static constexpr bool real_only = true;

  explicit SemidefiniteCone(Index order) : order_(order) {
    require(order >= 0, "order = ", order, " breaks 0 <= order");
  }

  void check(Index size) const { require_size("the vector that holds the matrix", size, order_ * order_); }

  template <std::floating_point Real>
  void reserve(Index /*size*/) const {
    workspace_.get<SymmetricEigen<Real>>().resize(order_);
  }

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    auto& eigen = decompose(v);
    std::fill_n(out, size, Real{0});
    add_part(Real{1}, eigen, out);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    const Real margin = allowance(x, size, slack);
    const auto skew =
        euclidean_norm<Real>(0, size, [x, n = order_](Index i) { return (x[i] - x[i / n + n * (i % n)]) / 2; });
    return skew <= margin && -decompose(x).eigenvalue(0) <= margin ? 0 : unbounded<Real>;
  }

  /// The polar cone holds the matrices whose symmetric part is negative semidefinite.
  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index /*size*/) const {
    auto& eigen = decompose(v);
    for (Index j = 0; j < order_; ++j) {
      for (Index i = 0; i <= j; ++i) {
        const Real skew = v[i + order_ * j] / 2 - v[j + order_ * i] / 2;
        out[j + order_ * i] = -skew;
        out[i + order_ * j] = skew;
      }
    }
    add_part(Real{-1}, eigen, out);
  }

  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    return decompose(y).eigenvalue(order_ - 1) <= allowance(y, size, slack) ? 0 : unbounded<Real>;
  }

 private:
  template <std::floating_point Real>
  static Real allowance(const Real* x, Index size, Real slack) {
    return set_allowance<Real> * euclidean_norm(x, size) + euclidean_slack(slack, size);
  }

  template <std::floating_point Real>
  SymmetricEigen<Real>& decompose(const Real* x) const {
    auto& eigen = workspace_.get<SymmetricEigen<Real>>();
    eigen.compute(x, order_);
    return eigen;
  }

  /// Adds the eigenpairs of the given sign, with the same bits above and below the diagonal.
  template <std::floating_point Real>
  void add_part(Real sign, SymmetricEigen<Real>& eigen, Real* out) const {
    for (Index k = 0; k < order_; ++k) {
      const Real lambda = eigen.eigenvalue(k);
      if (sign * lambda <= 0) continue;
      const Real* const z = eigen.eigenvector(k);
      for (Index j = 0; j < order_; ++j) {
        for_range(0, order_, [=, column = out + order_ * j, zj = z[j]](Index i) { column[i] += lambda * (z[i] * zj); });
      }
    }
  }

  Index order_;
  Workspace workspace_;
};

}  // namespace detail

/// The symmetric positive semidefinite matrices of the given order. A vector holds all order^2 entries.
inline auto semidefinite_cone(Eigen::Index order) { return detail::Coupled(detail::SemidefiniteCone(order)); }

}  // namespace fbsplit
