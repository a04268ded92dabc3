#pragma once

#include <fbsplit/operators/detail/distance.hpp>
#include <utility>

namespace fbsplit {

/// weight d^2 / 2, where d is the Euclidean distance to a set and weight >= 0. It is also a smooth term, with
/// beta = weight.
template <detail::Storage Set, detail::NumberArgument Weight = double>
auto squared_distance_to(Set set, Weight weight = 1) {
  auto held = detail::non_negative_coefficients("weight", weight);
  return detail::Distance<Set, decltype(held), true>(std::move(set), held);
}

}  // namespace fbsplit
