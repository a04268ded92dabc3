#pragma once

#include <cstddef>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/detail/coupled.hpp>
#include <vector>

namespace fbsplit {
namespace detail {

/// The proximal map by dynamic programming, in linear time in the worst case.
///
/// With t = gamma weight, let D_k(x) be the derivative of the least cost of entries 0..k given x_k = x. Then
/// D_k(x) = clamp(D_{k-1}(x), -t, t) + x - v_k, which is increasing and piecewise linear. Its knots sit in a
/// double-ended queue: clamping drops some from each end and adds one there. The last entry is the zero of the last D,
/// and x_k is x_{k+1} clamped to the interval on which |D_k| <= t.
template <Coefficients Weight>
class TotalVariation1d {
  template <std::floating_point Wide>
  struct Knot {
    Wide place;
    Wide bend;  ///< the change of slope from left to right
  };

  template <std::floating_point Wide>
  struct Memory {
    std::vector<Knot<Wide>> knots;
    std::vector<Wide> lower;
    std::vector<Wide> upper;
  };

 public:
  static constexpr bool polyhedral = true;
  static constexpr bool real_only = true;

  explicit TotalVariation1d(Weight weight) : weight_(weight) {}

  void refresh() const { detail::refresh(weight_); }

  template <std::floating_point Real>
  auto& reserve(Index size) const {
    auto& memory = workspace_.get<Memory<FloatOf<Real>>>();
    memory.knots.resize(2 * static_cast<std::size_t>(size));
    memory.lower.resize(static_cast<std::size_t>(size));
    memory.upper.resize(static_cast<std::size_t>(size));
    return memory;
  }

  template <std::floating_point Real>
  void prox(Real gamma, const Real* v, Real* out, Index size) const {
    using Wide = FloatOf<Real>;
    auto& memory = reserve<Real>(size);
    Wide* const lower = memory.lower.data();
    Wide* const upper = memory.upper.data();
    Knot<Wide>* const knots = memory.knots.data();
    const Wide t = at_most(gamma * number<Wide>(weight_), flattening_step(v, size));

    Index front = size;  // the queue is [front, back]
    Index back = size - 1;
    for (Index k = 0; k + 1 < size; ++k) {
      const Wide gap = k == 0 ? t : 0;  // D_{-1} is 0, not -t or t
      const Knot<Wide> left = cut<Wide>(knots, front, back, 1, v[k], gap);
      const Knot<Wide> right = cut<Wide>(knots, back, front, -1, v[k], gap);
      knots[--front] = left;
      knots[++back] = right;
      lower[k] = left.place;
      upper[k] = right.place;
    }
    Wide x = size > 1 ? cut<Wide>(knots, front, back, 1, v[size - 1], -t).place : v[0];
    out[size - 1] = static_cast<Real>(x);
    for (Index k = size - 2; k >= 0; --k) {
      x = between(x, lower[k], upper[k]);
      out[k] = static_cast<Real>(x);
    }
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real /*slack*/) const {
    return number<Real>(weight_) * detail::sum<Real>(size - 1, [x](Index i) { return std::abs(x[i + 1] - x[i]); });
  }

 private:
  /// The least t that gives a constant result. A larger one would only push the digits of v out of the knots.
  template <std::floating_point Real>
  static FloatOf<Real> flattening_step(const Real* v, Index size) {
    using Wide = FloatOf<Real>;
    const Wide mean = sum_range<Wide>(0, size, [v](Index i) { return Wide{v[i]}; }) / static_cast<Wide>(size);
    Wide partial = 0;
    Wide largest = 0;
    for (Index i = 0; i < size; ++i) {
      partial += v[i] - mean;
      largest = at_least(std::abs(partial), largest);
    }
    return largest;
  }

  /// Walks in from one end of the queue, dropping knots, to where D meets a target, and returns the knot to put there.
  /// The outermost piece of D has slope 1, and at `place` it is past the target by `excess`.
  template <std::floating_point Wide>
  FBSPLIT_INLINE static Knot<Wide> cut(const Knot<Wide>* knots, Index& end, Index other_end, int direction, Wide place,
                                       Wide excess) {
    auto slope = static_cast<Wide>(direction);
    for (; end != other_end + direction; end += direction) {
      const Wide at_knot = excess + slope * (knots[end].place - place);
      if (at_knot >= 0) break;
      excess = at_knot;
      place = knots[end].place;
      slope += knots[end].bend;
    }
    return {place - excess / slope, slope};
  }

  Weight weight_;
  Workspace workspace_;
};

}  // namespace detail

/// weight sum_i |x_{i+1} - x_i|, with weight >= 0. The proximal map is exact.
template <detail::NumberArgument Weight = double>
auto total_variation_1d(Weight weight = 1) {
  return detail::Coupled(detail::TotalVariation1d(detail::non_negative_coefficients("weight", weight)));
}

}  // namespace fbsplit
