#pragma once

#include <concepts>
#include <fbsplit/solve/balancer.hpp>
#include <fbsplit/solve/detail/backtracker.hpp>
#include <fbsplit/solve/detail/calibrator.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/follower.hpp>
#include <fbsplit/solve/detail/restarter.hpp>
#include <fbsplit/solve/detail/skipper.hpp>
#include <fbsplit/solve/drift_detector.hpp>
#include <fbsplit/solve/epochs.hpp>
#include <fbsplit/solve/jumper.hpp>
#include <fbsplit/solve/repairer.hpp>
#include <fbsplit/solve/retuner.hpp>
#include <fbsplit/solve/step_adapter.hpp>
#include <fbsplit/solve/stopping.hpp>

namespace fbsplit::detail {

/// Controllers as one, which take their turns in this order.
template <DenseVector V, std::derived_from<Controller<V>>... Parts>
class InTurn : Parts... {
 public:
  void begin(Run<V>& run) { (Parts::begin(run), ...); }

  /// Whether a controller took the check back.
  bool review(Run<V>& run) { return ((announce(run, Parts::review(run)) != Move::none) || ...); }

  /// The move that ended the round of turns, if one did.
  Move act(Run<V>& run) {
    Move move = Move::none;
    const bool ended = (((move = announce(run, Parts::act(run))) >= Move::jumped) || ...);
    return ended ? move : Move::none;
  }

 private:
  FBSPLIT_INLINE Move announce(Run<V>& run, Move move) {
    if (changes_steps(move)) hear(run, move);
    return move;
  }

  FBSPLIT_NOINLINE void hear(Run<V>& run, Move move) {
    run.summary.restarts += move == Move::rescaled ? 1 : 0;
    run.summary.repairs += move == Move::repaired ? 1 : 0;
    (Parts::hear(run, move), ...);
  }
};

/// Everything that may move a run between two steps. Each part is idle unless the options and the problem call for it.
template <DenseVector V>
using Accelerator =
    InTurn<V, Follower<V>, Backtracker<V>, Stopper<V>, Repairer<V>, DriftDetector<V>, Skipper<V>, Jumper<V>, Epochs<V>,
           Retuner<V>, Calibrator<V>, BalanceSchedule<V>, Balancer<V>, Restarter<V>, StepAdapter<V>>;

}  // namespace fbsplit::detail
