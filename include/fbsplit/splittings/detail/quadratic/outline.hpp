#pragma once

#include <Eigen/Core>
#include <concepts>
#include <fbsplit/detail/require.hpp>

namespace fbsplit::detail {

/// What is known of the separable terms g and h, for each entry of x and then of K x.
template <std::floating_point Real>
struct Outline {
  using V = Eigen::VectorX<Real>;

  explicit Outline(Eigen::Index size) {
    for (V* v : {&lower, &upper, &rise, &fall, &length, &slope, &curvature}) v->setZero(size);
  }

  /// The bound that a multiplier of this sign presses on: the upper one if it is positive.
  [[nodiscard]] Real pressed(Eigen::Index i, Real multiplier) const { return multiplier > 0 ? upper[i] : lower[i]; }

  /// What the first penalty is multiplied by. An equation is active for sure, and a free entry never is.
  [[nodiscard]] Real stiffness(Eigen::Index i) const {
    constexpr bool single = sizeof(Real) == sizeof(float);
    constexpr Real of_equation = single ? Real(1e2) : Real(1e3);
    constexpr Real of_free_entry = single ? Real(1e-2) : Real(1e-6);
    if (lower[i] == upper[i]) return of_equation;
    return rise[i] == 0 && fall[i] == 0 ? of_free_entry : 1;
  }

  // Proofs rest on these, so where they are unknown they are infinite.
  V lower;  // the domain lies between the bounds
  V upper;
  V rise;  // the most that the term grows, for each unit that the entry goes up
  V fall;  // and down

  // These only tell the units, and are 0 where they are unknown. They include q and the diagonal of P.
  V length;
  V slope;
  V curvature;
};

}  // namespace fbsplit::detail
