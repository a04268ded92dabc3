// A product of cones of three entries each, whose projections need the root of a function of one number.
//
// The cone has `split(k, v)`, which returns the ConeParts of its k-th triple v; the largest modulus in v is 1. It also
// has `check(count)`, which refuses a number of triples, and may have `refresh()`.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <fbsplit/operators/detail/coupled.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

template <std::floating_point Real>
using Triple = std::array<Real, 3>;

/// The projections onto a cone and onto its polar. They are orthogonal, and add up to the point.
template <std::floating_point Real>
struct ConeParts {
  Triple<Real> cone;
  Triple<Real> polar;
};

/// A function at a point. A value within its own rounding counts as 0.
template <std::floating_point Real>
struct Tangent {
  Real value;
  Real slope;
  Real rounding;
};

/// Where f, which changes sign at most once and from negative to positive, does so in [low, high]; or the nearer end.
/// By Newton's method from the point nearest to 0, with bisection where that is slow or leaves the interval.
template <std::floating_point Real, Callable<Real> Function>
Real rising_root(Function f, Real low, Real high) {
  constexpr int most_passes = 4 * std::numeric_limits<Real>::digits;  // more than bisection needs at every other pass
  bool low_tried = false;
  bool high_tried = false;
  Real last = 2 * (high - low);  // the last step, and the one before it
  Real earlier = last;
  Real x = between(Real{0}, low, high);
  for (int pass = 0; pass < most_passes; ++pass) {
    const Tangent<Real> at = f(x);
    if (std::abs(at.value) <= at.rounding) break;
    (at.value < 0 ? low : high) = x;
    (at.value < 0 ? low_tried : high_tried) = true;
    const Real resolution = std::numeric_limits<Real>::epsilon() * at_least(std::abs(x), Real{1});
    if (high - low <= resolution) break;
    Real next = low / 2 + high / 2;
    if (at.slope > 0) {
      const Real newton = between(x - at.value / at.slope, low, high);
      const Real step = std::abs(newton - x);
      if (step <= resolution) return newton;
      if (newton == low ? !low_tried : newton == high ? !high_tried : 2 * step <= earlier) next = newton;
    }
    earlier = std::exchange(last, std::abs(next - x));
    x = next;
  }
  return x;
}

template <Storage Cone>
class TripleCones {
 public:
  static constexpr bool polyhedral = false;
  static constexpr Domain domain = Domain::set;
  static constexpr Domain conjugate_domain = Domain::set;
  static constexpr bool real_only = true;

  explicit TripleCones(Cone cone) : cone_(std::move(cone)) {}

  void refresh() const { detail::refresh(cone_); }

  void check(Index size) const {
    require(size % 3 == 0, "sizes disagree: size = ", size, " is not a multiple of 3, the size of one cone");
    cone_.check(size / 3);
  }

  template <std::floating_point Real>
  void prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    project(false, v, out, size);
  }

  template <std::floating_point Real>
  Real value(const Real* x, Index size, Real slack) const {
    return indicator(false, x, size, slack);
  }

  template <std::floating_point Real>
  void conjugate_prox(Real /*gamma*/, const Real* v, Real* out, Index size) const {
    project(true, v, out, size);
  }

  template <std::floating_point Real>
  Real conjugate_value(const Real* y, Index size, Real slack) const {
    return indicator(true, y, size, slack);
  }

 private:
  /// The projection of the k-th triple, in at least double precision. An entry that does not move keeps its bits.
  template <std::floating_point Real>
  [[nodiscard]] Triple<Real> part(bool polar, Index k, const Triple<Real>& v) const {
    const Real unit = std::max({std::abs(v[0]), std::abs(v[1]), std::abs(v[2])});
    if (unit == 0) return v;
    const Triple<Real> scaled{v[0] / unit, v[1] / unit, v[2] / unit};
    const ConeParts<Real> parts = cone_.split(k, scaled);
    Triple<Real> p = polar ? parts.polar : parts.cone;
    for (std::size_t j = 0; j < 3; ++j) p[j] = p[j] == scaled[j] && p[j] != 0 ? v[j] : unit * p[j];
    return p;
  }

  template <std::floating_point Real>
  void project(bool polar, const Real* v, Real* out, Index size) const {
    constexpr Index work_of_root = 100;  // for each entry, in entries of a plain pass
    for_ranges(size / 3, work_of_root * size, [=, this](Index begin, Index end, int /*thread*/) {
      for (Index k = begin; k < end; ++k) {
        const auto p = part<Wide<Real>>(polar, k, {v[3 * k], v[3 * k + 1], v[3 * k + 2]});
        for (Index j = 0; j < 3; ++j) out[3 * k + j] = static_cast<Real>(p[static_cast<std::size_t>(j)]);
      }
    });
  }

  /// The distance to a cone is the length of the other part.
  template <std::floating_point Real>
  Real indicator(bool polar, const Real* x, Index size, Real slack) const {
    for (Index k = 0; k < size / 3; ++k) {
      const Triple<Wide<Real>> point{x[3 * k], x[3 * k + 1], x[3 * k + 2]};
      const auto margin = set_allowance<Real> * euclidean_norm(point.data(), 3) + euclidean_slack(slack, 3);
      if (euclidean_norm(part(!polar, k, point).data(), 3) > margin) return unbounded<Real>;
    }
    return 0;
  }

  Cone cone_;
};

}  // namespace fbsplit::detail
