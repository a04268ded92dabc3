#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

struct SquaredHinge {
  static constexpr bool polyhedral = false;
  static constexpr bool real_only = true;

  /// Below 1, a weighted mean of v and 1. Neither weight is formed by subtraction.
  template <std::floating_point Real>
  FBSPLIT_INLINE static Real prox(Real step, Real v, Real weight) {
    const Real pull = at_most(2 * step * weight, std::numeric_limits<Real>::max() / 4);
    const Real kept = 1 / (1 + pull);
    return v >= 1 ? v : kept * v + kept * pull;
  }

  template <std::floating_point Real>
  static Real value(Real x, Real /*slack*/, Real weight) {
    const Real gap = at_least(1 - x, Real{0});
    return weight * gap * gap;
  }

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real conjugate_prox(Real step, Real v, Real weight) {
    return at_most(v - step, Real{0}) * (weight / (weight + step / 2));
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real slack, Real weight) {
    if (weight == 0) return indicator_at_most(std::abs(y), Real{0}, slack);
    return y + y * (y / (4 * weight)) + indicator_at_most(y, Real{0}, slack);
  }

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real gradient(Real x, Real weight) {
    return 2 * weight * at_most(x - 1, Real{0});
  }

  static auto beta(const SteadyCoefficients auto& weight) { return 2 * largest_coefficient(weight); }
};

}  // namespace detail

/// sum_i weight_i max(0, 1 - x_i)^2, with weight >= 0 a number or a vector. It is also a smooth term, with
/// beta = 2 weight. Labels belong in the rows of the linear map.
template <detail::RealCoefficient Weight = double>
auto squared_hinge(Weight&& weight = 1.0) {
  return detail::entrywise<detail::SquaredHinge>(
      detail::non_negative_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
