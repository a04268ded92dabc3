// From the inner products of a step to the terms of the paper's definitions, each with a bound on its rounding error.
//
// Names: r = p - y, s = (z - p) / gamma, q = the direction in l_n, gap = p - x*, and d in front for the change since
// step n - 1. Products with C are plain ones; all others are in M. For a problem with a Cut and its answer x, e = z - x
// and lead = p - x, and dp and dr stand for dx and -de.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/core/algorithm_1.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/observers/detail/inexact.hpp>

namespace fbsplit::detail {

/// As measured, over all processes. Here s stands for gamma s, and `noise` is the measured rounding of C.
struct StepSums {
  // clang-format off
  enum Slot : unsigned char {
    probe, other_probe, y_y, z_z, p_p, x_x, defect, u_u, v_v, q_q, r_r, dr_dr, ds_ds, dp_dp, dy_dy, s_s, gap_gap,
    distance, next_distance, e_e, lead_lead, squares,
    ds_dp = squares, s_gap, s_lead, c_gap, dc_dp, dc_dy, noise_dp, noise_dy, noise_gap, entries, c_entries, essentials,
    c_w = essentials, c_w_w, dc_w, dc_w_w, noise_w, slots  // these only sharpen a bound, and may overflow
  };
  // clang-format on

  std::array<long double, slots> values{};
  long double underflow = 0;    ///< what a product of iterates may lose to it
  long double c_underflow = 0;  ///< the same for c_w_w and dc_w_w

  long double& operator[](Slot slot) { return values[slot]; }
  long double operator[](Slot slot) const { return values[slot]; }
  [[nodiscard]] long double norm(Slot slot) const { return std::sqrt(std::abs(values[slot])); }
};

struct StepTerms {
  bool finite = true;
  Inexact least_square;  ///< the most negative squared norm
  Inexact defect;        ///< |x_{n+1} - its definition|
  Inexact u_u, v_v, q_q, ds_dp, dr_dr, s_gap, r_r, s_lead, e_e;
  Inexact dc_dp, dc_dy, dc_dc;      ///< the last is a lower bound in the inverse metric
  Inexact distance, next_distance;  ///< |x_n - x*|^2 and |x_{n+1} - x*|^2
  long double solution_error = 0;   ///< in M
  long double c_gap = 0;            ///< <C y - C x*, gap>, if beta is an estimate
  long double steepest = 0;         ///< the most that |dC| / |dy| can mean for beta in this precision
};

/// The coefficients of u and v in lines 6 and 9 of Algorithm 1.
struct DeviationWeights {
  explicit DeviationWeights(const StepParameters<long double>& now)
      : u_in_z(ratio(now.theta_bar() * now.gamma * now.beta_bar, now.theta_hat())),
        u_in_q(ratio(now.gamma * now.beta_bar * now.lambda * now.lambda, now.theta_hat())),
        v_in_q(ratio(2 * now.theta_bar(), now.theta())) {}

  /// How much they amplify an error in the iterates.
  [[nodiscard]] long double spread() const {
    return 1 + std::abs(u_in_z) + std::abs(u_in_q) + std::abs(v_in_q) * (1 + std::abs(u_in_z));
  }

  long double u_in_z, u_in_q, v_in_q;

 private:
  /// A theta vanishes only for parameters outside the theory, as those of a stretched step are.
  static long double ratio(long double top, long double theta) { return theta > 0 ? top / theta : 0; }
};

/// Each iterate is taken to be off by a few roundings of the largest one since the start, and p also by the measured
/// rounding of the operators.
class Allowance {
  using Wider = long double;
  using enum StepSums::Slot;

 public:
  Allowance(Wider epsilon, Wider slack, Wider solution_error)
      : precision_(epsilon), slack_(slack), solution_error_(solution_error) {}

  void restart() { scale_ = recent_scale_ = c_scale_ = noise_ = 0; }

  /// p was seen to be off by this much in M.
  void allow(Wider noise) { noise_ = std::max(noise_, noise); }

  StepTerms terms(const StepSums& sums, const StepParameters<Wider>& now, Wider previous_gamma) {
    StepTerms terms;
    terms.finite =
        std::all_of(sums.values.begin(), sums.values.begin() + essentials, [](Wider sum) { return is_finite(sum); });
    if (!terms.finite) return terms;
    const auto norm = [&](StepSums::Slot slot) { return sums.norm(slot); };
    const Wider epsilon = roundings * slack_ * precision_;
    const Wider margin = noise_margin * slack_;
    const Wider c = dual_norm(sums, c_w, c_w_w, 0).value;
    // An iterate that is short in M but not entry by entry shows that M is ill-conditioned, as its solves then are.
    const Wider magnitude = std::max(norm(probe), norm(other_probe));
    const Wider length = norm(y_y) + norm(z_z) + norm(p_p);
    const Wider size =
        length > 0 ? magnitude * std::clamp<Wider>(magnitude / length, 1, 1 / std::sqrt(precision_)) : magnitude;
    scale_ = std::max({scale_, size, now.gamma * c});
    const Wider unit = epsilon * scale_;
    const Wider p_unit = unit + margin * noise_;
    const Wider x_unit = unit * std::max<Wider>(1, now.lambda) + epsilon * norm(x_x);
    // No operator enters u, v and the direction, which are sums of the last few iterates.
    recent_scale_ = std::max(2 * size + norm(x_x), recent_scale_ * fading);
    const Wider deviation_unit = DeviationWeights(now).spread() * epsilon * recent_scale_;
    // M may be a large factor times a sum that has underflowed.
    const Wider underflow = sums.underflow * (sums[entries] > 0 ? 1 + magnitude * magnitude / sums[entries] : 1);
    const auto product = [&](StepSums::Slot slot, Wider a, Wider a_error, Wider b, Wider b_error) {
      return Inexact{sums[slot], a_error * b + b_error * a + a_error * b_error + epsilon * a * b};
    };
    const auto in_metric = [&](StepSums::Slot slot, Wider a, Wider a_error, Wider b, Wider b_error) {
      return product(slot, a, a_error, b, b_error) + Inexact{0, underflow};
    };
    const auto squared = [&](StepSums::Slot slot, Wider error) {
      return in_metric(slot, norm(slot), error, norm(slot), error);
    };
    // A difference of two values of C has the noise of both.
    const auto c_noise = [&](StepSums::Slot slot) { return Inexact{0, 2 * margin * sums[slot]}; };

    terms.solution_error = solution_error_;
    const Wider least = *std::min_element(sums.values.begin(), sums.values.begin() + squares);
    terms.least_square = {std::min<Wider>(least, 0), unit * std::sqrt(std::abs(least)) + underflow};
    terms.defect = {norm(defect), 2 * x_unit};
    terms.u_u = squared(u_u, deviation_unit);
    terms.v_v = squared(v_v, deviation_unit);
    terms.q_q = squared(q_q, deviation_unit);
    terms.r_r = squared(r_r, p_unit);
    terms.dr_dr = squared(dr_dr, 2 * p_unit);
    const Wider s_unit = p_unit * std::max<Wider>(1, now.gamma / previous_gamma);
    terms.ds_dp = 1 / now.gamma * in_metric(ds_dp, norm(ds_ds), 2 * s_unit, norm(dp_dp), p_unit) + c_noise(noise_dp);
    terms.s_gap = 1 / now.gamma * in_metric(s_gap, norm(s_s), s_unit, norm(gap_gap), p_unit + terms.solution_error) +
                  c_noise(noise_gap);
    terms.s_lead = in_metric(s_lead, norm(s_s), s_unit, norm(lead_lead), 2 * p_unit);
    terms.e_e = squared(e_e, p_unit);
    terms.c_gap = sums[c_gap];
    terms.distance = squared(distance, x_unit);
    terms.next_distance = squared(next_distance, x_unit);

    Inexact dc = dual_norm(sums, dc_w, dc_w_w, c_noise(noise_w).error);
    const Wider dy = std::sqrt(std::abs(sums[dy_dy]) + underflow);
    if (dy > 0) {
      const Inexact along_dy = 1 / dy * (Inexact{std::abs(sums[dc_dy])} + c_noise(noise_dy));
      if (along_dy.value - along_dy.error > dc.value - dc.error) dc = along_dy;
      terms.steepest = dc.value / dy;
    }
    terms.steepest = std::max(terms.steepest, now.beta_bar) / std::sqrt(precision_);
    c_scale_ = std::max({c_scale_, dc.value, c, now.beta_bar * scale_});
    const Wider c_unit = 2 * epsilon * c_scale_;
    terms.dc_dp = product(dc_dp, dc.value, c_unit, norm(dp_dp), p_unit);
    terms.dc_dy = product(dc_dy, dc.value, c_unit, dy, unit) + c_noise(noise_dy);
    dc.error += c_unit;
    terms.dc_dc = {dc.value * dc.value, (2 * dc.value + dc.error) * dc.error};
    return terms;
  }

 private:
  /// Of the largest iterate: a step is a handful of sums and products.
  static constexpr Wider roundings = 8;
  /// Times the measured rounding, which is the largest of a few samples only.
  static constexpr Wider noise_margin = 4;
  /// For each step, of an iterate's share in the error of u and v; the forms damp that error at least as fast.
  static constexpr Wider fading = 0.75;

  /// <g, w> / |w|_M, where the first is off by `error`; or 0 if they are out of range.
  static Inexact dual_norm(const StepSums& sums, StepSums::Slot g_w, StepSums::Slot w_w, Wider error) {
    if (!is_finite(sums[g_w] + sums[w_w] + error) || sums[w_w] <= 0) return {};
    return 1 / std::sqrt(sums[w_w] + sums.c_underflow) * Inexact{sums[g_w], error};
  }

  Wider precision_, slack_, solution_error_;
  Wider scale_ = 0;
  Wider recent_scale_ = 0;
  Wider c_scale_ = 0;
  Wider noise_ = 0;
};

}  // namespace fbsplit::detail
