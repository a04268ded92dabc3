// The paper's parameters and its assumptions on them.
#pragma once

#include <concepts>
#include <cstdint>
#include <fbsplit/core/algorithm_1.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/parameters/growth.hpp>
#include <optional>

namespace fbsplit {

/// What a user may set; each has a valid default.
struct Parameters {
  /// gamma. Default: 1 / beta_bar (less if lambda_0 > 1 needs it), or 1 if beta_bar = 0.
  std::optional<double> step_size = std::nullopt;
  /// lambda_0, with gamma beta_bar < 4 - 2 lambda_0. Default: the policy's own, else the textbook iteration's.
  std::optional<double> relaxation = std::nullopt;
  /// beta_bar >= beta. Default: beta.
  std::optional<double> beta_bar = std::nullopt;
};

namespace detail {

/// Parameters with the defaults filled in.
template <std::floating_point Real>
struct Constants {
  Real gamma = 1;
  Real beta_bar = 0;
  Real lambda = 1;

  /// c = (4 - gamma beta_bar - 2 lambda_0) / 2
  [[nodiscard]] Real c() const { return 2 - gamma * beta_bar / 2 - lambda; }

  /// The step with lambda_n = lambda_0 f and the paper's mu_n = lambda_n^2 / lambda_0 - lambda_n.
  [[nodiscard]] StepParameters<Real> step(Real f, Real zeta) const {
    return {gamma, gamma, beta_bar, lambda * f, lambda * f * (f - 1), zeta};
  }
};

template <std::floating_point Real>
void require_short_step(Real gamma, Real beta_bar, Real lambda) {
  require_positive("step_size", gamma);
  require(gamma * beta_bar < 4 - 2 * lambda, "step_size = ", gamma, ", beta_bar = ", beta_bar,
          " and relaxation = ", lambda, " break step_size * beta_bar < 4 - 2 * relaxation (", gamma * beta_bar,
          " against ", 4 - 2 * lambda, ")");
}

/// `relaxation(gamma beta_bar)` is the default lambda_0.
template <std::floating_point Real, std::invocable<Real> Relaxation>
FBSPLIT_COLD Constants<Real> resolve_constants(const Parameters& given, Real beta, bool unit_step,
                                               Relaxation relaxation) {
  require_non_negative("beta", beta);
  Constants<Real> constants;
  constants.beta_bar = given.beta_bar ? *given.beta_bar : beta;
  require_non_negative("beta_bar", constants.beta_bar);
  require(constants.beta_bar >= beta, "beta_bar = ", constants.beta_bar, " breaks beta_bar >= beta = ", beta);
  if (given.relaxation) {
    require(*given.relaxation > 0 && *given.relaxation < 2, "relaxation = ", *given.relaxation,
            " breaks 0 < relaxation < 2");
  }
  if (given.step_size) {
    constants.gamma = *given.step_size;
    require_positive("step_size", constants.gamma);
    require(!unit_step || constants.gamma == 1, "step_size = ", constants.gamma,
            " breaks step_size = 1: this splitting takes its steps where it is made");
    require(constants.gamma * constants.beta_bar < 4, "step_size = ", constants.gamma,
            " and beta_bar = ", constants.beta_bar,
            " break step_size * beta_bar < 4 - 2 * relaxation for every relaxation > 0");
  } else if (!unit_step && constants.beta_bar > 0) {
    const Real room = given.relaxation && *given.relaxation > 1 ? 2 - *given.relaxation : 1;
    constants.gamma = room / constants.beta_bar;
  }
  constants.lambda = given.relaxation ? *given.relaxation : relaxation(constants.gamma * constants.beta_bar);
  require_positive("relaxation", constants.lambda);
  require_short_step(constants.gamma, constants.beta_bar, constants.lambda);
  return constants;
}

/// What Theorem 2 needs of step n >= 1, given step n - 1.
template <std::floating_point Real>
void require_admissible(std::int64_t n, const StepParameters<Real>& before, const StepParameters<Real>& now) {
  require(now.zeta >= 0 && now.zeta <= 1, "zeta_", n, " = ", now.zeta, " breaks 0 <= zeta <= 1");
  require(now.lambda >= before.lambda && is_finite(now.lambda), "lambda_", n, " = ", now.lambda,
          " breaks lambda_n >= lambda_{n-1} = ", before.lambda);
  require(now.mu >= 0 && is_finite(now.mu), "mu_", n, " = ", now.mu, " breaks 0 <= mu < inf");
  // theta_hat > 0 follows: (4 - g) theta_hat = 2 theta + (2 - g)^2 lambda^2 for g = gamma beta_bar.
  require(now.theta() > 0, "gamma_", n, " = ", now.gamma, ", lambda_", n, " = ", now.lambda, " and mu_", n, " = ",
          now.mu, " break theta > 0 (", now.theta(), ")");
  const Real carried = now.gamma * now.alpha() * now.lambda;
  const Real earned = before.gamma * before.lambda;
  require(carried <= earned * (1 + sequence_rounding), "lambda_", n, " = ", now.lambda,
          " grows too fast: it breaks gamma_n alpha_n lambda_n <= gamma_{n-1} lambda_{n-1} (", carried, " against ",
          earned, ")");
}

}  // namespace detail
}  // namespace fbsplit
