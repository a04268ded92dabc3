#pragma once

#include <cmath>
#include <fbsplit/operators/detail/self_dual_cone.hpp>
#include <numbers>

namespace fbsplit {
namespace detail {

/// With r = |z| / sqrt(2), this is the semidefinite cone of the matrices [s r; r t]. Projecting that way, and not
/// through a rotation, keeps the digits of the smaller of s and t.
struct RotatedSecondOrderCone {
  static void check(Index size) {
    require(size >= 2, "a rotated second-order cone of size ", size, " breaks 2 <= size");
  }

  template <std::floating_point Real>
  static Real off_diagonal(const Real* x, Index size) {
    return euclidean_norm(x + 2, size - 2) / std::numbers::sqrt2_v<Real>;
  }

  /// Onto `sign` times the cone: the cone or its polar.
  template <std::floating_point Real>
  static void project(Real sign, const Real* v, Real* out, Index size) {
    const Real s = sign * v[0];
    const Real t = sign * v[1];
    const Real r = off_diagonal(v, size);
    if (s >= 0 && t >= 0 && r <= std::sqrt(s) * std::sqrt(t)) {
      for_range(0, size, [=](Index i) { out[i] = v[i]; });
      return;
    }
    const Real mean = s / 2 + t / 2;
    const Real lean = std::abs(s / 2 - t / 2);
    const Real radius = std::hypot(lean, r);  // the eigenvalues are mean +- radius
    const Real top = mean >= 0 ? mean + radius : r * (r / (radius - mean)) - s * (t / (radius - mean));
    const Real factor = top > 0 && radius > 0 ? top / radius / 2 : 0;
    const Real larger = factor * (radius + lean);
    const Real smaller = factor > 0 ? factor * r * (r / (radius + lean)) : 0;
    out[0] = sign * (s > t ? larger : smaller);
    out[1] = sign * (s > t ? smaller : larger);
    for_range(2, size, [=](Index i) { out[i] = factor * v[i]; });
  }

  template <std::floating_point Real>
  static Real indicator(Real sign, const Real* x, Index size, Real slack) {
    return indicator_at_most(std::hypot(x[0] / 2 - x[1] / 2, off_diagonal(x, size)), sign * (x[0] / 2 + x[1] / 2),
                             2 * euclidean_slack(slack, size));
  }
};

}  // namespace detail

/// The set of x = (s, t, z) with |z|_2^2 <= 2 s t and s, t >= 0, where s and t are the first two entries.
inline auto rotated_second_order_cone() {
  return detail::Coupled(detail::SelfDualCone<detail::RotatedSecondOrderCone>{});
}

}  // namespace fbsplit
