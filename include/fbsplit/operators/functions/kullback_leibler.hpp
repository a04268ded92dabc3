#pragma once

#include <fbsplit/operators/functions/log_barrier.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

struct KullbackLeibler {
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Domain::partial;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  static Real prox(Real step, Real v, Real b) {
    return positive_root(v - step, step, b);
  }

  template <std::floating_point Real>
  static Real value(Real x, Real slack, Real b) {
    if (b == 0) return x + indicator_at_most(-x, Real{0}, slack);
    return x - b + LogBarrier::value(x / b, slack / b, b);
  }

  /// The domain y < 1 is open unless b = 0, so the result must not round to 1.
  template <std::floating_point Real>
  static Real conjugate_prox(Real step, Real v, Real b) {
    return at_most(1 - positive_root(1 - v, step, b), b == 0 ? 1 : 1 - std::numeric_limits<Real>::epsilon());
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real slack, Real b) {
    return b == 0 ? indicator_at_most(y, Real{1}, slack) : LogBarrier::value(1 - y, slack, b);
  }
};

}  // namespace detail

/// KL(b, x) = sum_i x_i - b_i + b_i log(b_i / x_i) on x >= 0, with 0 log 0 = 0.
/// It is the data term for Poisson counts b >= 0.
template <detail::RealCoefficient Counts>
auto kullback_leibler(Counts&& b) {
  return detail::entrywise<detail::KullbackLeibler>(detail::non_negative_coefficients("b", std::forward<Counts>(b)));
}

}  // namespace fbsplit
