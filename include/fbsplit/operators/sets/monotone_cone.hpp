#pragma once

#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/pools.hpp>

namespace fbsplit {
namespace detail {

class MonotoneCone {
 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;
  static constexpr Domain conjugate_domain = Domain::set;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  void reserve(Index size) const {
    workspace_.get<Pools<Wide<Real>>>().resize(size);
  }

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    project(false, v, out, size);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    return sum_range<Real>(1, size, [=](Index i) { return indicator_at_most(x[i - 1], x[i], 2 * slack); });
  }

  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    project(true, v, out, size);
  }

  /// In the polar cone, no partial sum is negative, and the last is 0.
  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    const Real margin = sum_range<Real>(0, size, [=](Index i) { return set_allowance<Real> * std::abs(y[i]) + slack; });
    Wide<Real> partial = 0;
    for (Index i = 0; i < size; ++i) {
      partial += y[i];
      if (partial < -margin) return unbounded<Real>;
    }
    return partial <= margin ? 0 : unbounded<Real>;
  }

 private:
  /// The pools fit a decreasing sequence, so they are given -v.
  template <std::floating_point Real>
  void project(bool polar, const Real* v, Real* out, Index size) const {
    using Fit = Pools<Wide<Real>>;
    workspace_.get<Fit>().fit(
        size, [v](Index i) { return -v[i]; }, [](Index /*i*/) { return 0; },
        [=](Index i, Wide<Real> level, const typename Fit::Pool& pool) {
          out[i] = static_cast<Real>(0 - (polar ? pool.taken_from(-v[i]) : level));
        });
  }

  Workspace workspace_;
};

}  // namespace detail

/// The set x_0 <= x_1 <= ...; the projection onto it is isotonic regression.
inline auto monotone_cone() { return detail::Coupled(detail::MonotoneCone{}); }

}  // namespace fbsplit
