#pragma once

#include <cmath>
#include <fbsplit/operators/detail/count_loss.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct Poisson {
  template <std::floating_point Real>
  static Real value(Real x, Real b) {
    if (b == 0) return x;
    if (x <= 0) return unbounded<Real>;
    return x - b - b * (2 * x > b && x < 2 * b ? std::log1p((x - b) / b) : std::log(x) - std::log(b));
  }

  template <std::floating_point Real>
  FBSPLIT_INLINE static Real gradient(Real x, Real b, Real outside) {
    return b == 0 ? 1 + 0 * x : x > 0 ? (x - b) / x : outside;  // the product keeps a NaN
  }
};

}  // namespace detail

/// sum_i x_i - b_i + b_i log(b_i / x_i), the loss of means x for Poisson counts b >= 0, as a smooth term without a
/// beta. Its gradient is NaN unless x_i > 0 wherever b_i > 0, so start there. A count of 0 gives the term x_i on all
/// numbers.
template <detail::RealCoefficient Counts>
auto poisson_loss(Counts&& b) {
  return detail::count_loss<detail::Poisson>(std::forward<Counts>(b));
}

}  // namespace fbsplit
