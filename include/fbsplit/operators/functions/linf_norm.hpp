#pragma once

#include <fbsplit/operators/sets/l1_ball.hpp>

namespace fbsplit {

/// weight max_i |x_i|, with weight >= 0.
template <detail::NumberArgument Weight = double>
auto linf_norm(Weight weight = 1) {
  auto held = detail::non_negative_coefficients("weight", weight);
  return detail::Coupled<detail::L1Ball<decltype(held)>, true>({{}, held});
}

}  // namespace fbsplit
