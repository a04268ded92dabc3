#pragma once

#include <fbsplit/operators/functions/l2_norm.hpp>

namespace fbsplit {

/// The set |x|_2 <= radius. Translate it to move its centre.
template <detail::NumberArgument Radius = double>
auto l2_ball(Radius radius = 1) {
  auto held = detail::non_negative_coefficients("radius", radius);
  return detail::Coupled<detail::L2Norm<decltype(held)>, true>({held});
}

}  // namespace fbsplit
