#pragma once

#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/water_level.hpp>

namespace fbsplit {
namespace detail {

template <Coefficients Radius>
struct L1Ball : WaterFilling {
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;
  static constexpr Domain conjugate_domain = Domain::everywhere;

  Radius radius;

  void refresh() const { detail::refresh(radius); }

  template <std::floating_point Real, Entry S>
  void prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    const auto water = level(v, size, number<Real>(radius));
    for_range(0, size, [=](Index i) {
      const Real modulus = std::abs(v[i]);
      if constexpr (ComplexEntry<S>) {
        out[i] = limit_modulus(v[i], water.height(modulus));
      } else {
        out[i] = std::copysign(water.height(modulus), v[i]);
      }
    });
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* x, Index size, Real slack) const {
    return indicator_at_most(length(x, size), number<Real>(radius), slack * static_cast<Real>(size));
  }

  template <std::floating_point Real, Entry S>
  void conjugate_prox(Real gamma, const S* v, S* out, Index size) const {
    const Real cap = at_least(level(v, size, gamma * number<Real>(radius)).level(), Real{0});
    for_range(0, size, [=](Index i) { out[i] = limit_modulus(v[i], cap); });
  }

  template <std::floating_point Real, Entry S>
  Real conjugate_value(const S* y, Index size, Real /*slack*/) const {
    return number<Real>(radius) * largest_modulus(y, size);
  }

 private:
  template <Entry S>
  static RealPart<S> length(const S* x, Index size) {
    return compensated_sum<RealPart<S>>(0, size, [x](Index i) { return std::abs(x[i]); });
  }

  /// What the moduli are lowered by: 0 inside the ball.
  template <std::floating_point Real, Entry S>
  WaterLevel<Real> level(const S* v, Index size, Real volume) const {
    if (length(v, size) <= volume) return {0, 0};
    return find_level(size, [v](Index i) { return std::abs(v[i]); }, volume);
  }
};

}  // namespace detail

/// The set sum_i |x_i| <= radius.
template <detail::NumberArgument Radius = double>
auto l1_ball(Radius radius = 1) {
  auto held = detail::non_negative_coefficients("radius", radius);
  return detail::Coupled<detail::L1Ball<decltype(held)>>({{}, held});
}

}  // namespace fbsplit
