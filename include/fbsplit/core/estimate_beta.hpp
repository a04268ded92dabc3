// What serves a forward map that states no beta.
#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <limits>
#include <type_traits>

namespace fbsplit::detail {

template <class C>
concept EstimatedBeta = !Absent<C> && !HasBeta<C>;

/// The last evaluation of C in a step.
template <class Scalar>
struct Slope {
  Eigen::VectorX<Scalar> point;
  Eigen::VectorX<Scalar> gradient;
  typename Eigen::NumTraits<Scalar>::Real first_beta = 0;  ///< the estimate with which each run begins

  Slope(Index size, decltype(first_beta) beta) : first_beta(beta) {
    point.setZero(size);
    gradient.setZero(size);
  }

  template <Contiguous At, Contiguous Value>
  void record(const At& at, const Value& value) {
    std::copy_n(at.data(), point.size(), point.data());
    std::copy_n(value.data(), point.size(), gradient.data());
  }
};

/// Stands in for the Slope of a map that states its beta.
struct NoSlope {
  NoSlope(Index /*size*/, std::floating_point auto /*beta*/) {}
  static void record(const Contiguous auto& /*at*/, const Contiguous auto& /*value*/) {}
};

template <Storage C, DenseVector V>
using SlopeOf = std::conditional_t<EstimatedBeta<C>, Slope<typename V::Scalar>, NoSlope>;

/// Evaluations of C that estimate_beta spends.
inline constexpr Index beta_probes = 9;

/// A power iteration on secants of C around x: about max <C(x + d) - C x, d> / inner(d, d). It sees one neighbourhood
/// only, so it is a first guess, which the run corrects.
template <Storage C, DenseVector V, std::invocable<const V&, const V&> Inner>
RealOf<V> estimate_beta(C& c, const V& x, Inner inner, const Reducer& reducer) {
  using Real = RealOf<V>;
  V base = x;
  V d = x;
  V point = x;
  V change = x;
  detail::forward(c, x, base);
  for (Index i = 0; i < real_size(d); ++i) reals(d)[i] = irregular<Real>(i);
  const Real size = std::sqrt(reducer.sum(dot(x, x)));
  const Real radius = std::cbrt(std::numeric_limits<Real>::epsilon()) * (size > 0 ? size : 1);
  Real beta = 0;
  for (Index probe = 1; probe < beta_probes; ++probe) {
    const Real length = std::sqrt(reducer.sum(dot(d, d)));
    combine(d, length > 0 ? radius / length : 0, d, 0, d);
    combine(point, 1, x, 1, d);
    detail::forward(c, point, change);
    combine(change, 1, change, -1, base);
    const Real curvature = reducer.sum(dot(change, d));
    const Real quotient = curvature / reducer.sum(static_cast<Real>(inner(d, d)));
    if (is_finite(quotient)) beta = std::max(beta, quotient);
    d = change;
  }
  constexpr auto margin = Real(1.1);  // a few powers fall short of the largest eigenvalue
  return beta > 0 ? margin * beta : 1;
}

}  // namespace fbsplit::detail
