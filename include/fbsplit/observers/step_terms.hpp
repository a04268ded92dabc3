// The checker's measurements: the inner products in the paper's definitions, each with a bound on its rounding error.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/observers/detail/inexact.hpp>
#include <fbsplit/observers/detail/observed.hpp>
#include <fbsplit/observers/detail/rounding.hpp>
#include <fbsplit/observers/detail/step_sums.hpp>
#include <limits>
#include <stdexcept>

namespace fbsplit::detail {

/// Keeps its own copy of the previous step, and derives u_n and v_n from the definitions of y_n and z_n. For each step,
/// call load(), then measure() and measure_rounding() at will, then remember().
template <DenseVector V>
class StepMeter {
  using Real = RealOf<V>;
  using Limits = std::numeric_limits<Real>;
  using enum StepSums::Slot;

 public:
  StepMeter(double slack, double solution_error) : allowance_(Limits::epsilon(), slack, solution_error) {}

  /// `solution` may be null. A start forgets all sizes, since the metric may have changed.
  void load(const Observed<V>& seen, const V* solution) {
    const StepFacts& facts = seen.facts;
    x_.swap(next_x_);
    next_x_.resize(seen.y.size());
    seen.next_x(next_x_);
    if (facts.first()) {
      gamma_ = facts.now.gamma;
      x_ = next_x_ - real(facts.now.lambda) * (seen.p - seen.z);
      y_ = z_ = p_ = resolved_ = a_ = b_ = x_;
      for (V* vector : {&c_, &previous_c_, &c_at_solution_, &c_noise_}) vector->setZero(x_.size());
      allowance_.restart();
      measured_ = false;
      if (solution != nullptr && facts.beta_is_estimate) seen.forward(*solution, c_at_solution_);
    }
    seen.forward(seen.y, c_);
    if (facts.first()) previous_c_ = c_;
    ++steps_;
  }

  StepTerms measure(const Observed<V>& seen, const V* solution) {
    StepSums sums = add_up(seen, solution);
    const bool moved = follow(zoom_, sums[entries]);
    if (follow(c_zoom_, sums[c_entries]) || moved) sums = add_up(seen, solution);
    return allowance_.terms(sums, seen.facts.now, gamma_);
  }

  /// Widens the allowance, until the next start, to the rounding of the operators at x* and between the last two steps.
  /// The errors in a factorisation hardly show in a solve with it; `with_factors` measures those too, at their price.
  void measure_rounding(const Observed<V>& seen, const V* solution, bool with_factors) {
    // Two roundings may move alike and cancel, so one point is not enough. The step's own comes last, which leaves the
    // problem's buffers as they were.
    constexpr std::array places{1.0, 0.83, 0.61, 0.37, 0.19, 0.0};
    const long double gamma = seen.facts.now.gamma;
    const auto forward = [&](V& out) {
      seen.forward(a_, out);
      return true;
    };
    const auto step = [&](V& out) {
      if (with_factors && !refactorised(seen)) return false;
      seen.step(real(gamma), a_, b_, out);
      return true;
    };
    V p_noise = x_;
    p_noise.setZero();
    const auto sample = [&] {
      if (seen.forward && !with_factors) raise_to_rounding(c_noise_, c_, forward);
      if (seen.step) raise_to_rounding(p_noise, seen.p, step);
    };
    if (solution != nullptr) {
      a_ = b_ = *solution;
      sample();
    }
    for (const double place : places) {
      if (with_factors && place != places.front() && place != places.back()) continue;
      a_ = seen.y + real(place) * ((seen.facts.first() ? seen.p : y_) - seen.y);
      b_ = seen.z + real(place) * ((seen.facts.first() ? seen.p : z_) - seen.z);
      sample();
    }
    measured_ = true;
    allowance_.allow(length_of_error(seen, p_noise) * std::max(gamma_ / gamma, 1.0L));
  }

  void remember(const Observed<V>& seen) {
    y_ = seen.y;
    z_ = seen.z;
    p_ = seen.p;
    resolved_ = seen.resolved();
    previous_c_.swap(c_);
    gamma_ = seen.facts.now.gamma;
  }

 private:
  static Real real(long double value) { return static_cast<Real>(value); }

  /// A system at the edge of the precision may be refused under one direction of rounding, on any process.
  static bool refactorised(const Observed<V>& seen) {
    long double refusals = 0;
    try {
      seen.refactorise(real(seen.facts.now.gamma), seen.y);
    } catch (const std::invalid_argument&) {
      refusals = 1;
    }
    seen.add_up(&refusals, 1);
    return refusals == 0;
  }

  /// Moves `zoom`, and returns true, if a vector whose squares add up to `square` is far from 1 after it.
  static bool follow(int& zoom, long double square) {
    constexpr int far = Limits::max_exponent / 8;  // leaves most of the range to M and to small differences
    if (!is_finite(square) || square <= 0) return false;
    const int wanted = -std::ilogb(square) / 2;
    if (std::abs(wanted - zoom) <= far) return false;
    zoom = wanted;
    return true;
  }

  /// <a, M b>, from the vectors times 2^zoom, so that the products stay in the range of Real.
  long double inner(const Observed<V>& seen, const V& a, const V& b, int zoom) {
    if (zoom == 0) return seen.inner(a, b);
    const auto zoomed = [zoom](const V& from, V& to) -> const V& {
      to = from;
      for (Index i = 0; i < real_size(to); ++i) reals(to)[i] = std::ldexp(reals(to)[i], zoom);
      return to;
    };
    const V& left = zoomed(a, zoomed_a_);
    return std::ldexp(static_cast<long double>(seen.inner(left, &a == &b ? left : zoomed(b, zoomed_b_))), -2 * zoom);
  }

  /// Errors of these sizes have about the M-norm of a_ and b_. One pattern of signs may by chance be short in M, so
  /// there are two. `sizes` may be a_.
  void give_signs(const V& sizes) {
    for (Index i = 0; i < real_size(sizes); ++i) {
      reals(a_)[i] = irregular<Real>(i + steps_) < 0 ? -reals(sizes)[i] : reals(sizes)[i];
      reals(b_)[i] = i % 2 == 0 ? reals(a_)[i] : -reals(a_)[i];
    }
  }

  [[nodiscard]] long double c_noise_along(const V& v) const { return measured_ ? wide_dot(c_noise_, v).moduli : 0; }

  static long double underflow_at(int zoom) {
    const long double least = Limits::min();
    return zoom == 0 ? least : std::ldexp(least, -2 * zoom);
  }

  /// The M-norm of an error with entries of these sizes, or 0 if it is out of range.
  long double length_of_error(const Observed<V>& seen, const V& sizes) {
    long double square = wide_dot(sizes, sizes).value;
    seen.add_up(&square, 1);
    int zoom = 0;
    follow(zoom, square);
    give_signs(sizes);
    std::array forms{inner(seen, a_, a_, zoom), inner(seen, b_, b_, zoom)};
    seen.add_up(forms.data(), forms.size());
    return is_finite(forms[0] + forms[1]) ? std::sqrt(std::max(std::abs(forms[0]), std::abs(forms[1]))) : 0;
  }

  StepSums add_up(const Observed<V>& seen, const V* solution) {
    const StepParameters<long double>& now = seen.facts.now;
    const DeviationWeights weights(now);
    const V& y = seen.y;
    const V& z = seen.z;
    const V& p = seen.p;
    const Real alpha = real(now.alpha());
    const Real alpha_bar = real(now.alpha_bar());
    StepSums sums;
    const auto square = [&](StepSums::Slot slot, const V& v) { sums[slot] = inner(seen, v, v, zoom_); };

    constexpr Real flushed = Limits::min() / Limits::epsilon() / Limits::epsilon();  // see flush_tiny
    const auto modulus = [](const V& v, Index i) { return std::abs(reals(v)[i]); };
    for (Index i = 0; i < real_size(y); ++i) {
      reals(a_)[i] = modulus(y, i) + modulus(z, i) + modulus(p, i) + flushed;
      reals(b_)[i] = std::max({reals(a_)[i], modulus(x_, i), modulus(next_x_, i), modulus(y_, i), modulus(z_, i),
                               modulus(p_, i), solution != nullptr ? modulus(*solution, i) : 0});
    }
    sums[entries] = wide_dot(b_, b_).value;
    give_signs(a_);
    square(probe, a_);
    square(other_probe, b_);
    square(y_y, y);
    square(z_z, z);
    square(p_p, p);
    square(x_x, next_x_);
    a_ = next_x_ - x_ - real(now.lambda) * ((p - z) + alpha_bar * (z_ - p_));
    square(defect, a_);
    a_ = y - x_ - alpha * (y_ - x_);
    b_ = z - x_ - alpha * (p_ - x_) - alpha_bar * (z_ - p_) - real(weights.u_in_z) * a_;
    square(u_u, a_);
    square(v_v, b_);
    a_ = p - x_ + alpha * (x_ - p_) + real(weights.u_in_q) * a_ - real(weights.v_in_q) * b_;
    square(q_q, a_);
    a_ = p - y;
    square(r_r, a_);
    if (!seen.facts.first()) {
      a_ -= p_ - y_;
      if (seen.facts.cuts) a_ = (seen.resolved() - z) - (resolved_ - z_);
      square(dr_dr, a_);
      a_ = (z - p) - real(now.gamma / gamma_) * (z_ - p_);
      b_ = seen.resolved() - resolved_;
      square(ds_ds, a_);
      square(dp_dp, b_);
      sums[ds_dp] = inner(seen, a_, b_, zoom_);
    }
    if (seen.facts.cuts) {
      a_ = z - seen.resolved();
      square(e_e, a_);
      a_ = z - p;
      b_ = p - seen.resolved();
      square(s_s, a_);
      square(lead_lead, b_);
      sums[s_lead] = inner(seen, a_, b_, zoom_);
    }
    if (seen.forward) add_forward_map(seen, sums);
    if (solution != nullptr) {
      a_ = z - p;
      b_ = p - *solution;
      square(s_s, a_);
      square(gap_gap, b_);
      sums[s_gap] = inner(seen, a_, b_, zoom_);
      sums[noise_gap] = c_noise_along(b_);
      if (seen.facts.beta_is_estimate) {
        a_ = c_ - c_at_solution_;
        sums[c_gap] = wide_dot(a_, b_).value;
      }
      a_ = x_ - *solution;
      square(distance, a_);
      a_ = next_x_ - *solution;
      square(next_distance, a_);
    }
    seen.add_up(sums.values.data(), sums.values.size());
    sums.underflow = underflow_at(zoom_);
    sums.c_underflow = seen.solve_metric ? 0 : underflow_at(c_zoom_);
    return sums;
  }

  void add_forward_map(const Observed<V>& seen, StepSums& sums) {
    // For any w, <g, w> / |w|_M is at most |g| in the inverse metric. It is equal for w = M^-1 g; else w = g must do.
    const auto along = [&](const V& g, StepSums::Slot plain, StepSums::Slot weighted) -> const V& {
      if (seen.solve_metric) seen.solve_metric(g, b_);
      const V& w = seen.solve_metric ? b_ : g;
      sums[plain] = wide_dot(g, w).value;
      sums[weighted] = seen.solve_metric ? sums[plain] : inner(seen, g, g, c_zoom_);
      return w;
    };
    sums[c_entries] = wide_dot(c_, c_).value + wide_dot(previous_c_, previous_c_).value;
    along(c_, c_w, c_w_w);
    if (seen.facts.first()) return;
    a_ = c_ - previous_c_;
    b_ = seen.p - p_;
    sums[dc_dp] = wide_dot(a_, b_).value;
    sums[noise_dp] = c_noise_along(b_);
    b_ = seen.y - y_;
    sums[dc_dy] = wide_dot(a_, b_).value;
    sums[noise_dy] = c_noise_along(b_);
    sums[dy_dy] = inner(seen, b_, b_, zoom_);
    sums[noise_w] = c_noise_along(along(a_, dc_w, dc_w_w));
  }

  Allowance allowance_;
  V x_, next_x_, c_;          ///< x_n, x_{n+1} and C y_n
  V y_, z_, p_, previous_c_;  ///< of step n - 1
  V resolved_;                ///< likewise
  V c_at_solution_;           ///< only if beta is an estimate
  V c_noise_;                 ///< the measured rounding of each entry of C y
  V a_, b_, zoomed_a_, zoomed_b_;
  long double gamma_ = 1;  ///< of step n - 1; the parameters do not know it after a stretch
  int zoom_ = 0;
  int c_zoom_ = 0;
  Index steps_ = 0;
  bool measured_ = false;  ///< the rounding, since the last start
};

}  // namespace fbsplit::detail
