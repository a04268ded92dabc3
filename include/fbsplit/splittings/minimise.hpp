// A problem as its sum of terms. It is a factory over the other splittings; detail/sum/plan.hpp chooses one.
#pragma once

#include <array>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/operators/detail/arguments.hpp>
#include <fbsplit/splittings/detail/sum/assembly.hpp>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// So that argument-dependent lookup leaves a user's own minimise(x, options) alone.
template <class T>
concept NoData = !Variable<T> && !std::is_arithmetic_v<T>;

template <Storage... Terms>
struct SumOf {
  std::tuple<Terms...> terms;

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& reducer) const {
    constexpr bool valid = ((traits_of<Terms, X>().smooth || traits_of<Terms, X>().proximal) && ...);
    static_assert(
        valid,
        "fbsplit: a term of minimise needs gradient(x, out) or prox(gamma, v, out), alone or inside "
        "compose(term, K). Wrap a lambda in fbsplit::gradient or fbsplit::prox, and put rules inside compose.");
    if constexpr (valid) {
      return Assembly<X, Terms...>(terms, like, reducer).bind(std::index_sequence_for<Terms...>{});
    } else {
      return Refused{};
    }
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return std::apply([&](const Terms&... term) { return SumOf<InShape<Terms, X>...>{{detail::in_shape(term, x)...}}; },
                      terms);
  }

  /// The objective at x, if every term has a value. A constraint that x misses makes it infinite.
  template <Variable X>
  [[nodiscard]] auto value(const X& x) const {
    const Layout<HolderOf<X>> layout{extents_of(x)};
    FlatOf<X> flat;
    flat.resize(layout.size());
    flatten(x, flat.data());
    constexpr bool valued = (HasValueAt<InShape<Terms, HolderOf<X>>, FlatOf<X>> && ...);
    static_assert(valued,
                  "fbsplit: the objective needs value(x) of every term. A wrapped lambda has none: write that term "
                  "as a type with this member, or add up the objective yourself.");
    if constexpr (valued) {
      auto shaped = whole_in_shape(*this, layout);
      return std::apply([&](auto&... term) { return (term.value(std::as_const(flat)) + ...); }, shaped.terms);
    } else {
      return RealOf<FlatOf<X>>{};
    }
  }

  /// The name of the splitting that a run from this start uses, such as "condat_vu".
  template <Variable Start>
  [[nodiscard]] static constexpr std::string_view splitting(const Start& /*start*/) {
    return plan_for(std::array{traits_of<InShape<Terms, HolderOf<Start>>, FlatOf<Start>>()...}).splitting();
  }
};

}  // namespace detail

/// min f_1(x) + f_2(x) + ..., where each term is smooth, has a proximal map, or is compose(term, K) of such a term.
/// The result's `duals` has a subgradient for each term. Its x lies in the first of the terms that is a set and has no
/// map; with blocks, in the first one on each block.
template <detail::Storage... Terms>
  requires(sizeof...(Terms) > 0 && (detail::NoData<Terms> && ...))
auto minimise(const Terms&... terms) {
  return detail::SumOf<decltype(detail::with_one_map(terms))...>{{detail::with_one_map(terms)...}};
}

}  // namespace fbsplit
