#pragma once

#include <fbsplit/operators/detail/rule.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct AddQuadratic : Unchanged {
  static constexpr bool polyhedral = false;
  static constexpr bool euclidean_beta = true;
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto weight) { return outer * (1 / (1 + outer * weight)); }
  FBSPLIT_INLINE static auto before(Entry auto outer, Entry auto v, Entry auto weight) {
    return v * (1 / (1 + outer * weight));
  }
  static auto term(Entry auto x, Entry auto weight) { return weight * real_product(x, x) / 2; }
  static auto gradient(Entry auto x, Entry auto g, Entry auto weight) { return g + weight * x; }
  static auto beta(Number auto inner, const SteadyCoefficients auto& weight) { return inner + weight[0]; }
};

}  // namespace detail

/// x -> f(x) + weight |x|^2 / 2, with weight >= 0.
template <detail::Storage F, detail::NumberArgument Weight>
auto add_quadratic(F f, Weight weight) {
  return detail::make_rule<detail::AddQuadratic>(std::move(f), detail::non_negative_coefficients("weight", weight));
}

}  // namespace fbsplit
