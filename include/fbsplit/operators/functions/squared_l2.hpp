#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct SquaredL2 {
  static constexpr bool polyhedral = false;

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S prox(Real step, S v, Real weight) {
    return v * (1 / (1 + step * weight));
  }

  template <std::floating_point Real, Entry S>
  static Real value(S x, Real /*slack*/, Real weight) {
    return weight * real_product(x, x) / 2;
  }

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S conjugate_prox(Real step, S v, Real weight) {
    return v * (weight / (weight + step));
  }

  template <std::floating_point Real, Entry S>
  static Real conjugate_value(S y, Real slack, Real weight) {
    return weight > 0 ? real_product(y, y) / (2 * weight) : indicator_at_most(std::abs(y), Real{0}, slack);
  }

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S gradient(S x, Real weight) {
    return weight * x;
  }

  static auto beta(const SteadyCoefficients auto& weight) { return largest_coefficient(weight); }
};

}  // namespace detail

/// sum_i weight_i |x_i|^2 / 2, with weight >= 0 a number or a vector. It is also a smooth term.
template <detail::RealCoefficient Weight = double>
auto squared_l2(Weight&& weight = 1.0) {
  return detail::entrywise<detail::SquaredL2>(
      detail::non_negative_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
