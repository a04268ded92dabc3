#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct Huber {
  static constexpr bool polyhedral = false;

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S prox(Real step, S v, Real delta) {
    // Inside, v less its move would cancel to nothing under a long step.
    const S inside = v * (delta / (delta + step));
    const S outside = v - limit_modulus(v, step);
    return std::abs(v) <= delta + step ? inside : outside;
  }

  template <std::floating_point Real, Entry S>
  static Real value(S x, Real /*slack*/, Real delta) {
    const Real modulus = std::abs(x);
    return modulus <= delta ? modulus * (modulus / (2 * delta)) : modulus - delta / 2;
  }

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S conjugate_prox(Real step, S v, Real delta) {
    return limit_modulus(v * (1 / (1 + step * delta)), Real{1});
  }

  template <std::floating_point Real, Entry S>
  static Real conjugate_value(S y, Real slack, Real delta) {
    return delta * real_product(y, y) / 2 + indicator_at_most(std::abs(y), Real{1}, slack);
  }

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S gradient(S x, Real delta) {
    return limit_modulus(x * (1 / delta), Real{1});
  }

  static auto beta(const SteadyCoefficients auto& delta) {
    return largest_modulus<decltype(delta[0])>(0, delta.count(), [&delta](Index i) { return 1 / delta[i]; });
  }
};

}  // namespace detail

/// The sum of |x_i|^2 / (2 delta) where |x_i| <= delta and of |x_i| - delta / 2 elsewhere, with delta > 0 a number or a
/// vector. It is also a smooth term, with beta = 1 / delta.
template <detail::RealCoefficient Delta = double>
auto huber(Delta&& delta = 1.0) {
  return detail::entrywise<detail::Huber>(detail::positive_coefficients("delta", std::forward<Delta>(delta)));
}

}  // namespace fbsplit
