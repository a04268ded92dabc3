#pragma once

#include <fbsplit/operators/detail/self_dual_cone.hpp>

namespace fbsplit {
namespace detail {

struct SecondOrderCone {
  /// Onto |z| <= sign t: the cone or its polar.
  template <std::floating_point Real>
  static void project(Real sign, const Real* v, Real* out, Index size) {
    const Real norm = euclidean_norm(v + 1, size - 1);
    const Real t = sign * v[0];
    const Real height = at_least(norm <= t ? t : t / 2 + norm / 2, Real{0});
    const Real factor = onto_ball(norm, height);
    out[0] = sign * height;
    for_range(1, size, [=](Index i) { out[i] = factor * v[i]; });
  }

  template <std::floating_point Real>
  static Real indicator(Real sign, const Real* x, Index size, Real slack) {
    return indicator_at_most(euclidean_norm(x + 1, size - 1), sign * x[0], 2 * euclidean_slack(slack, size));
  }
};

}  // namespace detail

/// The set of x = (t, z) with |z|_2 <= t, where t is the first entry.
inline auto second_order_cone() { return detail::Coupled(detail::SelfDualCone<detail::SecondOrderCone>{}); }

}  // namespace fbsplit
