// Chambolle-Pock, Condat-Vu and saddle problems. A step costs one K and one K*.
//
// K is a linear map, a matrix, or std::cref of a matrix. `steps` is a Steps, diagonal_steps(...) or pock_chambolle().
#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/detail/real_input.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <fbsplit/splittings/detail/paired_term.hpp>
#include <fbsplit/splittings/detail/saddle.hpp>
#include <fbsplit/splittings/detail/step_rules.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <optional>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

template <Storage F, Storage G, Storage H, Storage K, StepRule Rule>
struct Saddle {
  F f;
  G g;
  H h_star;
  K k;
  Rule rule;

  /// A map whose rows are spread over processes names them.
  [[nodiscard]] Reducer reducer() const { return reducer_of(k); }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto map = whole_in_shape(k, x);
    auto dual = detail::in_shape(h_star, detail::range_layout(map, x));
    return Saddle<InShape<F, X>, InShape<G, X>, decltype(dual), decltype(map), Rule>{
        detail::in_shape(f, x), detail::in_shape(g, x), std::move(dual), std::move(map), rule};
  }

  /// With a real x and a complex K, the dual holds real and imaginary parts in pairs.
  template <DenseVector X>
    requires RealUnderComplex<K, X>
  [[nodiscard]] auto bind(const X& like, const Reducer& processes) const {
    using Term = PairedTerm<H, RealOf<X>>;
    return Saddle<F, G, Term, PairedMap<K>, Rule>{f, g, Term(h_star), PairedMap<K>(k), rule}.bind(like, processes);
  }

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& processes) const {
    using Y = RangeOf<K, X>;
    using T = StepTypeOf<Rule, G, H, K, X, Y>;
    constexpr bool separable =
        !DiagonalRule<Rule> || ((Absent<G> || HasDiagonalProx<G, X>) && (Absent<H> || HasDiagonalProx<H, Y>));
    constexpr bool summable = !std::same_as<Rule, PockChambolle> || SumsEntries<K, StepsOf<X>>;
    static_assert(separable, "fbsplit: diagonal steps need prox_diagonal(steps, v, out) of both proximal terms.");
    static_assert(summable, "fbsplit: pock_chambolle needs K's absolute_sums(row_sums, column_sums).");
    if constexpr (valid_terms<F, G, X, H, Y>() && valid_map<K, X, Y>() && separable && summable) {
      F smooth = f;
      K map = k;
      require_columns(like, map.cols());
      detail::prepare(map, like);
      auto steps = step_sizes<X, Y>(rule, g, h_star, map, prepare_smooth(smooth, like, processes), processes);
      // Across processes the test of |K| costs a sum for each norm, which only a stated |K| is worth.
      std::optional<Reducer> judges;
      const bool alone = processes.sum(1.0) == 1;
      if (alone) {
        judges.emplace();
      } else if (options_of(rule).norm) {
        judges = processes;
      }
      return BoundSaddle<F, G, H, K, X, T>(std::move(smooth), g, h_star, std::move(map), std::move(steps),
                                           std::move(judges), alone);
    } else {
      return Refused{};
    }
  }
};

template <Storage F, Storage G, Storage H, Storage K, StepRule Rule>
auto saddle(F f, G g, H h_star, K k, Rule rule) {
  return Saddle<F, G, H, K, Rule>{std::move(f), std::move(g), std::move(h_star), std::move(k), std::move(rule)};
}

}  // namespace detail

/// min f(x) + g(x) + h(K x) with f smooth. The result's x lies in the domain of g; at a solution its dual lies in
/// dh(K x), and -K* dual - grad f(x) in dg(x).
template <detail::Storage F, detail::Storage G, detail::Storage H, class K, detail::StepRule Rule = Steps>
auto condat_vu(F f, G g, H h, K&& k, Rule steps = {}) {
  return detail::saddle(std::move(f), std::move(g), conjugate(std::move(h)), detail::as_linear_map(std::forward<K>(k)),
                        std::move(steps));
}

/// min g(x) + h(K x): condat_vu without a smooth term.
template <detail::Storage G, detail::Storage H, class K, detail::StepRule Rule = Steps>
auto chambolle_pock(G g, H h, K&& k, Rule steps = {}) {
  return condat_vu(none, std::move(g), std::move(h), std::forward<K>(k), std::move(steps));
}

/// min_x max_y f(x) + g(x) + Re <K x, y> - h_star(y) with f smooth. The result's dual is y.
template <detail::Storage F, detail::Storage G, detail::Storage H, class K, detail::StepRule Rule = Steps>
  requires(!detail::StepRule<std::remove_cvref_t<K>>)
auto saddle_point(F f, G g, H h_star, K&& k, Rule steps = {}) {
  return detail::saddle(std::move(f), std::move(g), std::move(h_star), detail::as_linear_map(std::forward<K>(k)),
                        std::move(steps));
}

/// min_x max_y g(x) + Re <K x, y> - h_star(y). The result's dual is y.
template <detail::Storage G, detail::Storage H, class K, detail::StepRule Rule = Steps>
auto saddle_point(G g, H h_star, K&& k, Rule steps = {}) {
  return saddle_point(none, std::move(g), std::move(h_star), std::forward<K>(k), std::move(steps));
}

}  // namespace fbsplit
