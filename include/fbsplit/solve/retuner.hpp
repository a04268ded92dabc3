#pragma once

#include <algorithm>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>

namespace fbsplit::detail {

/// Decides when a problem reshapes its own metric: as often as pays at first, then at gaps that grow with the run.
/// A policy that is about to restart loses nothing by a new metric, so it gets one early.
template <DenseVector V>
class Retuner : public Controller<V> {
 public:
  void begin(Run<V>& run) {
    changes_left_ = run.features.rebalance && run.engine.retune ? max_changes : 0;
    last_ = 0;
  }

  Move act(Run<V>& run) {
    if (changes_left_ == 0) return Move::none;
    const AnyEngine<V>& engine = run.engine;
    const std::int64_t period = engine.problem.retune_period();
    const std::int64_t gap = run.epoch_ended && run.restarts_at_epochs() ? 0 : period;
    if (period == 0 || engine.evaluations - last_ < std::max(gap, engine.evaluations / gaps)) return Move::none;
    if (!run.epoch_ended) engine.end_epoch();
    engine.retune();
    last_ = engine.evaluations;
    --changes_left_;
    return Move::rescaled;
  }

 private:
  /// The metric changes finitely often, so every convergence result applies from the last change on.
  static constexpr int max_changes = 1000;
  /// A gap is at least this fraction of the run, which makes the changes last for a million steps.
  static constexpr std::int64_t gaps = 128;

  int changes_left_ = 0;
  std::int64_t last_ = 0;
};

}  // namespace fbsplit::detail
