#pragma once

#include <cmath>
#include <fbsplit/operators/detail/triple_cones.hpp>
#include <limits>

namespace fbsplit {
namespace detail {

/// Outside the easy cases, (x, y, z) = a (rho, 1, e^rho) + b (1, 1 - rho, -e^-rho) with a, b > 0: a ray of the cone and
/// the ray of the polar that is orthogonal to it. The first two entries give a and b for each rho, and the third is
/// then an equation with one root. The parts are the projections onto the two rays, so each lies in its cone whatever
/// the error of rho.
struct ExponentialCone {
  static void check(Index /*count*/) {}

  template <std::floating_point Real>
  static ConeParts<Real> split(Index /*k*/, const Triple<Real>& v) {
    const auto [x, y, z] = v;
    if (x <= 0 && y <= 0) return {{x, 0, at_least(z, Real{0})}, {0, y, at_most(z, Real{0})}};
    if (y > 0 && z > 0 && x <= y * (std::log(z) - std::log(y))) return {v, {}};
    if (x > 0 && z < 0 && y - x <= x * (std::log(-z) - std::log(x))) return {{}, v};
    const Real rho = ratio(x, y, z);
    const Real decay = std::exp(-std::abs(rho));
    const Real unit = 1 / at_least(std::abs(rho), Real{1});  // no entry of a ray is far above 1
    if (rho >= 0) return {onto_ray(v, {rho * decay, decay, 1}), onto_ray(v, {unit, (1 - rho) * unit, -decay * unit})};
    return {onto_ray(v, {rho * unit, unit, decay * unit}), onto_ray(v, {decay, (1 - rho) * decay, -1})};
  }

 private:
  template <std::floating_point Real>
  static Triple<Real> onto_ray(const Triple<Real>& v, const Triple<Real>& ray) {
    const auto [a, b, c] = ray;
    const Real along = at_least((v[0] * a + v[1] * b + v[2] * c) / (a * a + b * b + c * c), Real{0});
    return {along * a, along * b, along * c};
  }

  /// rho, between the values at which a and b vanish.
  template <std::floating_point Real>
  static Real ratio(Real x, Real y, Real z) {
    using Limits = std::numeric_limits<Real>;
    constexpr Real reach =
        Real(-0.69) * Limits::min_exponent;  // beyond it e^-|rho| underflows, and rho is at its bound
    const auto quotient = [](Real a, Real b) { return a / at_least(b, Limits::min()); };
    const Real low = x > 0 ? 1 - quotient(y, x) : -reach;
    const Real high = y > 0 ? quotient(x, y) : reach;
    if (low >= reach) return low;
    if (high <= -reach) return high;
    // The equation times q e^-|rho|, in which nothing overflows. Its a and b are those above times q.
    const auto equation = [=](Real rho) -> Tangent<Real> {
      const Real a = (rho - 1) * x + y;
      const Real b = x - rho * y;
      const Real q = rho * (rho - 1) + 1;
      const Real e = std::exp(-std::abs(rho));
      const Real up = rho >= 0 ? 1 : e * e;
      const Real down = rho >= 0 ? e * e : 1;
      const Real slope = rho >= 0 ? x + (2 * b + y) * down + z * e * (q - 2 * rho + 1)
                                  : y + (2 * a + x) * up - z * e * (q + 2 * rho - 1);
      return {a * up - b * down - z * q * e, slope,
              Limits::epsilon() * (std::abs(a) * up + std::abs(b) * down + std::abs(z) * q * e)};
    };
    return rising_root(equation, at_least(low, -reach), at_most(high, Real{reach}));
  }
};

}  // namespace detail

/// The closure of the set of (x, y, z) with y exp(x / y) <= z and y > 0. A longer vector holds one such triple after
/// another.
inline auto exponential_cone() { return detail::Coupled(detail::TripleCones(detail::ExponentialCone{})); }

}  // namespace fbsplit
