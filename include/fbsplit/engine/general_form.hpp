// Runs core/algorithm_1.hpp as it stands, with the parameters and deviations that a policy and its schedules supply.
#pragma once

#include <cstdint>
#include <fbsplit/core/algorithm_1.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <fbsplit/policies/policy.hpp>
#include <fbsplit/policies/scheduled.hpp>

namespace fbsplit::detail {

template <Storage Policy, DenseVector V>
class GeneralForm {
  using Real = RealOf<V>;
  using Step = StepParameters<Wide<Real>>;
  using Core = Unscheduled<Policy>;
  static_assert(!InFamily<Core, Family::momentum>, "fbsplit: Nesterov momentum takes no schedules.");

 public:
  void restart(Policy& policy, const Constants<Wide<Real>>& constants, const V& y) {
    constants_ = constants;
    require_unit_growth_at_zero(growth(policy, 0));
    const Step first = step(policy, 0);
    require(first.mu == 0, "mu_0 = ", first.mu, " breaks mu_0 = 0");
    algorithm_.start(y, first);
  }

  /// From step n to n + 1. If the policy or a schedule throws, the state is still that of step n.
  template <Storage P>
  void advance(Policy& policy, P& problem, const Reducer& reducer, std::int64_t n, V& y, const V& p,
               Interventions& interventions) {
    Algorithm1<V>& a = algorithm_;
    Step next = step(policy, n + 1);
    next.previous_gamma = a.now.gamma;
    require_admissible(n + 1, a.now, next);
    const auto share = [&](const V& left, const V& right) { return static_cast<Real>(problem.inner(left, right)); };
    const auto inner = [&](const V& left, const V& right) { return reducer.sum(share(left, right)); };
    const auto choose = [&](Real ell, Real budget, V& u, V& v) {
      propose(unscheduled(policy),
              {n, a.x, y, a.z, p, a.u, a.v, a.next_x, a.direction, ell, budget, a.now, next, inner}, u, v);
    };
    a.advance(y, p, next, share, reducer, choose, interventions);
  }

  void flush() {
    for (V* vector : {&algorithm_.x, &algorithm_.z, &algorithm_.u, &algorithm_.v}) flush_tiny(*vector);
  }
  static constexpr bool survives_jump = false;

  [[nodiscard]] Step parameters() const { return algorithm_.now; }
  void next_x(const V& /*y*/, const V& p, V& out) const { algorithm_.update(p, out); }

  [[nodiscard]] const V& x() const { return algorithm_.x; }
  [[nodiscard]] const V& z() const { return algorithm_.z; }
  [[nodiscard]] const V& u() const { return algorithm_.u; }
  [[nodiscard]] const V& v() const { return algorithm_.v; }

 private:
  /// An arbitrary policy keeps a margin, zeta < 1, on which convergence of the iterates rests.
  static constexpr double default_zeta = Proposes<Core, V> ? 0.99 : 1;

  static Wide<Real> growth(Policy& policy, std::int64_t n) {
    if constexpr (IsScheduled<Policy>) {
      if (policy.schedules.growth) return static_cast<Wide<Real>>(policy.schedules.growth(n));
    }
    return growth_at<Wide<Real>>(unscheduled(policy), n);
  }

  Step step(Policy& policy, std::int64_t n) const {
    Step result = constants_.step(growth(policy, n), default_zeta);
    if constexpr (IsScheduled<Policy>) {
      const Schedules& given = policy.schedules;
      if (given.step_size) result.gamma = static_cast<Wide<Real>>(given.step_size(n));
      if (given.mu) result.mu = static_cast<Wide<Real>>(given.mu(n));
      if (given.zeta) result.zeta = static_cast<Wide<Real>>(given.zeta(n));
      require_short_step(result.gamma, result.beta_bar, constants_.lambda);
    }
    return result;
  }

  void propose([[maybe_unused]] Core& policy, [[maybe_unused]] const DeviationState<V>& state, [[maybe_unused]] V& u,
               [[maybe_unused]] V& v) const {
    if constexpr (Proposes<Core, V>) {
      policy(state, u, v);
      require_size("the policy's u", u.size(), state.x.size());
      require_size("the policy's v", v.size(), state.x.size());
    } else if constexpr (!InFamily<Core, Family::zero>) {
      // Section 5: u along the direction, and the v that keeps z = y.
      const Step& next = state.next_parameters;
      Wide<Real> kappa = next.alpha();
      if constexpr (HasKappa<Core>) kappa = kappa_at<Wide<Real>>(policy, state.n);
      const auto gamma_beta = next.gamma * next.beta_bar;
      u = static_cast<Real>(kappa * (2 - gamma_beta / 2 - constants_.lambda)) * state.direction;
      v = static_cast<Real>(1 - next.theta_bar() * gamma_beta / next.theta_hat()) * u;
    }
  }

  Constants<Wide<Real>> constants_;
  Algorithm1<V> algorithm_;
};

}  // namespace fbsplit::detail
