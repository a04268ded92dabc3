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
  static constexpr Domain domain = Domain::set;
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
    eigen.add_rebuilt(out, [](Real lambda) { return at_least(lambda, Real{0}); });
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    const Real margin = allowance(x, size, slack);
    return skew_norm(x, order_) <= margin && -decompose(x).eigenvalue(0) <= margin ? 0 : unbounded<Real>;
  }

  /// The polar cone holds the matrices whose symmetric part is negative semidefinite.
  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index /*size*/) const {
    auto& eigen = decompose(v);
    write_skew_part(v, out, order_);
    eigen.add_rebuilt(out, [](Real lambda) { return at_most(lambda, Real{0}); });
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

  Index order_;
  Workspace workspace_;
};

}  // namespace detail

/// The symmetric positive semidefinite matrices of the given order. A vector holds all order^2 entries.
inline auto semidefinite_cone(Eigen::Index order) { return detail::Coupled(detail::SemidefiniteCone(order)); }

}  // namespace fbsplit
