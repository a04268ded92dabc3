// Forms of Algorithm 1 (core/algorithm_1.hpp) with z = y and at most one vector beside y and p. Below, r = p - y and
// c = 2 - gamma beta_bar / 2 - lambda_0. Each is safe by construction, so none computes l_n.
//
// A form has: restart(policy, constants, y); update(policy, n, y), which moves its scalars from step n to n + 1 and
// returns the kernel(i, p_i) that moves one real entry of its vectors; parameters(); next_x(y, p, out), for x_{n+1};
// flush(), which zeroes entries near underflow; and survives_jump, which says whether a jump may leave it as it is.
#pragma once

#include <cmath>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <fbsplit/policies/policy.hpp>

namespace fbsplit::detail {

/// Zero deviation and constant lambda. Then mu = alpha = 0, lines 5 and 6 give y = z = x, and line 8 is y += lambda r.
template <Storage Policy, DenseVector V>
class PlainForm {
  using Real = RealOf<V>;

 public:
  void restart(Policy& /*policy*/, const Constants<Wide<Real>>& constants, const V& /*y*/) { constants_ = constants; }

  FBSPLIT_INLINE auto update(Policy& /*policy*/, std::int64_t /*n*/, V& y_vector) {
    return [lambda = static_cast<Real>(constants_.lambda), y = reals(y_vector)](Index i, Real p) {
      y[i] += lambda * (p - y[i]);
    };
  }

  [[nodiscard]] auto parameters() const { return constants_.step(1, 0); }

  void next_x(const V& y, const V& p, V& out) const { out = y + static_cast<Real>(constants_.lambda) * (p - y); }

  void flush() {}
  static constexpr bool survives_jump = false;

 private:
  Constants<Wide<Real>> constants_;
};

/// Constant lambda and any kappa_n. With alpha = 0 and the v that makes z = y, line 5 is y = x + u and line 8 is
/// x += lambda r. The direction of line 9 is r + u / c, and u' = kappa c times it costs exactly kappa^2 l_n. So
///   u' = kappa (c r + u),   y += lambda r + u' - u,   which is safe with zeta_{n+1} = kappa_n^2.
template <Storage Policy, DenseVector V>
class KappaForm {
  using Real = RealOf<V>;

 public:
  void restart(Policy& /*policy*/, const Constants<Wide<Real>>& constants, const V& y) {
    constants_ = constants;
    c_ = static_cast<Real>(constants.c());
    kappa_ = 0;
    u_.setZero(y.size());
  }

  FBSPLIT_INLINE auto update(Policy& policy, std::int64_t n, V& y_vector) {
    kappa_ = kappa_at<Real>(policy, n);
    return [kappa = kappa_, c = c_, lambda = static_cast<Real>(constants_.lambda), y = reals(y_vector), u = reals(u_)](
               Index i, Real p) {
      const Real old_y = y[i];
      const Real old_u = u[i];
      const Real r = p - old_y;
      const Real new_u = kappa * (c * r + old_u);
      u[i] = new_u;
      y[i] = (old_y - old_u) + lambda * r + new_u;
    };
  }

  [[nodiscard]] auto parameters() const { return constants_.step(1, Wide<Real>{kappa_} * kappa_); }

  void next_x(const V& y, const V& p, V& out) const { out = y - u_ + static_cast<Real>(constants_.lambda) * (p - y); }

  void flush() { flush_tiny(u_); }
  static constexpr bool survives_jump = true;

 private:
  V u_;
  Constants<Wide<Real>> constants_;
  Real c_ = 0;
  Real kappa_ = 0;
};

/// Growing lambda. Put w_n = x_n - (lambda_n - lambda_0) r_{n-1}: since alpha_n lambda_n = lambda_n - lambda_0, line 8
/// becomes x_{n+1} = w_n + lambda_n r_n, and with line 5 it is a Halpern iteration whose anchor w moves:
///   w += (lambda_0 + lambda_n - lambda_{n+1}) r,   y = (1 - alpha_{n+1}) w + alpha_{n+1} (y + reach r).
/// The reach is lambda_0 for zero deviation. For kappa = alpha it is lambda_0 + c, which is safe with
/// zeta_{n+1} = ((lambda_{n+1} - lambda_0) / lambda_n)^2.
template <Storage Policy, DenseVector V>
class AnchorForm {
  using Real = RealOf<V>;
  static constexpr bool deviates = InFamily<Policy, Family::interpolation>;
  static constexpr bool trusted = GrowsBy<Policy, PowerGrowth> || GrowsBy<Policy, LogGrowth>;

 public:
  void restart(Policy& policy, const Constants<Wide<Real>>& constants, const V& y) {
    require_unit_growth_at_zero(growth_at<Wide<Real>>(policy, 0));
    constants_ = constants;
    reach_ = static_cast<Real>(constants.lambda + (deviates ? constants.c() : 0));
    f_ = previous_f_ = 1;
    w_ = y;
  }

  FBSPLIT_INLINE auto update(Policy& policy, std::int64_t n, V& y_vector) {
    const auto f = growth_at<Wide<Real>>(policy, n + 1);
    if constexpr (!trusted) require_admissible(n + 1, constants_.step(f_, 0), constants_.step(f, 0));
    const auto drift = static_cast<Real>(constants_.lambda * (1 + f_ - f));
    previous_f_ = f_;
    f_ = f;
    return
        [drift, pull = static_cast<Real>(1 / f), reach = reach_, y = reals(y_vector), w = reals(w_)](Index i, Real p) {
          const Real r = p - y[i];
          const Real new_w = w[i] + drift * r;
          const Real reached = y[i] + reach * r;
          w[i] = new_w;
          y[i] = reached + pull * (new_w - reached);
        };
  }

  [[nodiscard]] auto parameters() const {
    const Wide<Real> share = deviates ? (f_ - 1) / previous_f_ : 0;
    return constants_.step(f_, share * share);
  }

  void next_x(const V& y, const V& p, V& out) const { out = w_ + static_cast<Real>(constants_.lambda * f_) * (p - y); }

  void flush() { flush_tiny(w_); }
  static constexpr bool survives_jump = false;

 private:
  V w_;
  Constants<Wide<Real>> constants_;
  Real reach_ = 0;
  Wide<Real> f_ = 1;
  Wide<Real> previous_f_ = 1;
};

/// FISTA, which is outside Algorithm 1: y = p_n + (t_n - 1) / t_{n+1} (p_n - p_{n-1}), t' = (1 + sqrt(1 + 4 t^2)) / 2.
template <Storage Policy, DenseVector V>
class MomentumForm {
  using Real = RealOf<V>;
  static constexpr bool falls_back = FallsBack<Policy>;

 public:
  void restart(Policy& /*policy*/, const Constants<Wide<Real>>& constants, const V& y) {
    const auto product = constants.gamma * constants.beta_bar;
    const bool short_step = product <= 1 + 4 * Eigen::NumTraits<Real>::epsilon();
    require(short_step || falls_back, "step_size * beta_bar = ", product,
            " breaks step_size * beta_bar <= 1, which Nesterov momentum needs");
    require(constants.lambda == 1 || falls_back, "relaxation = ", constants.lambda,
            " breaks relaxation = 1, which Nesterov momentum needs");
    plain_ = !short_step || constants.lambda != 1;
    constants_ = constants;
    t_ = 1;
    previous_p_ = y;
  }

  FBSPLIT_INLINE auto update(Policy& /*policy*/, std::int64_t /*n*/, V& y_vector) {
    const double t = (1 + std::sqrt(1 + 4 * t_ * t_)) / 2;
    const Real momentum = plain() ? static_cast<Real>(constants_.lambda - 1) : static_cast<Real>((t_ - 1) / t);
    t_ = t;
    if (plain()) previous_p_ = y_vector;  // which makes it y += lambda r
    return [momentum, y = reals(y_vector), before = reals(previous_p_)](Index i, Real p) {
      y[i] = p + momentum * (p - before[i]);
      before[i] = p;
    };
  }

  void set_gamma(Wide<Real> gamma) { constants_.gamma = gamma; }
  void set_constants(const Constants<Wide<Real>>& constants) { constants_ = constants; }

  [[nodiscard]] auto parameters() const { return constants_.step(1, 0); }

  void next_x(const V& /*y*/, const V& p, V& out) const { out = p; }

  void flush() { flush_tiny(previous_p_); }
  static constexpr bool survives_jump = false;

  [[nodiscard]] const V& previous_p() const { return previous_p_; }

  /// Whether the parameters ruled momentum out.
  [[nodiscard]] bool plain() const { return falls_back && plain_; }

 private:
  V previous_p_;
  Constants<Wide<Real>> constants_;
  double t_ = 1;
  bool plain_ = false;
};

}  // namespace fbsplit::detail
