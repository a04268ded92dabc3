#pragma once

#include <algorithm>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// Lengthens the step of Nesterov momentum to suit the curvature near the solution, which is often far below beta.
///
/// The step grows at each check until the residual doubles, and then backs off. It also shrinks at each check while the
/// best residual stalls. So either that residual tends to 0, or the step returns for good to the one that beta allows.
template <DenseVector V>
class StepAdapter : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    if (run.features.adapt_step) best_point_ = run.engine.y;
    forget(run);
  }

  /// Goes back to the best point if long steps have blown up. They also understate the residual, so a given tolerance
  /// is tested again with a step of the proper length.
  Move review(Run<V>& run) {
    if (!run.stretched) return Move::none;
    if (run.remaining() > 0 && (run.status == Status::non_finite || run.residual > blown_up * best_)) {
      back_off();
      previous_ = best_;
      return restart(run, best_point_, wanted_);
    }
    if (!run.status || run.status == Status::non_finite || run.verified) return Move::none;
    run.status.reset();
    return run.remaining() > 0 ? restart(run, run.engine.p, 1) : Move::none;
  }

  Move act(Run<V>& run) {
    if (!run.features.adapt_step) return Move::none;
    const std::int64_t now = run.engine.evaluations;
    if (run.residual < best_) {
      best_ = run.residual;
      best_point_ = run.engine.p;
    }
    if (run.residual <= progress * mark_) {
      mark_ = run.residual;
      marked_at_ = now;
    }
    if (run.stretched && run.residual / 2 > previous_) {
      back_off();
    } else if (now - marked_at_ > patience + marked_at_ / patience_ratio) {
      wanted_ = std::max<Real>(1, wanted_ / shrinking);
    } else if (now >= warm_up) {
      ceiling_ = std::min(longest, ceiling_ * ceiling_growth);
      wanted_ = std::max(wanted_, std::min(wanted_ * growth, ceiling_));
    }
    previous_ = run.residual;
    return use(run, wanted_) ? Move::stretched : Move::none;
  }

  /// Any other change of the steps has put this one back.
  void hear(Run<V>& run, Move move) {
    if (move != Move::stretched) forget(run);
  }

 private:
  // Factors of the step, the best on the tuning seeds of bench_evaluations.
  static constexpr Real growth = Real(1.25);          // at a check
  static constexpr Real shrinking = Real(1.5);        // at a setback, and at each check of a stall
  static constexpr Real ceiling_share = Real(0.75);   // of a step that failed
  static constexpr Real ceiling_growth = Real(1.03);  // slow, but the curvature may fall later
  static constexpr Real longest = 1e4;                // bounds the checks that a return to 1 / beta takes

  static constexpr Real blown_up = 30;               // times the best residual; momentum alone does not explain that
  static constexpr Real progress = Real(0.99);       // a smaller fall of the residual counts as a stall
  static constexpr std::int64_t patience = 40;       // steps of a stall, plus this fraction of the run:
  static constexpr std::int64_t patience_ratio = 4;  // momentum needs ever longer to show
  static constexpr std::int64_t warm_up = 8;         // steps; easy problems end before a confirmation would cost

  void forget(Run<V>& run) {
    best_ = mark_ = previous_ = std::numeric_limits<Real>::max();
    marked_at_ = run.engine.evaluations;
    wanted_ = in_use_ = 1;
    ceiling_ = longest;
    run.stretched = run.prompt = false;
  }

  void back_off() {
    ceiling_ = ceiling_share * wanted_;
    wanted_ = std::max<Real>(1, wanted_ / shrinking);
  }

  Move restart(Run<V>& run, const V& point, Real factor) {
    run.engine.restart(point);
    use(run, factor);
    run.prompt = true;
    return Move::restarted;
  }

  bool use(Run<V>& run, Real factor) {
    if (factor == in_use_) return false;
    run.engine.stretch(factor);
    in_use_ = factor;
    run.stretched = factor > 1;
    return true;
  }

  V best_point_;
  Real best_ = 0;
  Real mark_ = 0;  // the best residual when it last made progress
  Real previous_ = 0;
  Real wanted_ = 1;
  Real in_use_ = 1;
  Real ceiling_ = 1;
  std::int64_t marked_at_ = 0;
};

}  // namespace fbsplit::detail
