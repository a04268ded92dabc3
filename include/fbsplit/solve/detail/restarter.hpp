#pragma once

#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>

namespace fbsplit::detail {

/// Begins again from p: a growing lambda at the end of an epoch, and Nesterov momentum when it points uphill.
template <DenseVector V>
class Restarter : public Controller<V> {
 public:
  static Move act(Run<V>& run) {
    if (!(run.epoch_ended && run.restarts_at_epochs()) && !points_uphill(run)) return Move::none;
    run.engine.restart(run.engine.p);
    ++run.summary.restarts;
    return Move::restarted;
  }

 private:
  /// The gradient test of O'Donoghue and Candes: the step opposes the last move.
  static bool points_uphill(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const V* const before = run.features.restart ? engine.previous_p() : nullptr;
    if (before == nullptr) return false;
    if (engine.problem.identity_metric) return engine.reducer.sum(dot_difference(run.r, engine.p, *before)) < 0;
    combine(run.scratch.point, 1, engine.p, -1, *before);
    return engine.reducer.sum(engine.problem.inner(run.r, run.scratch.point)) < 0;
  }
};

}  // namespace fbsplit::detail
