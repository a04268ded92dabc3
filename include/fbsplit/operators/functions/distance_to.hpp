#pragma once

#include <fbsplit/operators/detail/distance.hpp>
#include <utility>

namespace fbsplit {

/// weight times the Euclidean distance to a set, with weight >= 0. The set is any operator whose proximal map is a
/// projection.
template <detail::Storage Set, detail::NumberArgument Weight = double>
auto distance_to(Set set, Weight weight = 1) {
  auto held = detail::non_negative_coefficients("weight", weight);
  return detail::Distance<Set, decltype(held), false>(std::move(set), held);
}

}  // namespace fbsplit
