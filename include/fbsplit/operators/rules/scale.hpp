#pragma once

#include <fbsplit/operators/detail/rule.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct Scale : Unchanged {
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto a) { return a * outer; }
  static auto factor(Entry auto a) { return a; }
  static auto gradient(Entry auto /*x*/, Entry auto g, Entry auto a) { return a * g; }
  static auto beta(Number auto inner, const SteadyCoefficients auto& a) { return a[0] * inner; }
};

}  // namespace detail

/// x -> a f(x), with a > 0.
template <detail::Storage F, detail::NumberArgument Factor>
auto scale(F f, Factor a) {
  return detail::make_rule<detail::Scale>(std::move(f), detail::positive_coefficients("a", a));
}

}  // namespace fbsplit
