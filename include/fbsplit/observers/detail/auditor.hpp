// Holds the terms of each step against the paper's assumptions and theorems.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <fbsplit/observers/detail/inexact.hpp>
#include <fbsplit/observers/detail/observed.hpp>
#include <fbsplit/observers/detail/step_sums.hpp>
#include <fbsplit/observers/violation.hpp>
#include <fbsplit/parameters/growth.hpp>
#include <vector>

namespace fbsplit::detail {

/// A copy can try a step, and be thrown away.
class Auditor {
  using Step = StepParameters<long double>;

 public:
  explicit Auditor(bool has_solution) : has_solution_(has_solution) {}

  std::vector<Violation> violations;
  Inexact ell, phi, lyapunov;      ///< of the last step
  std::int64_t steps = 0;          ///< seen
  std::int64_t with_momentum = 0;  ///< steps outside Algorithm 1
  std::int64_t past_estimate = 0;  ///< steps that the theorems miss because an estimated constant was too small

  void expect(Condition condition, Inexact left, Inexact right) {
    if (!may_be_ordered(left, right)) fail(condition, left, right);
  }

  /// The paper's assumption on the parameters, for any mu: with its own, theta > 0 is gamma beta_bar < 4 - 2 lambda_0,
  /// and alpha lambda is lambda - lambda_0. The engine refuses the same, but is not trusted here.
  void check_parameters(const StepFacts& facts) {
    const Step& now = facts.now;
    const auto rounded = [](long double value) { return Inexact{value, 2 * sequence_rounding * std::abs(value)}; };
    if (!is_finite(now.gamma + now.previous_gamma + now.beta_bar + now.lambda + now.mu + now.zeta + facts.beta)) {
      fail(Condition::finite, {}, {});
      return;
    }
    expect(Condition::beta_bar, {}, {facts.beta});
    expect(Condition::beta_bar, {facts.beta}, rounded(now.beta_bar));
    if (now.gamma <= 0) fail(Condition::step_size, {}, {now.gamma});
    if (!facts.algorithm_1) return;
    expect(Condition::zeta, {}, {now.zeta});
    expect(Condition::zeta, {now.zeta}, rounded(1));
    if (now.lambda <= 0) fail(Condition::step_size, {}, {now.lambda});
    expect(Condition::growth, {}, {now.mu});
    if (now.lambda > 0 && now.mu >= 0 && now.theta() <= 0) {
      fail(Condition::step_size, {now.gamma * now.beta_bar}, {4 - 2 * now.lambda * (1 - now.alpha())});
    }
    if (facts.first()) {
      expect(Condition::growth, {now.mu}, {});
    } else {
      expect(Condition::growth, {before_.lambda}, rounded(now.lambda));
      expect(Condition::growth, {now.gamma * now.alpha() * now.lambda}, rounded(before_.gamma * before_.lambda));
    }
    before_ = now;
  }

  /// Returns whether the step showed anything that the rounding of the operators might explain.
  bool check_step(const StepTerms& terms, const StepFacts& facts) {
    const std::size_t known = violations.size();
    if (facts.first()) estimate_failed_ = false;
    bool doubt = false;
    if (terms.finite) {
      // The two parts of the proof that need A, C and beta. Later steps rely on their errors to cover any deficit.
      const Inexact tail = terms.ds_dp + (facts.now.beta_bar / 4 + facts.margin) * terms.dr_dr;
      const Inexact next_phi = terms.s_gap + facts.now.beta_bar / 4 * terms.r_r;
      doubt = known == 0 && !estimate_failed_ && !(may_be_ordered({}, tail) && may_be_ordered({}, next_phi));
      if (facts.beta_is_estimate) {
        const bool by_beta = !facts.shows_forward || terms.c_gap + facts.now.beta_bar / 4 * terms.r_r.value < 0;
        if (!may_be_ordered({}, tail) || (by_beta && !may_be_ordered({}, next_phi))) estimate_failed_ = true;
      }
      // A step that is still being searched for may fail, and solve() then takes it back.
      if (facts.trial && !may_be_ordered(facts.margin * terms.e_e, terms.s_lead)) estimate_failed_ = true;
      check_claims(terms, facts);
      if (has_solution_) expect_given_beta(Condition::phi, {}, next_phi);
      if (facts.algorithm_1) check_theorems(terms, facts, tail, next_phi);
    } else if (facts.trial) {
      estimate_failed_ = true;
    } else {
      fail(Condition::finite, {}, {});
    }
    ++steps;
    if (!facts.algorithm_1) ++with_momentum;
    if (estimate_failed_) ++past_estimate;
    return terms.finite && (doubt || violations.size() > known);
  }

 private:
  void check_claims(const StepTerms& terms, const StepFacts& facts) {
    expect(Condition::metric_positive, {}, terms.least_square);
    if (facts.cuts) expect_given_beta(Condition::separates, facts.margin * terms.e_e, terms.s_lead);
    if (facts.first()) return;
    if (facts.cuts) {
      expect(Condition::monotone, {}, terms.ds_dp + facts.margin * terms.dr_dr);
    } else if (facts.shows_forward) {
      expect(Condition::monotone, {}, terms.ds_dp + -1 * terms.dc_dp);
      // Who states no beta claims only that there is one.
      expect(Condition::cocoercive, terms.dc_dc, (facts.beta_is_estimate ? terms.steepest : facts.beta) * terms.dc_dy);
    } else {
      expect_given_beta(Condition::monotone, {}, terms.ds_dp + facts.beta / 4 * terms.dr_dr);
    }
  }

  void check_theorems(const StepTerms& terms, const StepFacts& facts, Inexact tail, Inexact next_phi) {
    const Step& now = facts.now;
    const bool first = facts.first();
    const Inexact head = now.theta() / 2 * terms.q_q;
    const Inexact next_ell = head + 2 * now.mu * now.gamma * tail;
    const Inexact cost = now.u_weight() * terms.u_u + now.v_weight() * terms.v_v;
    expect(Condition::update, terms.defect, {});
    expect_given_beta(Condition::ell, {}, next_ell);
    if (first) {
      // A jump that keeps u starts with that deviation paid for, as if l_{-1} were its cost.
      ell = cost;
      phi = {};
    } else {
      expect_given_beta(Condition::safeguard, cost, now.zeta * ell);
    }

    if (has_solution_) {
      const Inexact current = terms.distance + 2 * now.lambda * now.gamma * now.alpha() * phi + ell;
      if (first) {
        const long double reach = std::sqrt(std::abs(current.value)) + terms.solution_error;
        first_lyapunov_ = current + Inexact{0, 2 * reach * terms.solution_error};
      }
      // V_{n+1} + 2 gamma_n (lambda_n - alpha_bar_{n+1} lambda_{n+1}) phi_n, in which step n + 1 cancels.
      const Inexact after = terms.next_distance + next_ell + 2 * now.gamma * now.lambda * next_phi;
      expect(Condition::identity, after + ell, current + cost);
      expect(Condition::identity, current + cost, after + ell);
      expect_given_beta(Condition::lyapunov, after + (first ? 0 : 1 - now.zeta) * ell, current);
      if (!first) expect_given_beta(Condition::lyapunov, current, lyapunov);
      first_lyapunov_.error += after.error + current.error;  // the bound is a sum of the inequalities so far
      expect_given_beta(Condition::rate, head.value > next_ell.value ? head : next_ell, first_lyapunov_);
      // V may rise by as much as phi_n may be negative.
      lyapunov = current + Inexact{0, 2 * now.gamma * now.lambda * next_phi.error};
    }
    ell = next_ell;
    phi = next_phi;
  }

  void expect_given_beta(Condition condition, Inexact left, Inexact right) {
    if (!estimate_failed_) expect(condition, left, right);
  }

  void fail(Condition condition, Inexact left, Inexact right) {
    if (std::ranges::find(violations, condition, &Violation::condition) != violations.end()) return;
    violations.push_back({steps, condition, static_cast<double>(left.value), static_cast<double>(right.value),
                          static_cast<double>(left.error + right.error)});
  }

  Step before_;
  Inexact first_lyapunov_;
  bool has_solution_;
  bool estimate_failed_ = false;  // since the last start
};

}  // namespace fbsplit::detail
