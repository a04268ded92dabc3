// What the checker reports.
#pragma once

#include <cstdint>
#include <fbsplit/detail/require.hpp>
#include <ostream>
#include <string>

namespace fbsplit {

/// The conditions that the checker verifies. Each is an inequality left <= right, except for the identity.
enum class Condition : std::uint8_t {
  finite,           ///< the step's vectors are finite
  metric_positive,  ///< 0 <= <d, M d>
  monotone,         ///< 0 <= <a_n - a_{n-1}, p_n - p_{n-1}> for the a_n in A p_n that the step found
  cocoercive,       ///< |dC|^2 in the inverse metric <= beta <dC, dy>
  update,           ///< x_{n+1} is the one that Algorithm 1 defines
  ell,              ///< 0 <= l_n
  safeguard,        ///< the norm condition on u_n and v_n
  identity,         ///< Theorem 1
  phi,              ///< 0 <= phi_n
  lyapunov,         ///< the Lyapunov inequality of Theorem 2
  rate,             ///< the bounds of Theorem 3 on l_n and on its first norm
  symmetric,        ///< <a, M b> = <b, M a>; in a primal-dual splitting, K* is the adjoint of K
  zeta,             ///< 0 <= zeta_n <= 1
  step_size,        ///< gamma_n > 0, lambda_n > 0 and gamma_n beta_bar < 4 - 2 lambda_0
  growth,           ///< mu_0 = 0, mu_n >= 0, and lambda_n neither falls nor grows too fast
  beta_bar,         ///< 0 <= beta <= beta_bar
  separates,        ///< a step of Tseng's kind is short enough for the slope of B that it met
};

namespace detail {

struct Wording {
  const char* condition;
  const char* cause;
};

inline Wording wording(Condition condition) {
  switch (condition) {
    case Condition::finite:
      return {"finite iterates", "an operator or a schedule returned NaN or infinity, or the run diverged"};
    case Condition::metric_positive:
      return {"0 <= <d, M d>", "M is not positive definite; for a primal-dual splitting, |K| is understated"};
    case Condition::monotone:
      return {"0 <= <da, dp> (A is monotone)",
              "A is not monotone, or its resolvent is inexact or ignores gamma or M; for a wrapped map, it is less "
              "averaged than stated; in Tseng's method, B may not be monotone"};
    case Condition::cocoercive:
      return {"|dC|^2 <= beta <dC, dy> (C is 1/beta-cocoercive)", "beta is understated, or C is not cocoercive"};
    case Condition::update:
      return {"|x_{n+1} - its definition| <= 0", "the stepper does not follow Algorithm 1"};
    case Condition::ell:
      return {"0 <= l_n", "A is not monotone, or beta is understated"};
    case Condition::safeguard:
      return {"cost(u_n, v_n) <= zeta_n l_{n-1} (the norm condition)", "the deviation is over its budget"};
    case Condition::identity:
      return {"the identity of Theorem 1", "M is not symmetric, or the stepper does not follow Algorithm 1"};
    case Condition::phi:
      return {"0 <= phi_n", "x* is not a solution, beta is understated, or A is not monotone"};
    case Condition::lyapunov:
      return {"V_{n+1} + 2 gamma_n (lambda_n - alpha_bar_{n+1} lambda_{n+1}) phi_n + (1 - zeta_n) l_{n-1} <= V_n",
              "a deviation is over its budget, or lambda grows too fast"};
    case Condition::rate:
      return {"max(l_n, theta_n |direction|^2 / 2) <= V_0 (the rate bound)",
              "an earlier condition failed, or x* is not a solution"};
    case Condition::symmetric:
      return {"|<a, M b> - <b, M a>| <= 0 (M is symmetric)",
              "M is not symmetric; for a primal-dual splitting, the map's adjoint is wrong"};
    case Condition::zeta:
      return {"0 <= zeta_n <= 1", "the stepper grants a deviation more than the last step earned, as |kappa| > 1 does"};
    case Condition::step_size:
      return {"0 < gamma_n, 0 < lambda_n and gamma_n beta_bar < 4 - 2 lambda_n^2 / (lambda_n + mu_n)",
              "the step is too long for this relaxation, or one of them is not positive"};
    case Condition::growth:
      return {"mu_0 = 0, 0 <= mu_n, lambda_{n-1} <= lambda_n and gamma_n alpha_n lambda_n <= gamma_{n-1} lambda_{n-1}",
              "lambda falls or grows too fast, or mu does not fit it"};
    case Condition::separates:
      return {"w t beta |z - x|^2 / 4 <= <z - p, p - x> (the step cuts z off from the solutions)",
              "the Lipschitz constant of B is understated, or the step is too long"};
    case Condition::beta_bar:
      return {"0 <= beta <= beta_bar", "the stepper's beta_bar is below the problem's beta"};
  }
  return {"unknown", "unknown"};
}

}  // namespace detail

/// A condition that failed. Print it with <<.
struct Violation {
  std::int64_t step = 0;  ///< counted from 0 over all steps that the checker has seen
  Condition condition = Condition::finite;
  double left = 0;
  double right = 0;
  double allowance = 0;  ///< the most that rounding could explain

  [[nodiscard]] const char* likely_cause() const { return detail::wording(condition).cause; }
};

inline std::string to_string(const Violation& violation) {
  return detail::concatenate("step ", violation.step, " breaks ", detail::wording(violation.condition).condition,
                             ": left ", violation.left, ", right ", violation.right, ", rounding allowance ",
                             static_cast<float>(violation.allowance), ". Likely cause: ", violation.likely_cause(),
                             ".");
}

inline std::ostream& operator<<(std::ostream& out, const Violation& violation) { return out << to_string(violation); }

}  // namespace fbsplit
