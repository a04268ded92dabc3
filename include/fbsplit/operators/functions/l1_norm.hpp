#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct L1Norm {
  static constexpr bool polyhedral = true;
  static constexpr Domain conjugate_domain = Domain::set;

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S prox(Real step, S v, Real weight) {
    return v - limit_modulus(v, step * weight);
  }

  template <std::floating_point Real, Entry S>
  static Real value(S x, Real /*slack*/, Real weight) {
    return weight * std::abs(x);
  }

  template <std::floating_point Real, Entry S>
  FBSPLIT_INLINE static S conjugate_prox(Real /*step*/, S v, Real weight) {
    return limit_modulus(v, weight);
  }

  template <std::floating_point Real, Entry S>
  static Real conjugate_value(S y, Real slack, Real weight) {
    return indicator_at_most(std::abs(y), weight, slack);
  }
};

}  // namespace detail

/// sum_i weight_i |x_i|, with weight >= 0 a number or a vector.
template <detail::RealCoefficient Weight = double>
auto l1_norm(Weight&& weight = 1.0) {
  return detail::entrywise<detail::L1Norm>(detail::non_negative_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
