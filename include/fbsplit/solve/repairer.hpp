#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// Finds proof that beta or |K| is understated, raises it, and takes the run back to near its best point.
///
/// If the constants are right, any two points satisfy -<dr, dy>_M >= (1 - gamma beta / 4) |dr|_M^2, with r = p - y, and
/// no M-norm is negative. A probe tests that on y and p, at the cost of one evaluation, when progress is poor.
template <DenseVector V>
class Repairer : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    repairs_left_ = run.features.repair && run.engine.repair && !run.led &&
                            !(run.following && !run.engine.problem.operator_norm &&
                              (run.engine.problem.identity_metric || run.engine.problem.steps_inside))
                        ? max_repairs
                        : 0;
    if (repairs_left_ > 0) best_point_ = run.engine.y;
    best_ = probed_ = unknown;
    next_probe_ = first_probe;
    recently_repaired_ = false;
  }

  /// A negative norm is proof enough. Overflow is put down to the constants only if a probe at the best point says so.
  Move review(Run<V>& run) {
    if (run.status != Status::non_finite || repairs_left_ == 0 || run.remaining() <= 0 || run.stretched)
      return Move::none;
    if (run.negative_norm()) return repair(run, least_factor);
    return run.remaining() > run.most_evaluations && best_ < unknown ? probe_from(run, best_point_) : Move::none;
  }

  Move act(Run<V>& run) {
    if (repairs_left_ == 0 || run.stretched) return Move::none;
    const AnyEngine<V>& engine = run.engine;
    if (run.residual < best_ / 2) {  // a copy at every check would cost as much as a step
      best_ = run.residual;
      best_point_ = engine.y;
    }
    if (probed_ == unknown) probed_ = run.residual;
    const bool due = engine.evaluations >= next_probe_;
    const bool suspect =
        run.residual > clear_change * probed_ || (due && (run.residual > probed_ / clear_change || recently_repaired_));
    if (!due && !suspect) return Move::none;
    next_probe_ = 2 * engine.evaluations;
    probed_ = run.residual;
    recently_repaired_ = false;
    if (!suspect) return Move::none;
    return engine.general ? probe_from(run, engine.y) : probe(run);
  }

  void hear(Run<V>& /*run*/, Move /*move*/) { best_ = probed_ = unknown; }

 private:
  static constexpr Real unknown = std::numeric_limits<Real>::max();
  static constexpr int max_repairs = 60;            // finitely many, so the theorems apply from the last one on
  static constexpr std::int64_t first_probe = 24;   // most runs with good constants have made progress by then
  static constexpr std::int64_t after_repair = 4;   // steps until the new constant is probed in its turn
  static constexpr Real clear_change = 4;           // of the residual between probes: a rise, or the least good fall
  static constexpr Real least_factor = Real(1.25);  // of a repair, so that max_repairs reach far
  static constexpr Real overshoot = Real(1.1);      // over the measured constant, which is a lower bound
  static constexpr Real clear_breach = Real(0.98);  // of the inequality, which holds with equality for a reflection
  static constexpr Real noise_roundings = 1000;     // that an operator may lose

  FBSPLIT_COLD Move probe_from(Run<V>& run, const V& y) {
    V& p = run.scratch.point;
    run.engine.evaluate(y, p);
    run.engine.evaluate(p, run.scratch.image);
    combine(run.scratch.image, 1, run.scratch.image, -1, p);
    combine(p, 1, p, -1, y);
    return judge(run, y, p);
  }

  FBSPLIT_COLD Move probe(Run<V>& run) {
    run.engine.evaluate(run.engine.p, run.scratch.image);
    combine(run.scratch.image, 1, run.scratch.image, -1, run.engine.p);
    return judge(run, run.engine.p, run.r);
  }

  /// `r` and the scratch image are the residuals at two points that lie `r` apart, near `at`.
  FBSPLIT_COLD Move judge(Run<V>& run, const V& at, const V& r) {
    V& dr = run.scratch.image;
    combine(dr, 1, dr, -1, r);
    const AnyProblem<V>& problem = run.engine.problem;
    std::array<Real, 4> sums{problem.inner(r, r), problem.inner(dr, dr), problem.inner(dr, r), problem.inner(at, at)};
    run.engine.reducer.sum(sums.data(), sums.size());
    const auto [r_r, dr_dr, dr_r, size] = sums;
    const Real noise = noise_roundings * std::numeric_limits<Real>::epsilon() * std::sqrt(std::abs(size));
    if (!is_finite(dr_dr) || !(std::abs(dr_dr) > noise * noise)) return Move::none;
    if (r_r < 0 || dr_dr < 0) return repair(run, least_factor);
    const auto parameters = run.engine.parameters();
    const auto gamma_beta = static_cast<Real>(parameters.gamma * parameters.beta_bar);
    if (-dr_r + noise * std::sqrt(r_r) >= clear_breach * (1 - gamma_beta / 4) * dr_dr) return Move::none;
    // For a gradient step, |dr| / |dy| is a lower bound of gamma times the true beta.
    const Real ratio = std::sqrt(dr_dr / r_r) / (gamma_beta > 0 ? gamma_beta : 1);
    return repair(run, is_finite(ratio) ? std::max(least_factor, overshoot * ratio) : least_factor);
  }

  FBSPLIT_COLD Move repair(Run<V>& run, Real factor) {
    if (!run.engine.repair(factor, best_point_)) {
      repairs_left_ = 0;
      return Move::none;
    }
    --repairs_left_;
    best_point_ = run.engine.y;
    next_probe_ = run.engine.evaluations + after_repair;
    recently_repaired_ = true;
    return Move::repaired;
  }

  V best_point_;
  Real best_ = 0;
  Real probed_ = 0;
  std::int64_t next_probe_ = 0;
  int repairs_left_ = 0;
  bool recently_repaired_ = false;
};

}  // namespace fbsplit::detail
