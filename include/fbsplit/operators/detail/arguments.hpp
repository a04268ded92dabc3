// What every proximal operator does with its arguments, and what it asks of an operator that it wraps.
#pragma once

#include <concepts>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/detail/coefficients.hpp>
#include <fbsplit/operators/detail/domain.hpp>
#include <type_traits>

namespace fbsplit::detail {

/// What every built-in proximal operator has.
inline constexpr auto built_in_operator = built_in | Capability::prepare;

/// One step for all entries, or a vector of steps.
template <class T>
concept StepOrSteps = Number<T> || DenseVector<T>;

template <class T>
concept Writable = DenseVector<std::remove_cvref_t<T>> && Packed<std::remove_cvref_t<T>>;

/// The plain vector that a wrapped operator is handed in place of a V.
template <DenseVector V>
using BufferOf = Eigen::Matrix<typename V::Scalar, V::RowsAtCompileTime, 1>;

/// v itself if its entries are adjacent in memory, else a copy.
template <DenseVector V>
decltype(auto) packed(const V& v) {
  if constexpr (Packed<V>) {
    return (v);
  } else {
    return PlainOf<V>(v);
  }
}

/// Named types, so that steps in any container share the code of a sweep.
template <std::floating_point Real>
struct OneStep {
  Real gamma;
  FBSPLIT_INLINE Real operator()(Index /*i*/) const { return gamma; }
};

template <std::floating_point Real, std::floating_point Given>
struct StepEach {
  const Given* steps;
  FBSPLIT_INLINE Real operator()(Index i) const { return static_cast<Real>(steps[i]); }
};

/// i -> the step of entry offset + i.
template <std::floating_point Real, StepOrSteps Step>
auto step_view(const Step& step, Index offset) {
  if constexpr (Number<Step>) {
    return OneStep<Real>{static_cast<Real>(step)};
  } else {
    static_assert(Packed<Step>, "fbsplit: a vector of steps must be contiguous.");
    return StepEach<Real, typename Step::Scalar>{step.data() + offset};
  }
}

template <StepOrSteps Step>
void require_steps(const Step& step, Index size) {
  if constexpr (Number<Step>) {
    require_positive("gamma", static_cast<FloatOf<Step>>(step));
  } else {
    require_size("the vector of steps", step.size(), size);
    for (Index i = 0; i < size; ++i) require_positive("step", step[i]);
  }
}

template <class Formula>
concept RealOnly = Formula::real_only;

/// Stops the build if a formula that says `real_only` meets complex numbers.
template <Storage Formula, Entry S>
constexpr void require_field() {
  static_assert(!ComplexEntry<S> || !RealOnly<Formula>, "fbsplit: this operator is defined for real vectors only.");
}

template <class F, class V>
concept HasValueAt = requires(F& f, const V& x) { f.value(x); };

template <class F, class V>
concept TakesSlack = requires(F& f, const V& x, RealOf<V> slack) { f.value(x, slack); };

/// f(x), where each entry of x may be off by `slack` through the caller's rounding.
template <Storage F, DenseVector V>
RealOf<V> value_with_slack(F& f, const V& x, RealOf<V> slack) {
  if constexpr (TakesSlack<F, V>) {
    return static_cast<RealOf<V>>(f.value(x, slack));
  } else {
    return static_cast<RealOf<V>>(f.value(x));
  }
}

template <class F>
concept KnownPolyhedral = requires { requires F::polyhedral; };

template <class F>
concept KnownCurved = requires { requires !F::polyhedral; };

/// Has the member `polyhedral` of a function made of these parts, if they tell.
template <class... Parts>
struct ShapeOf {};

template <class... Parts>
  requires((KnownPolyhedral<Parts> && ...) || (KnownCurved<Parts> || ...))
struct ShapeOf<Parts...> {
  static constexpr bool polyhedral = (KnownPolyhedral<Parts> && ...);
};

}  // namespace fbsplit::detail
