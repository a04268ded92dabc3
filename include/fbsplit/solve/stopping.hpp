// When to check, and when a run has converged.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/signs.hpp>
#include <fbsplit/solve/detail/verifier.hpp>
#include <limits>

namespace fbsplit::detail {

/// A short run is checked often, so that it stops promptly; a long one seldom, so that checks cost next to nothing.
inline std::int64_t default_check_interval(std::int64_t evaluations) {
  constexpr std::int64_t early_share = 4;  // of the run so far, until the interval is
  constexpr std::int64_t usual = 10;       // the one at which jumps and restarts were tuned
  constexpr std::int64_t late_share = 64;  // a long run overshoots by at most this fraction
  constexpr std::int64_t longest = 200;    // keeps the time limit and the observers responsive
  return std::max(std::clamp<std::int64_t>(evaluations / early_share, 1, usual),
                  std::min(evaluations / late_share, longest));
}

/// Sets the status `converged` or `precision_limit`. A verification costs evaluations, so it waits until the residual
/// is small beside the point, or the point has collapsed towards zero, or the run has stalled.
template <DenseVector V>
class Stopper : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    const Options& options = run.options;
    verifier_.begin(run.engine);
    use_digits(options.digits.value_or(usual_digits));
    due_ = std::numeric_limits<std::int64_t>::max();
    run.goal = static_cast<Real>(options.tolerance.value_or(0));
    changes_left_ = max_changes;
    stuck_at_ = unbounded<Real>;
    hear(run, Move::calibrated);
  }

  Move review(Run<V>& run) {
    run.summary.primal_error = run.summary.dual_error = run.summary.entry_error = unmeasured;
    if (run.status) return Move::none;
    if (!run.has_tolerance() || run.features.jump_memory > 0) measure_size(run);
    const std::int64_t now = run.engine.evaluations;
    if (!run.options.digits && now >= slow_run) {
      const Real stuck = bounds_.stuck;
      const int spared = now >= slower_run && sizeof(Real) > sizeof(float) ? 2 : 1;
      use_digits(usual_digits - (run.led && run.steady ? 0 : spared));  // such a loop may be far out on a plateau
      bounds_.stuck = stuck;
    }
    if (run.has_tolerance()) return by_tolerance(run);
    if (run.has_own_rule && !run.options.digits) return Move::none;
    if (run.engine.problem.relative_errors) {
      by_own_errors(run);
      return Move::none;
    }
    const Real speed = run.residual * run.engine.gamma;
    const bool settled = speed <= bounds_.stuck * run.size;
    const bool explores = run.features.explores && (!run.led || now >= first_due);
    const bool stalled = stalls(run, static_cast<double>(speed)) && (settled || explores || now >= long_run);
    const bool collapsed = run.size < bounds_.stuck * peak_;
    run.goal = gate_ * bounds_.norm * run.size / run.engine.gamma;
    if (!(run.residual <= run.goal) && !collapsed && !stalled && now < due_) return Move::none;
    // However small it is, such an entry is leaving a fixed point that repels the loop.
    if (run.positive && run.engine.reducer.any(Signs<V>::fastest_growth(run.engine.y, run.answer()) > bounds_.stuck))
      return Move::none;
    peak_ = run.size;
    const Finding finding =
        verifier_.verify(run, bounds_,
                         {.zeros = settled || collapsed,
                          .noise = stalled || now >= due_ || (run.step_is_free() && run.residual <= run.goal),
                          .pooled = stalled});
    if (run.residual <= run.goal) {
      const auto fall = static_cast<Real>(std::clamp(least_fall * finding.excess, least_fall, longest_fall));
      gate_ = speed > 0 ? speed / run.size / bounds_.norm / fall : -1;
      due_ = now;
    }
    if (due_ <= now) due_ = std::max(now + now / gaps, first_due);
    run.verified = finding.holds;
    return conclude(run, finding);
  }

  void hear(Run<V>& run, Move move) {
    if (move == Move::stretched) return;
    sized_at_ = 0;
    best_ = std::numeric_limits<double>::max();
    if (move != Move::calibrated) return;
    gate_ = first_gate;
    peak_ = 0;
    progress_at_ = run.engine.evaluations;
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr int usual_digits = sizeof(Real) == sizeof(float) ? 5 : 9;
  /// Evaluations after which the default settles for a digit less: on large, degenerate problems it can cost most of
  /// the run.
  static constexpr std::int64_t slow_run = 400;
  static constexpr std::int64_t slower_run = 4000;  // and for two less, except in float
  static constexpr Real first_gate = Real(0.5);     // the terms are seldom larger than this share of the point
  static constexpr std::int64_t gaps = 4;  // between verifications after the first, at most this fraction of the run
  static constexpr std::int64_t first_due = 128;  // a shorter run cannot spare such verifications
  static constexpr double least_fall = 2;         // of the residual between two verifications
  static constexpr double longest_fall = 1000;    // a single entry may be far off, and yet about to fall into place
  static constexpr std::int64_t patience = 24;    // evaluations without progress, plus as many as the run had before
  /// Until then, a named policy that is far from the end takes only steps.
  static constexpr std::int64_t long_run = 4096;
  static constexpr Real resize_change = 4;          // of the residual, after which |p|_M is measured again
  static constexpr Real still_falling = Real(1.5);  // between two verifications
  static constexpr int max_changes = 8;             // of the steps, when a verification asks for them
  static constexpr Real noise_roundings = 1000;     // of |p|_M, below which a residual that stalls is taken for noise

  void use_digits(int digits) {
    bounds_ = Bounds<Real>(std::max(std::pow(Real(10), static_cast<Real>(-digits)), Gauge<V>::least_share));
  }

  void measure_size(Run<V>& run) {
    const std::int64_t now = run.engine.evaluations;
    if (now < 2 * sized_at_ && run.residual * resize_change > sized_residual_ &&
        run.residual < sized_residual_ * resize_change)
      return;
    run.size = std::sqrt(std::abs(run.engine.squared_norm(run.engine.p)));
    peak_ = std::max(peak_, run.size);
    sized_at_ = now;
    sized_residual_ = run.residual;
  }

  /// Whether `error` has not halved for long. It then waits twice as long before it says so again.
  bool stalls(const Run<V>& run, double error) {
    const std::int64_t now = run.engine.evaluations;
    if (error < best_ / 2) {
      if (best_ < std::numeric_limits<double>::max()) progress_at_ = now;
      best_ = error;
    }
    if (now < patience + 2 * progress_at_) return false;
    progress_at_ = now;
    return true;
  }

  /// p - y cannot resolve less than the rounding of y, so a step that is too short looks like a fixed point.
  Move by_tolerance(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const Options& options = run.options;
    const double threshold =
        options.tolerance.value_or(0) + options.relative_tolerance.value_or(0) * run.summary.first_residual;
    run.goal = static_cast<Real>(threshold);
    if (!(run.summary.residual <= threshold)) return Move::none;
    if (!(std::sqrt(engine.reducer.sum(engine.problem.squared_error(run.r))) <= threshold)) return Move::none;
    const Real size = std::sqrt(std::abs(engine.squared_norm(engine.p)));
    // Even at y = 0, a short step is lost in the rounding of an operator's own data.
    const bool resolved = (run.residual > 0 || (size > 0 && !step_was_shortened(run))) &&
                          static_cast<double>(epsilon * size / engine.gamma) <= threshold;
    if (resolved) {
      run.status = Status::converged;
    } else if (engine.problem.relative_errors) {
      run.status = record_own_errors(run) <= double{bounds_.stuck} ? Status::converged : Status::precision_limit;
    } else {
      Finding finding = verifier_.verify(run, bounds_, {.zeros = true});
      if (!finding.holds && finding.wanted_skew == 1 && run.residual > 0) return Move::none;
      return conclude(run, finding);
    }
    return Move::none;
  }

  /// Whether the user chose a step far below the default one.
  [[nodiscard]] bool step_was_shortened(const Run<V>& run) const {
    const AnyProblem<V>& problem = run.engine.problem;
    const auto now = run.engine.parameters();
    const double own =
        run.options.step_size ? static_cast<double>(now.gamma * (now.beta_bar > 0 ? now.beta_bar : 1)) : 1;
    return (problem.step_fraction ? problem.step_fraction() : own) < double{bounds_.stuck};
  }

  /// Returns the largest.
  static double record_own_errors(Run<V>& run) {
    const auto errors = run.engine.problem.relative_errors(run.engine.p);
    run.summary.primal_error = static_cast<double>(errors[0]);
    run.summary.dual_error = static_cast<double>(errors[1]);
    run.summary.entry_error = static_cast<double>(errors[2]);
    return static_cast<double>(std::max({errors[0], errors[1], errors[2]}));
  }

  void by_own_errors(Run<V>& run) {
    const double largest = record_own_errors(run);
    const Summary& summary = run.summary;
    const bool met =
        std::max(summary.primal_error, summary.dual_error) <= double{bounds_.norm} && largest <= double{bounds_.entry};
    const bool stalled =
        stalls(run, largest) && run.residual * run.engine.gamma <= noise_roundings * epsilon * run.size;
    run.verified = met || (stalled && largest <= double{bounds_.stuck});
    if (run.verified) run.status = Status::converged;
  }

  /// If only other steps showed an error, the run takes them if it may. Otherwise it goes on for as long as
  /// its residual falls.
  Move conclude(Run<V>& run, const Finding& finding) {
    if (finding.holds) run.status = Status::converged;
    if (finding.wanted_skew == 1 || run.uncalibrated) return Move::none;
    // Such a step cannot be longer, but it may still improve the point.
    if (run.step_meets_slope && run.residual > Gauge<V>::least_share * run.size) return Move::none;
    if (changes_left_ > 0 && run.remaining() > 0 && !run.step_meets_slope &&
        run.lengthen_step(static_cast<Real>(std::sqrt(finding.wanted_skew)))) {
      --changes_left_;
      gate_ = first_gate;
      return Move::rescaled;
    }
    const Real before = std::exchange(stuck_at_, run.residual);
    if (run.residual * still_falling >= before || run.residual == 0) run.status = Status::precision_limit;
    return Move::none;
  }

  Verifier<V> verifier_;
  Bounds<Real> bounds_;
  Real gate_ = 0;  // |r|_M / |p|_M, in tolerances, at which the next verification is due
  Real peak_ = 0;  // of |p|_M since the last one
  Real sized_residual_ = 0;
  std::int64_t sized_at_ = 0;
  std::int64_t due_ = 0;  // the evaluation at which it is due in any case
  double best_ = 0;
  std::int64_t progress_at_ = 0;
  int changes_left_ = 0;
  Real stuck_at_ = 0;  // the residual when other steps last showed an error
};

}  // namespace fbsplit::detail
