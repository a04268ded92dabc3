#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct Box {
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;
  static constexpr bool real_only = true;

  static void validate(const Coefficients auto& low, const Coefficients auto& high) {
    const Index count = low.count() == 1 ? high.count() : low.count();
    high.check(count);
    low.check(count);
    for (Index i = 0; i < count; ++i) {
      const bool bounded = (is_finite(low[i]) || low[i] < 0) && (is_finite(high[i]) || high[i] > 0);
      require(!is_nan(low[i]) && !is_nan(high[i]) && low[i] <= high[i] && bounded, "the box is empty at entry ", i,
              ": lower = ", low[i], " and upper = ", high[i], " break lower <= upper, lower < inf, upper > -inf");
    }
  }

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real prox(Real /*step*/, Real v, Real lower, Real upper) {
    return between(v, lower, upper);
  }

  template <std::floating_point Real>
  static Real value(Real x, Real slack, Real lower, Real upper) {
    return indicator_at_most(x, upper, slack) + indicator_at_most(-x, -lower, slack);
  }

  /// Exactly 0 between the scaled bounds, and never of the sign that an infinite bound forbids.
  template <std::floating_point Real>
  FBSPLIT_INLINE static Real conjugate_prox(Real step, Real v, Real lower, Real upper) {
    return v - between(v, step * lower, step * upper);
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real slack, Real lower, Real upper) {
    const Real bound = y > 0 ? upper : lower;
    return std::abs(bound) < unbounded<Real> ? bound * y : indicator_at_most(std::abs(y), Real{0}, slack);
  }
};

}  // namespace detail

/// The set lower <= x <= upper. Each bound is a number or a vector, and may be infinite.
template <detail::RealCoefficient Lower, detail::RealCoefficient Upper>
auto box(Lower&& lower, Upper&& upper) {
  auto low = detail::coefficients("lower", std::forward<Lower>(lower));
  auto high = detail::coefficients("upper", std::forward<Upper>(upper));
  detail::Box::validate(low, high);
  return detail::entrywise<detail::Box>(std::move(low), std::move(high));
}

}  // namespace fbsplit
