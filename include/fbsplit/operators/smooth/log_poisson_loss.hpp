#pragma once

#include <cmath>
#include <fbsplit/operators/detail/count_loss.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct LogPoisson {
  template <std::floating_point Real>
  static Real value(Real x, Real b) {
    if (b == 0) return std::exp(x);
    const Real excess = x - std::log(b);
    return (excess < 1 ? b * std::expm1(excess) : std::exp(x) - b) - b * excess;
  }

  template <std::floating_point Real>
  static Real gradient(Real x, Real b, Real /*outside*/) {
    return std::exp(x) - b;
  }
};

}  // namespace detail

/// poisson_loss(b) at the means exp(x_i): sum_i exp(x_i) - b_i x_i, less its least value. It is a smooth term without a
/// beta, and `compose(log_poisson_loss(b), A)` is Poisson regression.
template <detail::RealCoefficient Counts>
auto log_poisson_loss(Counts&& b) {
  return detail::count_loss<detail::LogPoisson>(std::forward<Counts>(b));
}

}  // namespace fbsplit
