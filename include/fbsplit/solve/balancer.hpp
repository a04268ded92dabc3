// The two ways in which a splitting's balance w changes during a run.
#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// The metric changes finitely often, so every convergence result applies from the last change on.
inline constexpr int max_rebalances = 500;

/// Raises w in proportion to the evaluations, for a problem that states its strong convexity.
template <DenseVector V>
class BalanceSchedule : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    first_ = run.engine.problem.balance();
    growth_ = run.engine.problem.balance_growth();
    changes_left_ = run.features.rebalance && first_ > 0 && growth_ > 0 ? max_rebalances : 0;
  }

  Move act(Run<V>& run) {
    if (changes_left_ == 0) return Move::none;
    const Real balance = first_ + growth_ * static_cast<Real>(run.engine.evaluations);
    if (balance < least_change * run.engine.problem.balance()) return Move::none;
    run.engine.rebalance(balance);
    --changes_left_;
    return Move::rescaled;
  }

 private:
  static constexpr Real least_change = Real(1.2);  // a smaller one does not pay for its passes over the vectors

  Real first_ = 0;
  Real growth_ = 0;
  int changes_left_ = 0;
};

/// Tunes w towards |change of dual| / |change of x| over an epoch, the ratio that makes the two halves of the distance
/// to a solution equal in the metric.
template <DenseVector V>
class Balancer : public Controller<V> {
  using Real = RealOf<V>;
  using Column = typename AnyProblem<V>::Column;

 public:
  void begin(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    first_ = engine.problem.balance();
    const bool wanted = run.features.rebalance && first_ > 0 && engine.problem.balance_growth() == 0;
    changes_left_ = wanted ? max_rebalances : 0;
    if (!wanted) return;
    for (Column* x : {&x_, &next_x_}) x->setZero(engine.x_size);
    for (Column* dual : {&dual_, &next_dual_}) dual->setZero(engine.dual_size);
    engine.problem.unpack(engine.p, x_, dual_);
  }

  Move act(Run<V>& run) { return changes_left_ > 0 && run.epoch_ended ? tune(run.engine) : Move::none; }

 private:
  static constexpr Real blind_factor = 10;         // when one half stood still, and the true factor is unknown
  static constexpr Real trust = Real(0.7);         // the power of the measured ratio: it is noisy
  static constexpr Real least_change = Real(1.3);  // a smaller one does not pay for the restart

  FBSPLIT_NOINLINE Move tune(const AnyEngine<V>& engine) {
    engine.problem.unpack(engine.p, next_x_, next_dual_);
    combine(x_, 1, next_x_, -1, x_);
    combine(dual_, 1, next_dual_, -1, dual_);
    auto squares = engine.problem.squared_lengths(x_, dual_);
    engine.reducer.sum(squares.data(), squares.size());
    x_.swap(next_x_);
    dual_.swap(next_dual_);
    const Real old = engine.problem.balance();
    Real ratio = std::sqrt(squares[1] / squares[0]);
    if (std::isnan(ratio)) return Move::none;
    if (ratio == 0) ratio = old / blind_factor;
    if (std::isinf(ratio)) ratio = old * blind_factor;
    const Real range = 1 / std::sqrt(std::numeric_limits<Real>::epsilon());
    const Real balance = std::clamp(old * std::pow(ratio / old, trust), first_ / range, first_ * range);
    if (balance < old * least_change && old < balance * least_change) return Move::none;
    engine.rebalance(balance);
    --changes_left_;
    return Move::rescaled;
  }

  Column x_, dual_;  // at the end of the last epoch
  Column next_x_, next_dual_;
  Real first_ = 0;
  int changes_left_ = 0;
};

}  // namespace fbsplit::detail
