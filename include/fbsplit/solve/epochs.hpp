#pragma once

#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>

namespace fbsplit::detail {

/// Cuts a run into epochs by the decay of its residual. Restarts, adaptive kappa and balancing act at their ends.
template <DenseVector V>
class Epochs : public Controller<V> {
 public:
  void begin(Run<V>& run) { open(run, 0); }

  Move act(Run<V>& run) {
    run.epoch_ended = ends(run);
    if (run.epoch_ended) {
      run.engine.end_epoch();
      run.epoch_decay = static_cast<double>(run.residual) / first_;
      open(run, static_cast<double>(run.residual));
    }
    return Move::none;
  }

  void hear(Run<V>& run, Move move) {
    if (move != Move::stretched) open(run, 0);
  }

 private:
  // The three shares are those of the restarted LP solvers PDLP and cuPDLPx.
  static constexpr double enough_decay = 0.2;
  static constexpr double some_decay = 0.8;      // after which a rise ends the epoch of a restarted policy
  static constexpr double longest_share = 0.36;  // of the run, so that epochs without progress grow geometrically
  static constexpr std::int64_t shortest = 8;    // steps; fewer tell nothing of the balance

  /// A `residual` of 0 means that it is not known yet, and the next check supplies it.
  void open(Run<V>& run, double residual) {
    start_ = run.engine.evaluations;
    first_ = previous_ = residual;
    run.fresh_metric = residual == 0;
  }

  bool ends(Run<V>& run) {
    const auto residual = static_cast<double>(run.residual);
    if (run.fresh_metric) {
      first_ = previous_ = residual;
      run.fresh_metric = residual == 0;
      return false;
    }
    const bool rising = residual <= some_decay * first_ && residual > previous_ && run.restarts_at_epochs();
    previous_ = residual;
    const std::int64_t length = run.engine.evaluations - start_;
    if (length < shortest) return false;
    return residual <= enough_decay * first_ || rising ||
           static_cast<double>(length) >= longest_share * static_cast<double>(run.engine.evaluations);
  }

  std::int64_t start_ = 0;
  double first_ = 0;
  double previous_ = 0;
};

}  // namespace fbsplit::detail
