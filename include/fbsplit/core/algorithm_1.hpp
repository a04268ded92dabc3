// Algorithm 1 of Sadeghi, Banert and Giselsson, in the paper's order and with its line numbers. The engine runs this
// code for any policy that is not safe by construction; engine/fast_forms.hpp derives the shorter forms from it.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>

namespace fbsplit {

/// The parameters of step n of Algorithm 1, and what the paper derives from them.
template <std::floating_point Real>
struct StepParameters {
  // Line 1.
  Real gamma = 1;
  Real previous_gamma = 1;
  Real beta_bar = 0;
  Real lambda = 1;
  Real mu = 0;
  Real zeta = 0;  ///< the share of l_{n-1} that u_n and v_n may spend

  // Line 2.
  [[nodiscard]] Real alpha() const { return mu / (lambda + mu); }
  [[nodiscard]] Real alpha_bar() const { return gamma / previous_gamma * alpha(); }
  [[nodiscard]] Real theta() const { return (4 - gamma * beta_bar) * (lambda + mu) - 2 * lambda * lambda; }
  [[nodiscard]] Real theta_hat() const { return 2 * (lambda + mu) - gamma * beta_bar * lambda * lambda; }
  [[nodiscard]] Real theta_bar() const { return lambda + mu - lambda * lambda; }
  [[nodiscard]] Real theta_tilde() const { return (lambda + mu) * gamma * beta_bar; }

  /// The safeguard is u_weight |u_n|_M^2 + v_weight |v_n|_M^2 <= zeta l_{n-1}.
  [[nodiscard]] Real u_weight() const { return (lambda + mu) * theta_tilde() / theta_hat(); }
  [[nodiscard]] Real v_weight() const { return (lambda + mu) * theta_hat() / theta(); }
};

/// How often the safeguard overruled a policy.
struct Interventions {
  std::int64_t scaled = 0;   ///< proposals over the budget, which were shortened
  std::int64_t dropped = 0;  ///< proposals with a non-finite entry or norm, which were replaced by zero
};

namespace detail {

/// The sequences at step n. The engine holds y_n and p_n, which every form has, and passes them in.
template <DenseVector V>
class Algorithm1 {
  using Real = RealOf<V>;
  using Step = StepParameters<Wide<Real>>;

 public:
  Step now;
  V x, z, u, v;
  V next_x;     // x_{n+1}
  V direction;  // the vector in the first norm of l_n

  /// Line 3. Since alpha_0 = 0, lines 5 and 6 then give y_0 = z_0 = x_0.
  void start(const V& x_0, const Step& first) {
    now = first;
    for (V* vector : {&x, &z, &next_x, &previous_y_, &previous_z_, &previous_p_}) *vector = x_0;
    for (V* vector : {&u, &v, &direction, &next_u_, &next_v_, &first_, &second_}) vector->setZero(x_0.size());
  }

  /// Lines 5 and 6.
  void extrapolate(V& y) {
    const Real alpha = real(now.alpha());
    const Real u_in_z = real(now.theta_bar() * now.gamma * now.beta_bar / now.theta_hat());
    y = x + alpha * (previous_y_ - x) + u;
    z = x + alpha * (previous_p_ - x) + real(now.alpha_bar()) * (previous_z_ - previous_p_) + u_in_z * u + v;
  }

  /// Line 7, which all forms share: p = (M + gamma A)^-1 (M z - gamma C y).
  template <Storage P>
  FBSPLIT_INLINE static void forward_backward(P& problem, Real gamma, const V& y, const V& z_n, V& p) {
    written<P>("the problem's step", z_n, p, [&] { problem.step(gamma, y, z_n, p); });
  }

  /// Line 8: out = x_{n+1}.
  void update(const V& p, V& out) const {
    out = x + real(now.lambda) * ((p - z) + real(now.alpha_bar()) * (previous_z_ - previous_p_));
  }

  /// Line 9: l_n. `inner` is this process's share of the M inner product, and so is the result.
  template <std::invocable<const V&, const V&> Inner>
  Real ell(const V& y, const V& p, Inner inner) {
    const auto gamma_beta = now.gamma * now.beta_bar;
    direction = p - x + real(now.alpha()) * (x - previous_p_) +
                real(gamma_beta * now.lambda * now.lambda / now.theta_hat()) * u -
                real(2 * now.theta_bar() / now.theta()) * v;
    Real sum = real(now.theta() / 2) * inner(direction, direction);
    if (now.mu == 0) return sum;
    first_ = (z - p) - real(now.gamma / now.previous_gamma) * (previous_z_ - previous_p_);
    second_ = p - previous_p_;
    sum += real(2 * now.mu) * inner(first_, second_);
    if (gamma_beta == 0) return sum;
    first_ = (p - y) - (previous_p_ - previous_y_);
    return sum + real(now.mu * gamma_beta / 2) * inner(first_, first_);
  }

  /// Line 9: holds u_{n+1} and v_{n+1}, which have this `cost`, to the safeguard.
  void enforce(Real cost, Real budget, Interventions& count) {
    if (!is_finite(cost)) {
      next_u_.setZero();
      next_v_.setZero();
      ++count.dropped;
    } else if (cost > budget) {
      const Real factor = std::sqrt(budget / cost);
      next_u_ *= factor;
      next_v_ *= factor;
      // A policy that spends the budget exactly is over it by rounding half of the time, which is not worth a report.
      if (factor < 1 - std::sqrt(std::numeric_limits<Real>::epsilon())) ++count.scaled;
    }
  }

  /// The loop of line 4, from one line 7 to the next. `choose(l_n, budget, u, v)` writes a proposal over two zero
  /// vectors; if it throws, the state is still that of step n.
  template <std::invocable<const V&, const V&> Inner, std::invocable<Real, Real, V&, V&> Choose>
  void advance(V& y, const V& p, const Step& next, Inner inner, const Reducer& reducer, Choose choose,
               Interventions& count) {
    update(p, next_x);
    const Real earned = reducer.sum(ell(y, p, inner));
    const Real budget = real(next.zeta) * std::max(earned, Real{0});
    next_u_.setZero(x.size());
    next_v_.setZero(x.size());
    choose(earned, budget, next_u_, next_v_);
    const Real cost = real(next.u_weight()) * inner(next_u_, next_u_) + real(next.v_weight()) * inner(next_v_, next_v_);
    enforce(reducer.sum(cost), budget, count);

    now = next;
    x.swap(next_x);
    u.swap(next_u_);
    v.swap(next_v_);
    previous_y_ = y;
    previous_z_.swap(z);
    previous_p_ = p;
    extrapolate(y);
  }

 private:
  static Real real(Wide<Real> value) { return static_cast<Real>(value); }

  V previous_y_, previous_z_, previous_p_;
  V next_u_, next_v_;
  V first_, second_;  // buffers
};

}  // namespace detail
}  // namespace fbsplit
