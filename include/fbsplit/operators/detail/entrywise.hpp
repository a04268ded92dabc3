// A function sum_i phi(x_i), from a formula for one entry.
//
// With c... the coefficients of that entry, the formula has static members
//   prox(step, v, c...)             value(x, slack, c...)
//   conjugate_prox(step, v, c...)   conjugate_value(y, slack, c...)
//   polyhedral, and real_only if it is; gradient(x, c...) and beta(coefficients...) if it is smooth;
//   validate(coefficients...) if they constrain one another.
// `slack` is the absolute error that x may carry. The proximal maps must be free of branches, to vectorise.
#pragma once

#include <cstddef>
#include <fbsplit/operators/detail/separable.hpp>
#include <utility>

namespace fbsplit::detail {

template <class Formula, class... P>
concept Validating = requires(const P&... p) { Formula::validate(p...); };

template <class Formula, class... P>
concept SmoothFormula = requires(const P&... p) { Formula::gradient(0.0, p[0]...); };

template <class Formula, class... P>
concept FormulaWithBeta = requires(const P&... p) { Formula::beta(p...); };

/// The formula of the conjugate function.
template <Storage Formula>
struct Swapped {
  static constexpr bool polyhedral = Formula::polyhedral;
  static constexpr Domain domain = formula_domain<Formula>(true);
  static constexpr Domain conjugate_domain = formula_domain<Formula>();
  static constexpr bool real_only = RealOnly<Formula>;
  FBSPLIT_INLINE static auto prox(Entry auto... a) { return Formula::conjugate_prox(a...); }
  FBSPLIT_INLINE static auto conjugate_prox(Entry auto... a) { return Formula::prox(a...); }
  template <Coefficients... P>
    requires Validating<Formula, P...>
  static void validate(const P&... c) {
    Formula::validate(c...);
  }
  static auto value(Entry auto... a) { return Formula::conjugate_value(a...); }
  static auto conjugate_value(Entry auto... a) { return Formula::value(a...); }
};

template <std::size_t position, Coefficients P>
struct Slot {
  P held;
};

template <class Positions, Coefficients... P>
struct Slots;

/// A tuple of coefficients. std::tuple and std::apply would take longer to compile than the sweep that they serve.
template <std::size_t... K, Coefficients... P>
struct Slots<std::index_sequence<K...>, P...> : Slot<K, P>... {
  explicit Slots(P... all) : Slot<K, P>{std::move(all)}... {}

  template <class Action>
  FBSPLIT_INLINE auto apply(Action action) const {
    return action(Slot<K, P>::held...);
  }

  template <Entry S, class Action>
  FBSPLIT_INLINE auto apply_to_views(Index offset, Action action) const {
    return action(Slot<K, P>::held.template view<S>(offset)...);
  }
};

template <Storage Formula, Coefficients... P>
class Entrywise : public Separable<Entrywise<Formula, P...>> {
  static constexpr bool smooth = SmoothFormula<Formula, P...>;
  static constexpr bool has_beta = FormulaWithBeta<Formula, P...>;

 public:
  static constexpr auto capabilities =
      built_in_separable | Capability::refresh | when(smooth, Capability::gradient) | when(has_beta, Capability::beta);
  static constexpr bool polyhedral = Formula::polyhedral;
  static constexpr Domain domain = formula_domain<Formula>();
  static constexpr bool euclidean_beta = true;

  explicit Entrywise(P... coefficients) : coefficients_(std::move(coefficients)...) {}

  /// f(x), or infinity outside the domain. Each entry of x may be off by `slack`.
  template <DenseVector V>
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    check(x.size());
    const auto& entries = packed(x);
    require_field<Formula, typename V::Scalar>();
    return coefficients_.template apply_to_views<typename V::Scalar>(
        0, [size = x.size(), at = entries.data(), slack](auto... c) {
          return detail::sum<RealOf<V>>(size, [=](Index i) { return Formula::value(at[i], slack, c(i)...); });
        });
  }

  template <DenseVector V, Writable Out>
    requires smooth
  void gradient(const V& y, Out&& out) const {
    check(y.size());
    require_size("the output", out.size(), y.size());
    const auto& entries = packed(y);
    require_field<Formula, typename V::Scalar>();
    coefficients_.template apply_to_views<typename V::Scalar>(
        0, [size = y.size(), at = entries.data(), to = out.data()](auto... c) {
          detail::for_each(size, [=](Index i) { to[i] = Formula::gradient(at[i], c(i)...); });
        });
  }

  [[nodiscard]] auto beta() const
    requires has_beta
  {
    return coefficients_.apply([](const P&... p) { return Formula::beta(p...); });
  }

  using Separable<Entrywise>::prepare;

  template <DenseVector V>
  void prepare(const V& like) const {
    check(like.size());
  }

  [[nodiscard]] auto conjugate() const {
    return coefficients_.apply([](const P&... p) { return Entrywise<Swapped<Formula>, P...>(p...); });
  }

  void refresh() const {
    coefficients_.apply([](const P&... p) {
      (detail::refresh(p), ...);
      if constexpr (Validating<Formula, P...>) Formula::validate(p...);
    });
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    coefficients_.apply([&x](const P&... p) { (detail::check_shape(p, x), ...); });
  }

  void check(Index size) const {
    coefficients_.apply([size](const P&... p) { (p.check(size), ...); });
  }

  template <Entry S, Callable<Index> Step, Callable<Index> Load, Callable<Index, S> Store>
  FBSPLIT_INLINE void sweep(Index offset, Index size, Step step, Load load, Store store) const {
    require_field<Formula, S>();
    coefficients_.template apply_to_views<S>(offset, [=](auto... c) {
      for_range(0, size, [=](Index i) { store(i, Formula::prox(step(i), load(i), c(i)...)); });
    });
  }

 private:
  Slots<std::index_sequence_for<P...>, P...> coefficients_;
};

template <Storage Formula, Coefficients... P>
auto entrywise(P... coefficients) {
  return Entrywise<Formula, P...>(std::move(coefficients)...);
}

}  // namespace fbsplit::detail
