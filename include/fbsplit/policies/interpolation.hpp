#pragma once

#include <cmath>
#include <concepts>
#include <fbsplit/parameters/growth.hpp>
#include <fbsplit/policies/policy.hpp>
#include <utility>

namespace fbsplit {

/// kappa_n = alpha_{n+1}. With lambda_n = lambda_0 (1 + n)^e it interpolates between forward-backward splitting (e = 0)
/// and the Halpern iteration (e = 1), and |p_n - y_n|^2 = O(n^-2e). Any other Growth may replace the exponent.
template <Growth G = PowerGrowth>
struct Interpolation {
  static constexpr auto capabilities = Capability::growth | Capability::relaxation;
  static constexpr detail::Family family = detail::Family::interpolation;

  explicit Interpolation(double exponent)
    requires std::same_as<G, PowerGrowth>
      : growth(exponent) {}
  explicit Interpolation(G schedule) : growth(std::move(schedule)) {}

  /// The paper's lambda_0 = (1 - gamma beta_bar / 4)^e, with e = 1 for other schedules.
  [[nodiscard]] double relaxation(double gamma_beta_bar) const {
    if constexpr (std::same_as<G, PowerGrowth>) {
      return std::pow(1 - gamma_beta_bar / 4, growth.exponent());
    } else {
      return 1 - gamma_beta_bar / 4;
    }
  }

  G growth;
};

/// Interpolation at e = 1: y_{n+1} = (y_0 + (n + 1) N y_n) / (n + 2), for the reflection N of the step.
struct Halpern : Interpolation<PowerGrowth> {
  Halpern() : Interpolation(1.0) {}
};

using AcceleratedForwardBackward = Halpern;  ///< The name of e = 1 for a general A and C.
using AcceleratedProximalPoint = Halpern;    ///< The name of e = 1 for C = 0.

}  // namespace fbsplit
