#pragma once

#include <fbsplit/operators/detail/entrywise.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

struct LinearTerm {
  static constexpr bool polyhedral = true;
  static constexpr Domain conjugate_domain = Domain::set;

  template <std::floating_point Real, Entry S, Entry C>
  FBSPLIT_INLINE static S prox(Real step, S v, C c) {
    return v - step * c;
  }

  template <std::floating_point Real, Entry S, Entry C>
  static Real value(S x, Real /*slack*/, C c) {
    return real_product(x, c);
  }

  template <std::floating_point Real, Entry S, Entry C>
  FBSPLIT_INLINE static S conjugate_prox(Real /*step*/, S v, C c) {
    return c + v * Real{0};  // keeps a NaN
  }

  template <std::floating_point Real, Entry S, Entry C>
  static Real conjugate_value(S y, Real slack, C c) {
    return indicator_at_most(std::abs(y - c), Real{0}, slack + set_allowance<Real> * std::abs(c));
  }

  template <Entry S, Entry C>
  FBSPLIT_INLINE static S gradient(S /*x*/, C c) {
    return c;
  }

  static double beta(const Coefficients auto& /*c*/) { return 0; }
};

}  // namespace detail

/// Re <c, x>, with c a vector, or a number for all entries. It is also a smooth term.
template <detail::Coefficient Cost>
auto linear(Cost&& c) {
  return detail::entrywise<detail::LinearTerm>(detail::finite_coefficients("c", std::forward<Cost>(c)));
}

}  // namespace fbsplit
