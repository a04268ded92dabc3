// Measures the rounding error of an operator that is a black box.
//
// Its data, such as a shift of 1e9 or an ill-conditioned matrix, may cost far more digits than its argument and result
// show. So it is evaluated again with all arithmetic rounded up, down and towards zero. That moves the result by about
// its rounding error, and leaves a fault in its mathematics as it is.
#pragma once

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>

namespace fbsplit::detail {

#if defined(FE_UPWARD) && defined(FE_DOWNWARD) && defined(FE_TOWARDZERO)
inline constexpr std::array directed_roundings{FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
#else
inline constexpr std::array<int, 0> directed_roundings{};
#endif

/// Sets this thread's direction of rounding while it lives.
class Rounding {
 public:
  explicit Rounding(int direction) { std::fesetround(direction); }
  Rounding(const Rounding&) = delete;
  Rounding& operator=(const Rounding&) = delete;
  ~Rounding() { std::fesetround(before_); }

 private:
  int before_ = std::fegetround();
};

/// Out of line, so that no arithmetic moves across the change of direction.
template <DenseVector V, std::predicate<V&> Evaluate>
FBSPLIT_NOINLINE bool evaluate_apart(const Evaluate& evaluate, const V& guess, V& out) {
  out = guess;
  return evaluate(out);
}

/// Raises each real entry of `noise` to the rounding error of that entry of `evaluate(out)`, which returns false if it
/// has no result. An operator may start an inner iteration from `out`, which holds `guess`. The first and the last call
/// have the ordinary rounding.
template <DenseVector V, std::predicate<V&> Evaluate>
void raise_to_rounding(V& noise, const V& guess, const Evaluate& evaluate) {
  // An operator whose results differ by this share of the effect even under one rounding is inexact for other reasons.
  constexpr long double repeatable = 0.125;
  V plain = guess;
  V other = guess;
  V moved = noise;
  moved.setZero();
  if (!evaluate_apart(evaluate, guess, plain)) return;
  for (const int direction : directed_roundings) {
    const Rounding rounding(direction);
    if (!evaluate_apart(evaluate, guess, other)) continue;
    for (Index i = 0; i < real_size(noise); ++i) {
      const auto change = std::abs(reals(other)[i] - reals(plain)[i]);
      if (is_finite(change)) reals(moved)[i] = std::max(reals(moved)[i], change);
    }
  }
  if (!evaluate_apart(evaluate, guess, other)) return;
  long double excess = 0;
  for (Index i = 0; i < real_size(noise); ++i) {
    excess += std::abs(reals(other)[i] - reals(plain)[i]) - repeatable * reals(moved)[i];
  }
  if (excess > 0) return;
  for (Index i = 0; i < real_size(noise); ++i) reals(noise)[i] = std::max(reals(noise)[i], reals(moved)[i]);
}

}  // namespace fbsplit::detail
