#pragma once

#include <cmath>
#include <cstddef>
#include <fbsplit/operators/detail/triple_cones.hpp>
#include <limits>
#include <utility>

namespace fbsplit {
namespace detail {

/// Outside the easy cases, |z| = r + m divides between the cone and its polar. The first entry of the projection is
/// then the root p > 0 of p (p - x) = alpha r m, the second likewise, and r is the one number that puts them on the
/// boundary. The unknown is log(m / r), so that the smaller of the two keeps its digits.
template <Coefficients Exponents>
struct PowerCone {
  Exponents exponents;

  void refresh() const { detail::refresh(exponents); }
  void check(Index count) const { exponents.check(count); }

  template <std::floating_point Real>
  [[nodiscard]] ConeParts<Real> split(Index k, const Triple<Real>& v) const {
    using Limits = std::numeric_limits<Real>;
    const Real x = v[0];
    const Real y = v[1];
    const Real z = std::abs(v[2]);
    const auto alpha = static_cast<Real>(exponents[k]);
    const auto mean = [alpha](Real a, Real b) { return b * std::pow(a, alpha) / std::pow(b, alpha); };
    if (x > 0 && y > 0 && mean(x, y) >= z) return {v, {}};
    if (x < 0 && y < 0 && mean(-x / alpha, -y / (1 - alpha)) >= z) return {{}, v};
    // Neither z nor m / r nor r / m is taken below e^-reach, a fourth root of the least number, so r m cannot
    // underflow.
    constexpr Real reach = Real(-0.17) * Limits::min_exponent;
    if (z < std::exp(-reach)) {
      return {{at_least(x, Real{0}), at_least(y, Real{0}), 0}, {at_most(x, Real{0}), at_most(y, Real{0}), 0}};
    }
    const auto parts_at = [=](Real w) -> ConeParts<Real> {
      const Real odds = std::exp(w);
      const Real r = z / (1 + odds);
      const Real m = r * odds;
      const auto [px, qx] = roots(x, alpha * r * m);
      const auto [py, qy] = roots(y, (1 - alpha) * r * m);
      return {{px, py, r}, {qx, qy, m}};
    };
    // The logarithm of the mean of the first two entries over r.
    const auto equation = [=](Real w) -> Tangent<Real> {
      const ConeParts<Real> at = parts_at(w);
      const Triple<Real>& p = at.cone;
      const Triple<Real>& q = at.polar;
      const Real first = alpha * std::log(p[0] / p[2]);
      const Real second = (1 - alpha) * std::log(p[1] / p[2]);
      const auto rate = [&](std::size_t j) { return (p[j] * q[2] - q[j] * p[2]) / (p[j] - q[j]) / z; };
      return {first + second, alpha * rate(0) + (1 - alpha) * rate(1),
              Limits::epsilon() * (1 + std::abs(first) + std::abs(second))};
    };
    ConeParts<Real> parts = parts_at(rising_root(equation, -reach, Real{reach}));
    parts.cone[2] = std::copysign(parts.cone[2], v[2]);
    parts.polar[2] = std::copysign(parts.polar[2], v[2]);
    return parts;
  }

 private:
  /// The positive and the negative root of p (p - x) = c, for |x| <= 1 and c > 0.
  template <std::floating_point Real>
  static std::pair<Real, Real> roots(Real x, Real c) {
    c = at_least(c, std::numeric_limits<Real>::min());
    const Real larger = std::abs(x) / 2 + std::sqrt(x * x / 4 + c);
    return x < 0 ? std::pair{c / larger, -larger} : std::pair{larger, -c / larger};
  }
};

}  // namespace detail

/// The set of (x, y, z) with |z| <= x^alpha y^(1 - alpha) and x, y >= 0, for 0 < alpha < 1. A longer vector holds one
/// such triple after another, and alpha may be a vector with one entry for each.
template <detail::RealCoefficient Alpha>
auto power_cone(Alpha&& alpha) {
  auto exponents = detail::fraction_coefficients("alpha", std::forward<Alpha>(alpha));
  return detail::Coupled(detail::TripleCones(detail::PowerCone<decltype(exponents)>{std::move(exponents)}));
}

}  // namespace fbsplit
