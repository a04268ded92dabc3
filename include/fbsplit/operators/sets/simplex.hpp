#pragma once

#include <algorithm>
#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/detail/water_level.hpp>

namespace fbsplit {
namespace detail {

template <Coefficients Total>
struct Simplex : WaterFilling {
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;
  static constexpr Domain conjugate_domain = Domain::everywhere;
  static constexpr bool real_only = true;

  Total total;

  void refresh() const { detail::refresh(total); }
  void check(Index size) const { require(size > 0 || total[0] == 0, "the simplex is empty: size = 0 breaks size > 0"); }

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    const auto water = find_level(size, [v](Index i) { return v[i]; }, number<Real>(total));
    for_range(0, size, [=](Index i) { out[i] = water.height(v[i]); });
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    const auto target = number<Real>(total);
    const Real miss = std::abs(compensated_sum<Real>(0, size, [x](Index i) { return x[i]; }) - target);
    return indicator_at_most(-*std::min_element(x, x + size), Real{0}, slack) +
           indicator_at_most(miss, Real{0}, set_allowance<Real> * target + slack * static_cast<Real>(size));
  }

  template <std::floating_point Real>
  void conjugate_prox(Real gamma, const Real* v, Real* out, Index size) const {
    const Real level = find_level(size, [v](Index i) { return v[i]; }, gamma * number<Real>(total)).level();
    for_range(0, size, [=](Index i) { out[i] = at_most(v[i], level); });
  }

  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real /*slack*/) const {
    return number<Real>(total) * *std::max_element(y, y + size);
  }
};

}  // namespace detail

/// The set x >= 0, sum_i x_i = total.
template <detail::NumberArgument Total = double>
auto simplex(Total total = 1) {
  auto held = detail::non_negative_coefficients("total", total);
  return detail::Coupled<detail::Simplex<decltype(held)>>({{}, held});
}

}  // namespace fbsplit
