#pragma once

#include <cmath>
#include <fbsplit/operators/detail/entrywise.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

struct NegativeEntropy {
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Domain::partial;
  static constexpr Domain conjugate_domain = Domain::everywhere;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  static Real prox(Real step, Real v, Real weight) {
    return static_cast<Real>(root<Wide<Real>>(1, Wide<Real>{step} * weight, v));
  }

  template <std::floating_point Real>
  static Real value(Real x, Real slack, Real weight) {
    return x > 0 ? weight * x * std::log(x) : indicator_at_most(-x, Real{0}, slack);
  }

  /// With x the slope of the conjugate at y, both y = v - step x and y = weight (log x + 1). The smaller term cancels
  /// less.
  template <std::floating_point Real>
  static Real conjugate_prox(Real step, Real v, Real weight) {
    const auto x = root<Wide<Real>>(step, weight, v);
    return static_cast<Real>(step * x < weight ? v - step * x : weight * (std::log(x) + 1));
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real /*slack*/, Real weight) {
    return weight * std::exp(y / weight - 1);
  }

 private:
  /// The x with a x + b (log x + 1) = v, for a, b > 0.
  template <std::floating_point Real>
  FBSPLIT_NOINLINE static Real root(Real a, Real b, Real v) {
    using Limits = std::numeric_limits<Real>;
    b = between(b, Limits::min(), Limits::max());
    const Real ratio = v / b;
    if (ratio * Limits::epsilon() > Limits::max_exponent) return v / a;  // no logarithm shows beside it
    const Real s = omega(ratio - 1 + (std::log(a) - std::log(b)));       // a x / b
    const Real x = s < 1 ? std::exp(ratio - 1 - s) : s * b / a;
    if (x < Limits::min() || x > Limits::max()) return x;
    return x - x * (((a * x - v) / b + (std::log(x) + 1)) / (s + 1));  // Newton's step removes the rounding of log a/b
  }

  /// Wright's function: the s with s + log s = z. The guess is within a third, and each step is of fourth order.
  template <std::floating_point Real>
  static Real omega(Real z) {
    Real s = z < 1 ? std::log1p(std::exp(z)) : z - std::log(z);
    for (int pass = 0; pass < 2 && s > std::numeric_limits<Real>::epsilon(); ++pass) {
      const Real miss = z - s - std::log(s);
      const Real bend = (1 + s) * (1 + s + 2 * miss / 3);
      s += s * (miss / (1 + s) * (bend - miss / 2) / (bend - miss));
    }
    return s;
  }
};

}  // namespace detail

/// sum_i weight_i x_i log x_i on x >= 0, with 0 log 0 = 0, and weight > 0 a number or a vector.
template <detail::RealCoefficient Weight = double>
auto negative_entropy(Weight&& weight = 1.0) {
  return detail::entrywise<detail::NegativeEntropy>(
      detail::positive_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
