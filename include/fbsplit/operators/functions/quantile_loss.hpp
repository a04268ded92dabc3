#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct QuantileLoss {
  static constexpr bool polyhedral = true;
  static constexpr Domain conjugate_domain = Domain::set;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real prox(Real step, Real v, Real tau, Real weight) {
    return v - between(v, step * (weight * (tau - 1)), step * (weight * tau));
  }

  template <std::floating_point Real>
  static Real value(Real x, Real /*slack*/, Real tau, Real weight) {
    return weight * (x > 0 ? tau : tau - 1) * x;
  }

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real conjugate_prox(Real /*step*/, Real v, Real tau, Real weight) {
    return between(v, weight * (tau - 1), weight * tau);
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real slack, Real tau, Real weight) {
    return indicator_at_most(y, weight * tau, slack) + indicator_at_most(-y, weight * (1 - tau), slack);
  }
};

}  // namespace detail

/// sum_i weight_i max(tau_i x_i, (tau_i - 1) x_i), with 0 < tau < 1 and weight >= 0 numbers or vectors. On the
/// residuals x = observed - predicted it fits the quantile tau; on predicted - observed, the quantile 1 - tau.
template <detail::RealCoefficient Tau, detail::RealCoefficient Weight = double>
auto quantile_loss(Tau&& tau, Weight&& weight = 1.0) {
  return detail::entrywise<detail::QuantileLoss>(
      detail::fraction_coefficients("tau", std::forward<Tau>(tau)),
      detail::non_negative_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
