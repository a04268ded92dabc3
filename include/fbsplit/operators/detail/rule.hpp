// A function made from another, f, by a change of each entry.
//
// With c the coefficient of the entry, the new proximal map with step s is
//   after(s, v, p, c),  where p is the proximal map of f with step(s, c) at before(s, v, c),
// and the new value is factor(c) f(argument(x, c)) + sum_i term(x_i, c). A change derives from Unchanged, which has the
// defaults, and hides what differs; `step` and `factor` need a uniform coefficient, and `argument` comes with `slack`.
// One that keeps a smooth f smooth has `gradient(x, gradient of f, c)` and `beta(beta of f, coefficients)`, and
// says `euclidean_beta` if that formula holds for M = I only.
#pragma once

#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/separable.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

struct Unchanged {
  static constexpr bool polyhedral = true;
  static constexpr bool has_value = true;
  FBSPLIT_INLINE static auto before(Entry auto /*step*/, Entry auto v, Entry auto /*c*/) { return v; }
  FBSPLIT_INLINE static auto after(Entry auto /*step*/, Entry auto /*v*/, Entry auto p, Entry auto /*c*/) { return p; }
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto /*c*/) { return outer; }
  static auto argument(Entry auto x, Entry auto /*c*/) { return x; }
  static auto slack(Entry auto outer, const Coefficients auto& /*c*/) { return outer; }
};

template <class Change, class C>
concept Multiplies = requires(C c) { Change::factor(c); };

template <class Change, class S, class C>
concept AddsTerm = requires(S x, C c) { Change::term(x, c); };

template <class Change>
concept KeepsSmooth = requires { Change::gradient(0.0, 0.0, 0.0); };

template <class Change, class P>
concept KeepsBeta = requires(const P& coefficients) { Change::beta(0.0, coefficients); };

/// The members of Separable, for an operator that is not: they go through its `apply(step, v, out)` and
/// `reserve(step, like)`. It offers `prox`, `resolve` and `prox_diagonal` as all the wrapped operators F do.
template <class Derived, Storage... F>
class Buffered {
 public:
  static constexpr auto capabilities = built_in_operator | Capability::refresh;

  template <DenseVector V, Writable Out>
    requires(HasProx<F, BufferOf<V>> && ...)
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    checked(gamma, v, out);
  }

  template <DenseVector V, Writable Out>
    requires(Resolvent<F, BufferOf<V>> && ...) && (!(HasProx<F, BufferOf<V>> && ...))
  void resolve(RealOf<V> gamma, const V& v, Out&& out) const {
    checked(gamma, v, out);
  }

  // Self keeps clang 14 from reading Derived while it is incomplete.
  template <DenseVector Steps, DenseVector V, Writable Out, class Self = Derived>
    requires(Self::takes_steps && (HasDiagonalProx<F, BufferOf<V>> && ...))
  void prox_diagonal(const Steps& steps, const V& v, Out&& out) const {
    checked(packed(steps), v, out);
  }

  template <StepOrSteps Step, DenseVector V>
  void prepare(const Step& step, const V& like) const {
    self().check(like.size());
    require_steps(step, like.size());
    if constexpr (Number<Step>) {
      self().reserve(static_cast<RealOf<V>>(step), like);
    } else if constexpr (Derived::takes_steps && (HasDiagonalProx<F, BufferOf<V>> && ...)) {
      self().reserve(packed(step), like);
    } else {
      refuse("this operator takes one step, not a vector of steps");
    }
  }

 private:
  Buffered() = default;
  friend Derived;

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  void checked(const Step& step, const V& v, Out& out) const {
    self().check(v.size());
    require_steps(step, v.size());
    require_size("the output", out.size(), v.size());
    self().apply(step, packed(v), out);
  }
};

template <class Derived, Storage... F>
using RuleBase = std::conditional_t<(Swept<F> && ...), Separable<Derived>, Buffered<Derived, F...>>;

/// The arguments of a wrapped operator. It may be a user's, which takes only plain vectors, and no two the same.
template <DenseVector Buffer>
struct Operands {
  Buffer argument;
  Buffer result;
  StepsOf<Buffer> steps;

  /// result = the resolvent of f at `argument`.
  template <Storage F, StepOrSteps Step>
  void backward(F& f, const Step& step) {
    check_resolvent<F, Buffer>();
    detail::backward(f, step, argument, result);
    require_size("the wrapped operator's output", result.size(), argument.size());
  }
};

template <DenseVector V>
Operands<BufferOf<V>>& operands(const Workspace& workspace, Index size) {
  auto& held = workspace.get<Operands<BufferOf<V>>>();
  if (held.argument.size() != size) held.argument.setZero(size);
  held.result.resize(size);
  return held;
}

template <class F>
concept FitsSteps = requires(F& f, Eigen::VectorXd& steps) { f.fit_steps(steps); };

template <Storage Change, Storage F, Coefficients P>
class Rule : public RuleBase<Rule<Change, F, P>, F>, public ShapeOf<Change, F> {
  static constexpr bool smooth = KeepsSmooth<Change>;
  static constexpr bool has_beta = KeepsBeta<Change, P> && HasBeta<F>;

 public:
  static constexpr auto capabilities =
      RuleBase<Rule, F>::capabilities | Capability::refresh | when(has_beta, Capability::beta);
  static constexpr bool takes_steps = true;
  static constexpr Domain domain = Change::has_value ? domain_of<F>() : Domain::partial;
  static constexpr bool euclidean_beta = EuclideanBeta<F> || EuclideanBeta<Change>;

  Rule(F f, P coefficients) : f_(std::move(f)), coefficients_(std::move(coefficients)) {}

  template <DenseVector V>
    requires Change::has_value && HasValueAt<F, BufferOf<V>>
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    using Real = RealOf<V>;
    check(x.size());
    const auto& entries = packed(x);
    const auto c = coefficients_.template view<typename V::Scalar>(0);
    Real total = value_with_slack(f_, operands_at(entries).argument, Change::slack(slack, coefficients_));
    if constexpr (Multiplies<Change, decltype(c(0))>) total *= Change::factor(c(0));
    if constexpr (AddsTerm<Change, typename V::Scalar, decltype(c(0))>) {
      total += detail::sum<Real>(x.size(), [c, at = entries.data()](Index i) { return Change::term(at[i], c(i)); });
    }
    return total;
  }

  template <DenseVector V, Writable Out>
    requires smooth && HasGradient<F, BufferOf<V>>
  void gradient(const V& y, Out&& out) const {
    check(y.size());
    require_size("the output", out.size(), y.size());
    const auto& entries = packed(y);
    auto& held = operands_at(entries);
    check_forward_map<F, BufferOf<V>>();
    detail::forward(f_, held.argument, held.result);
    require_size("the wrapped term's output", held.result.size(), y.size());
    detail::for_each(
        y.size(), [c = coefficients_.template view<typename V::Scalar>(0), at = entries.data(), g = held.result.data(),
                   to = out.data()](Index i) { to[i] = Change::gradient(at[i], g[i], c(i)); });
  }

  [[nodiscard]] auto beta() const
    requires has_beta
  {
    return Change::beta(f_.beta(), coefficients_);
  }

  using RuleBase<Rule, F>::prepare;

  template <DenseVector V>
  void prepare(const V& like) const {
    check(like.size());
    detail::prepare(f_, operands<V>(workspace_, like.size()).argument);
  }

  [[nodiscard]] Index slice_granule() const
    requires Swept<F> && Granular<F>
  {
    return f_.slice_granule();
  }

  template <DenseVector Steps>
  void check_steps(const Steps& steps) const {
    f_.check_steps(steps);
  }

  template <Writable Steps>
    requires FitsSteps<F>
  void fit_steps(Steps&& steps) const {
    f_.fit_steps(steps);
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    detail::check_shape(coefficients_, x);
    return Rule<Change, InShape<F, X>, P>(detail::in_shape(f_, x), coefficients_);
  }

  [[nodiscard]] const F& inner() const { return f_; }
  [[nodiscard]] const P& coefficients() const { return coefficients_; }

  void refresh() {
    detail::refresh(coefficients_);
    detail::refresh(f_);
  }

  void check(Index size) const {
    coefficients_.check(size);
    if constexpr (Swept<F>) f_.check(size);
  }

  template <Entry S, Callable<Index> Step, Callable<Index> Load, Callable<Index, S> Store>
  FBSPLIT_INLINE void sweep(Index offset, Index size, Step step, Load load, Store store) const {
    const auto c = coefficients_.template view<S>(offset);
    f_.template sweep<S>(
        offset, size, [=](Index i) { return Change::step(step(i), c(i)); },
        [=](Index i) { return Change::before(step(i), load(i), c(i)); },
        [=](Index i, S p) { store(i, Change::after(step(i), load(i), p, c(i))); });
  }

  template <StepOrSteps Step, DenseVector V>
  void reserve(const Step& step, const V& like) const {
    auto& held = operands<V>(workspace_, like.size());
    detail::prepare(f_, inner_steps(step, held), held.argument);
  }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  void apply(const Step& step, const V& v, Out& out) const {
    auto& held = operands<V>(workspace_, v.size());
    const auto c = coefficients_.template view<typename V::Scalar>(0);
    const auto s = step_view<RealOf<V>>(step, 0);
    const auto* const at = v.data();
    detail::for_each(v.size(), [=, to = held.argument.data()](Index i) { to[i] = Change::before(s(i), at[i], c(i)); });
    held.backward(f_, inner_steps(step, held));
    detail::for_each(v.size(), [=, p = held.result.data(), to = out.data()](Index i) {
      to[i] = Change::after(s(i), at[i], p[i], c(i));
    });
  }

 private:
  template <StepOrSteps Step, DenseVector Buffer>
  decltype(auto) inner_steps(const Step& step, Operands<Buffer>& held) const {
    const auto s = step_view<RealOf<Buffer>>(step, 0);
    if constexpr (Number<Step>) {
      return Change::step(s(0),
                          static_cast<RealOf<Buffer>>(coefficients_.count() > 0 ? std::real(coefficients_[0]) : 0));
    } else {
      const auto c = coefficients_.template view<typename Buffer::Scalar>(0);
      held.steps.resize(step.size());
      for (Index i = 0; i < step.size(); ++i) held.steps[i] = Change::step(s(i), c(i));
      return std::as_const(held.steps);
    }
  }

  /// The operands, with the point at which f is evaluated for x as their argument.
  template <DenseVector V>
  auto& operands_at(const V& x) const {
    auto& held = operands<V>(workspace_, x.size());
    const auto c = coefficients_.template view<typename V::Scalar>(0);
    detail::for_each(x.size(),
                     [=, at = x.data(), to = held.argument.data()](Index i) { to[i] = Change::argument(at[i], c(i)); });
    return held;
  }

  mutable F f_;
  P coefficients_;
  Workspace workspace_;
};

template <Storage Change, Storage F, Coefficients P>
auto make_rule(F f, P coefficients) {
  return Rule<Change, F, P>(std::move(f), std::move(coefficients));
}

}  // namespace fbsplit::detail
