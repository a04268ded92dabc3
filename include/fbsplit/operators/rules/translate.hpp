#pragma once

#include <fbsplit/operators/detail/rule.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

struct Translate : Unchanged {
  FBSPLIT_INLINE static auto before(Entry auto /*step*/, Entry auto v, Entry auto b) { return v - b; }
  FBSPLIT_INLINE static auto after(Entry auto /*step*/, Entry auto /*v*/, Entry auto p, Entry auto b) { return p + b; }
  static auto argument(Entry auto x, Entry auto b) { return x - b; }
  static auto gradient(Entry auto /*x*/, Entry auto g, Entry auto /*b*/) { return g; }
  static auto beta(Number auto inner, const Coefficients auto& /*b*/) { return inner; }

  /// (p + b) - b is not p.
  template <std::floating_point Real>
  static Real slack(Real outer, const Coefficients auto& b) {
    constexpr Real roundings = 4;  // the sum and the difference, with a margin
    return outer + roundings * std::numeric_limits<Real>::epsilon() * static_cast<Real>(largest_coefficient(b));
  }
};

}  // namespace detail

/// x -> f(x - b), with b a vector, or a number for all entries.
template <detail::Storage F, detail::Coefficient Shift>
auto translate(F f, Shift&& b) {
  return detail::make_rule<detail::Translate>(std::move(f), detail::finite_coefficients("b", std::forward<Shift>(b)));
}

}  // namespace fbsplit
