// The rounding inside the operators. It is that of their data, which can be far above the rounding of the point.
//
// Along a short line, an exact residual is straight, and a rounded one is a staircase. So noise shows as a bend, the
// gap between the residual and its chord, that differs from one point of the line to the next.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// An irregular number of size 1/2 to 3/2 for entry i. Each of 64 `stream`s has its own.
template <std::floating_point Real>
Real irregular_unit(Index i, int stream, bool reversed) {
  const Real value = irregular<Real>(i * 64 + stream);
  return (reversed ? -1 : 1) * (value + (value < 0 ? Real(-0.5) : Real(0.5)));
}

/// A residual may be this many times a bend and still be noise: one sample is often well below the usual size.
template <std::floating_point Real>
inline constexpr Real noise_margin = by_precision<Real>(16, 64);

inline constexpr int noise_lines = 4;

/// Writes the bend on one of the `noise_lines` to the third scratch vector, at the cost of four evaluations. The line
/// lies ahead of `point` along its residual `r`.
template <DenseVector V>
FBSPLIT_COLD bool measure_bend(Run<V>& run, const V& point, const V& r, int line) {
  using Real = RealOf<V>;
  // In multiples of r. A line is so much shorter than its distance that curvature and kinks hardly show on it, and so
  // near that its own rounding stays far below 1 / noise_margin. A near one keeps to the same piece of the operators,
  // and a long one crosses more stairs.
  const Real stretch = Real(1.25) + irregular<Real>(line) / 2;
  const Real length = stretch * (line % 2 == 0 ? by_precision<Real>(2, 0x1p3) : by_precision<Real>(0x1p4, 0x1p10));
  const Real distance =
      stretch * (line % 2 == 0 ? by_precision<Real>(0x1p11, 0x1p18) : by_precision<Real>(0x1p14, 0x1p30));
  constexpr auto cut = Real(0.381966);  // the golden one, with which no grid of roundings is in step
  constexpr Real smooth = 32;           // two bends that agree to this fraction are curvature
  // A step that is too long makes the residual on the line far larger than r, and its rounding with it.
  constexpr Real own_roundings = 16 * std::numeric_limits<Real>::epsilon();
  V& bend = run.scratch.third;  // at the first inner point, less that at the second
  V& first = run.scratch.fourth;
  for (V* sum : {&bend, &first}) std::fill_n(reals(*sum), real_size(*sum), Real(0));
  using Node = std::array<Real, 3>;
  for (const auto [along, in_bend, in_first] :
       {Node{0, 2 * cut - 1, cut - 1}, Node{cut, 1, 1}, Node{1 - cut, -1, 0}, Node{1, 1 - 2 * cut, -cut}}) {
    combine(run.scratch.point, 1, point, distance + along * length, r);
    if (!run.residual_at(run.scratch.point, run.scratch.image)) return false;
    combine(bend, 1, bend, in_bend, run.scratch.image);
    combine(first, 1, first, in_first, run.scratch.image);
  }
  for (Index i = 0; i < real_size(bend); ++i) {
    const Real own = own_roundings * std::abs(reals(run.scratch.image)[i]);
    if (std::abs(reals(bend)[i]) < std::max(std::abs(reals(first)[i]) / smooth, own)) reals(bend)[i] = 0;
  }
  return true;
}

/// The noise as a share of `r`, the residual at `point`, in the norm.
template <DenseVector V>
FBSPLIT_COLD RealOf<V> noise_share(Run<V>& run, const V& point, const V& r) {
  const auto norm = [&run](const V& v) { return std::sqrt(std::abs(run.engine.squared_norm(v))); };
  return measure_bend(run, point, r, 0) ? norm(run.scratch.third) / norm(r) : 0;
}

template <DenseVector V>
bool is_noise(Run<V>& run, const V& point, const V& r) {
  return noise_margin<RealOf<V>> * noise_share(run, point, r) >= 1;
}

}  // namespace fbsplit::detail
