#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct LogBarrier {
  static constexpr bool polyhedral = false;
  static constexpr bool real_only = true;

  template <std::floating_point Real>
  static Real prox(Real step, Real v, Real weight) {
    return positive_root(v, step, weight);
  }

  template <std::floating_point Real>
  static Real value(Real x, Real slack, Real weight) {
    return x > -slack ? -weight * std::log(at_least(x, slack)) : unbounded<Real>;
  }

  template <std::floating_point Real>
  static Real conjugate_prox(Real step, Real v, Real weight) {
    return -prox(step, -v, weight);
  }

  template <std::floating_point Real>
  static Real conjugate_value(Real y, Real slack, Real weight) {
    return value(-y, slack, weight) + weight * (std::log(weight) - 1);
  }
};

}  // namespace detail

/// -sum_i weight_i log x_i on x > 0, with weight > 0 a number or a vector.
template <detail::RealCoefficient Weight = double>
auto log_barrier(Weight&& weight = 1.0) {
  return detail::entrywise<detail::LogBarrier>(detail::positive_coefficients("weight", std::forward<Weight>(weight)));
}

}  // namespace fbsplit
