#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <utility>

namespace fbsplit::detail {

/// Keeps the step of a problem with a Cut as long as its own test allows.
///
/// Steps that failed the test are taken back. A searched step also grows when all recent ones had much room. Each
/// change costs the momentum and the jumps' memory, so after a growth that did not last, the next has to wait longer.
/// All this happens before the verdict, which is weak under a step that is far too short.
template <DenseVector V>
class Backtracker : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    const Cut<Real>* const cut = run.engine.problem.cut();
    active_ = cut != nullptr && !cut->fixed && (cut->searched || run.features.repair);
    if (!active_) return;
    safe_ = run.engine.y;
    safe_residual_ = 0;
    ceiling_ = cut->step * flat_range;
    setback_ = least_setback;
    setbacks_ = 0;
    growths_left_ = cut->searched ? max_growths : 0;
    patience_ = 0;
    blind_ = true;
    grew_ = settled_ = false;
    hear(run, Move::rescaled);
  }

  Move review(Run<V>& run) {
    if (!active_) return Move::none;
    const Real measured = std::exchange(run.engine.problem.cut()->headroom, unknown);
    const Real room = run.status == Status::non_finite ? 0 : measured;
    if (room >= 1 || (room >= nearly && run.residual < safe_residual_)) {
      safe_ = run.engine.y;
      safe_residual_ = run.residual;
    }
    const Move move = room < 1 ? take_back(run, room) : grow(run, room);
    if (!settled_ && move != Move::none) run.summary.first_residual = 0;
    settled_ = settled_ || move == Move::none;
    const Real size = std::sqrt(run.engine.squared_norm(run.engine.p));
    run.step_meets_slope = room < fastest && is_finite(size) && run.residual <= close * size;
    return move;
  }

  void hear(Run<V>& run, Move /*move*/) {
    room_ = unknown;
    since_ = run.engine.evaluations;
  }

 private:
  static constexpr Real unknown = Cut<Real>::unknown;
  static constexpr Real aim = Cut<Real>::aim;
  static constexpr Real nearly = Real(0.5);  // steps with this much room are kept if the residual fell
  static constexpr Real worthwhile = 3;      // the room that pays for a restart
  static constexpr Real close = Real(1e-3);  // of the point: a longer move tells of the slope elsewhere
  static constexpr Real fastest = by_precision<Real>(1e3, 1e4);  // growth; a setback or two undo it
  /// Of growth while no slope shows. It covers units of 1e10 in x and in B; beyond it, a drift can show.
  static constexpr Real flat_range = by_precision<Real>(1e18, 1e24);
  static constexpr Real least_setback = 16;  // the largest fall, squared at each further one in a row
  static constexpr Real most_setback = by_precision<Real>(1e3, 1e6);  // a step that is so much too short still moves
  static constexpr int max_setbacks = 12;                             // in a row; then the step is not to blame
  static constexpr int max_growths = 1000;          // finitely many, so the theorem applies from the last change on
  static constexpr std::int64_t more_patience = 4;  // its factor, after a growth that failed

  bool resize(Run<V>& run, Real factor) {
    const AnyProblem<V>& problem = run.engine.problem;
    const Real t = problem.cut()->step;
    return run.remaining() > 0 && run.restart_under(safe_, problem.resize_step, t, t * factor);
  }

  /// A secant to a point far out may say anything of the slope here, so the fall is limited both ways.
  FBSPLIT_COLD Move take_back(Run<V>& run, Real room) {
    if (setbacks_ == max_setbacks || !resize(run, std::clamp(aim * room, 1 / setback_, least_setback / setback_))) {
      if (!run.status) run.status = run.remaining() <= 0 ? Status::iteration_limit : Status::precision_limit;
      return Move::none;
    }
    setback_ = std::min(setback_ * setback_, most_setback);
    ++setbacks_;
    blind_ = false;
    if (std::exchange(grew_, false)) patience_ = more_patience * (patience_ + 1);
    return run.engine.problem.cut()->searched ? Move::rescaled : Move::repaired;
  }

  Move grow(Run<V>& run, Real latest) {
    setback_ = least_setback;
    setbacks_ = 0;
    blind_ = blind_ && latest == unknown;
    room_ = std::min(room_, latest);
    if (run.engine.evaluations - since_ < patience_) return Move::none;
    since_ = run.engine.evaluations;
    const Real room = std::exchange(room_, unknown);
    const Real t = run.engine.problem.cut()->step;
    if (room < fastest) ceiling_ = t * flat_range;
    // A step that is lost in rounding is too short at the start, and later a sign of the end.
    const bool wanted = growths_left_ > 0 && room >= worthwhile && (room < unknown || blind_) && 2 * t < ceiling_;
    if (!wanted || !resize(run, std::min(aim * room, fastest))) return Move::none;
    --growths_left_;
    if (std::exchange(grew_, true)) patience_ /= 2;
    return Move::calibrated;
  }

  V safe_;  // where the last good step began
  Real safe_residual_ = 0;
  Real room_ = 0;     // the least since the evaluation `since_`
  Real ceiling_ = 0;  // of the step, until a slope is met
  Real setback_ = 1;
  std::int64_t since_ = 0;
  std::int64_t patience_ = 0;  // evaluations that must all have had room
  int setbacks_ = 0;           // in a row
  int growths_left_ = 0;
  bool active_ = false;
  bool blind_ = true;     // no step has been measured yet
  bool grew_ = false;     // at the last change
  bool settled_ = false;  // the first step has been found, and with it the first residual
};

}  // namespace fbsplit::detail
