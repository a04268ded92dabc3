// What moves a run between two steps, and what all such controllers share.
#pragma once

#include <cmath>
#include <cstdint>
#include <fbsplit/engine/detail/any_engine.hpp>
#include <fbsplit/solve/options.hpp>
#include <fbsplit/solve/result.hpp>
#include <fbsplit/solve/scratch.hpp>
#include <optional>

namespace fbsplit::detail {

/// A tuned constant that has one value in float, and another in the wider types.
template <std::floating_point Real>
constexpr Real by_precision(double in_float, double otherwise) {
  return static_cast<Real>(sizeof(Real) == sizeof(float) ? in_float : otherwise);
}

/// What a controller did.
enum class Move : std::uint8_t {
  none,
  restarted,  ///< the engine begins again from another point
  stretched,  ///< gamma changed a little, and the engine goes on
  // After the following, no other controller acts at this check.
  jumped,
  skipped,      ///< the engine begins again from far ahead
  rescaled,     ///< the metric changed, and the engine begins again
  calibrated,   ///< the run begins again from its start, with other steps
  repaired,     ///< beta or |K| changed, and with it the steps
  no_solution,  ///< the run ends
};

/// Whether residuals from before the move cannot be compared with later ones.
inline bool changes_steps(Move move) {
  return move == Move::stretched || (move >= Move::rescaled && move <= Move::repaired);
}

/// One run, as its controllers see it.
template <DenseVector V>
struct Run {
  using Real = RealOf<V>;

  /// The most evaluations that controllers spend at one check.
  static constexpr std::int64_t most_evaluations = 5;
  /// A residual that keeps this share over an epoch is steady: the run crawls.

  static constexpr double steady_decay = 0.9;

  AnyEngine<V> engine;
  const Options& options;
  const Features& features;
  Summary& summary;
  V& r;  ///< p - y
  Scratch<V>& scratch;
  std::int64_t setup_evaluations = 0;
  double began = 0;
  bool has_own_rule = false;  ///< an observer is a stop_when()

  Real squared_norm = 0;                        ///< |r|_M^2, which may be negative or NaN
  Real residual = 0;                            ///< |r|_M / gamma
  std::optional<Status> status = std::nullopt;  ///< how the run would end at this check
  Real size = 0;                                ///< |p|_M at a recent check
  Real goal = 0;                                ///< a residual at which a check may end the run
  Real own_balance = 0;                         ///< the one that probing found, if any
  double epoch_decay = 0;                       ///< the share of its first residual with which the last epoch ended
  bool steady = false;                          ///< the residual is that of the last check
  bool verified = false;                        ///< the status does not rest on the length of the step
  bool uncalibrated = false;                    ///< the steps are still a blind guess
  bool following = false;                       ///< beta follows the local curvature
  bool step_meets_slope = false;                ///< the step of a Cut is not far shorter than the slope of B asks
  bool epoch_ended = false;                     ///< at this check
  bool fresh_metric = true;                     ///< no residual has been measured in it yet
  bool stretched = false;                       ///< the steps are longer than beta allows
  bool led = false;                             ///< the Looper chooses where each step begins
  bool bare = false;                            ///< and has given up all but the bare loop
  bool positive = false;                        ///< and has seen no output with a negative entry
  std::int64_t shown_at = 0;                    ///< the evaluation of the last check that the observers saw
  bool landed = false;  ///< a jump has met the tolerance, and is to be checked before a step can leave it
  bool prompt = false;  ///< the next check is to follow the next step

  [[nodiscard]] std::int64_t iterations() const { return setup_evaluations + engine.evaluations; }
  [[nodiscard]] std::int64_t remaining() const { return options.max_iterations - iterations(); }
  [[nodiscard]] bool negative_norm() const { return is_finite(squared_norm) && squared_norm < 0; }
  [[nodiscard]] bool restarts_at_epochs() const { return features.restart && engine.parameters().mu > 0; }
  [[nodiscard]] bool has_tolerance() const { return options.tolerance || options.relative_tolerance; }

  /// The internal vector that the run would return.
  [[nodiscard]] const V& answer() const { return engine.problem.answer ? *engine.problem.answer() : engine.p; }

  /// One evaluation, if the limit allows it. False if it does not, or if the result is not finite.
  FBSPLIT_NOINLINE bool residual_at(const V& point, V& out) {
    if (remaining() <= 0 || !engine.evaluate_finite(point, out)) return false;
    combine(out, 1, out, -1, point);
    return true;
  }

  /// Whether gamma is the solver's to choose, with no beta to bound it.
  [[nodiscard]] bool step_is_free() const { return features.free_step && engine.parameters().beta_bar == 0; }

  /// Sets a free gamma. The engine has to begin again before it steps.
  bool set_step(Real gamma) { return engine.change(step_setter(), engine.gamma, gamma); }

  /// Begins again from `point`, in the user's terms, after AnyEngine::change. Returns what that did.
  FBSPLIT_COLD bool restart_under(const V& point, Method<void(Real)> set, Real old, Real value) {
    scratch.point = point;
    scratch.halves.read(engine, point);
    const bool changed = engine.change(set, old, value);
    scratch.halves.write(engine, scratch.point);
    if (changed) engine.restart(scratch.point);
    return changed;
  }

  bool rebalance(Real w) { return restart_under(engine.p, engine.problem.set_balance, engine.problem.balance(), w); }

  /// Begins again from p with a primal step that is `factor` times as long, if the solver is free to choose it.
  bool lengthen_step(Real factor) {
    if (step_is_free()) return restart_under(engine.p, step_setter(), engine.gamma, engine.gamma * factor);
    if (features.rebalance && engine.problem.balance() > 0) return rebalance(engine.problem.balance() / factor);
    if (const Cut<Real>* const cut = engine.problem.cut())
      return cut->searched && restart_under(engine.p, engine.problem.resize_step, cut->step, cut->step * factor);
    const Real beta = engine.problem.curvature();
    return following && restart_under(engine.p, engine.problem.set_curvature, beta, beta / factor);
  }

  Method<void(Real)> step_setter() {
    return {engine.given_step, [](std::optional<double>& step, Real gamma) { step = static_cast<double>(gamma); }};
  }
};

/// The interface of a controller, whose members do nothing until a derived class hides them.
template <DenseVector V>
struct Controller {
  /// Forgets the last run. Only the first call may allocate.
  static void begin(Run<V>& /*run*/) {}

  /// At a check, before the observers see it. Any move takes the check back, with the status that it had reached.
  static Move review(Run<V>& /*run*/) { return Move::none; }

  /// After a check that did not end the run.
  static Move act(Run<V>& /*run*/) { return Move::none; }

  /// After a controller, this one included, has changed the steps or the metric.
  static void hear(Run<V>& /*run*/, Move /*move*/) {}
};

}  // namespace fbsplit::detail
