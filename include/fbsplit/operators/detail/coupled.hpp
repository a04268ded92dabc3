// A function whose proximal map couples the entries, and so takes one step for all of them.
//
// The formula is an object that owns its data and its workspace. For vectors given as (pointer, size) it has
//   prox(gamma, v, out, size)             value(x, size, slack)            where out may be v
//   conjugate_prox(gamma, v, out, size)   conjugate_value(y, size, slack)  if they are known
//   polyhedral, and real_only if it is; optionally check(size), refresh() and reserve<S>(size).
// Its proximal maps see only vectors that are finite and not empty.
#pragma once

#include <algorithm>
#include <fbsplit/operators/detail/arguments.hpp>
#include <utility>

namespace fbsplit::detail {

template <class Formula>
concept WithConjugateFormula =
    requires(const Formula& f, const double* y, double* out) { f.conjugate_prox(0.0, y, out, Index{}); };

template <class Formula>
concept WithConjugateValue = requires(const Formula& f, const double* y) { f.conjugate_value(y, Index{}, 0.0); };

template <class Formula>
concept ChecksSize = requires(const Formula& f) { f.check(Index{}); };

template <class Formula, class S>
concept Reserves = requires(const Formula& f) { f.template reserve<S>(Index{}); };

template <Storage Formula, bool Conjugated = false>
class Coupled {
 public:
  static constexpr auto capabilities = built_in_operator | Capability::refresh | Capability::prox;
  static constexpr bool polyhedral = Formula::polyhedral;
  static constexpr Domain domain = formula_domain<Formula>(Conjugated);

  explicit Coupled(Formula formula) : formula_(std::move(formula)) {}

  /// out = argmin_x gamma f(x) + |x - v|^2 / 2. If v is not finite, all of out is NaN.
  template <DenseVector V, Writable Out>
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    check<V>(v.size());
    require_positive("gamma", gamma);
    require_size("the output", out.size(), v.size());
    if (v.size() == 0) return;
    const auto& entries = packed(v);
    if (!all_finite(entries)) {
      std::fill_n(reals(out), real_size(v), opaque_nan<RealOf<V>>());
    } else if constexpr (Conjugated) {
      formula_.conjugate_prox(gamma, entries.data(), out.data(), v.size());
    } else {
      formula_.prox(gamma, entries.data(), out.data(), v.size());
    }
  }

  /// f(x), or infinity outside the domain; NaN if x is not finite. Each entry of x may be off by `slack`.
  template <DenseVector V>
    requires(!Conjugated || WithConjugateValue<Formula>)
  [[nodiscard]] RealOf<V> value(const V& x, RealOf<V> slack = 0) const {
    check<V>(x.size());
    if (x.size() == 0) return 0;
    const auto& entries = packed(x);
    if (!all_finite(entries)) return opaque_nan<RealOf<V>>();
    if constexpr (Conjugated) {
      return formula_.conjugate_value(entries.data(), x.size(), slack);
    } else {
      return formula_.value(entries.data(), x.size(), slack);
    }
  }

  /// Refuses sizes and steps that do not suit the operator, and reserves its workspace.
  template <StepOrSteps Step, DenseVector V>
  void prepare(const Step& step, const V& like) const {
    require(Number<Step>, "this operator couples its entries, so it takes one step, not a vector of steps");
    require_steps(step, like.size());
    check<V>(like.size());
    if constexpr (Reserves<Formula, typename V::Scalar>) {
      formula_.template reserve<typename V::Scalar>(like.size());
    }
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    detail::check_shape(formula_, x);
  }

  void refresh() { detail::refresh(formula_); }

  [[nodiscard]] auto conjugate() const
    requires WithConjugateFormula<Formula>
  {
    return Coupled<Formula, !Conjugated>(formula_);
  }

 private:
  template <DenseVector V>
  void check([[maybe_unused]] Index size) const {
    require_field<Formula, typename V::Scalar>();
    if constexpr (ChecksSize<Formula>) formula_.check(size);
  }

  Formula formula_;
};

}  // namespace fbsplit::detail
