// The two ways in which a splitting's balance w changes during a run.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/noise.hpp>
#include <limits>
#include <utility>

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
    --changes_left_;
    return run.rebalance(balance) ? Move::rescaled : Move::none;
  }

 private:
  static constexpr Real least_change = Real(1.2);  // a smaller one does not pay for its passes over the vectors

  Real first_ = 0;
  Real growth_ = 0;
  int changes_left_ = 0;
};

/// Tunes w towards |change of dual| / |change of x| over an epoch, the ratio that makes the two halves of the distance
/// to a solution equal in the metric. The default method also lets the problem choose a step for each entry from them.
template <DenseVector V>
class Balancer : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    const AnyProblem<V>& problem = run.engine.problem;
    const bool wanted = run.features.rebalance && problem.balance() > 0 && problem.balance_growth() == 0;
    changes_left_ = wanted ? max_rebalances : 0;
    moves_left_ = max_moves;
    if (wanted) last_.reserve(run.engine);
    hear(run, Move::calibrated);
  }

  Move act(Run<V>& run) { return changes_left_ > 0 && run.epoch_ended ? tune(run) : Move::none; }

  void hear(Run<V>& run, Move move) {
    if (changes_left_ == 0 || (move != Move::calibrated && run.engine.problem.balance() == own_)) return;
    last_.read(run.engine, run.engine.y);  // another controller has set the balance
    centre_ = own_ = run.engine.problem.balance();
    blind_ = 1;
    beyond_ = false;
  }

 private:
  static constexpr Real trust = Real(0.7);  // the power of the measured ratio: it is noisy
  static constexpr Real least_change = 2;   // a smaller one does not pay for the restart
  static constexpr Real blind_factor =
      10;  // when one half stood still, and the true factor is unknown; squared in a crawl
  static constexpr int max_moves =
      sizeof(Real) == sizeof(float) ? 5 : 12;  // of the centre; the iterates stay far from overflow
  static constexpr double slow_decay = 0.5;    // of the residual over an epoch
  /// The most that one half is made to exceed the other in the metric, before it drowns in that one's rounding.
  static constexpr Real lopsided = by_precision<Real>(0x1p12, 0x1p30);
  /// Around the centre. Beyond it the ratio may be one of noise, so the centre follows only a run that is slow.
  static constexpr Real range = by_precision<Real>(0x1p12, 0x1p26);
  static constexpr Real fine_change = by_precision<Real>(1e-4, 1e-11);  // of a half over an epoch
  static constexpr Real roundings = 16;                                 // of a half, below which its change is noise

  FBSPLIT_NOINLINE Move tune(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    Halves<V>& now = run.scratch.halves;
    now.read(engine, engine.p);
    last_.set(1, now, -1, last_);
    const auto changes = last_.squares(engine);
    const Real old = engine.problem.balance();
    const auto sizes = now.squares(engine);
    const Real noise = roundings * std::numeric_limits<Real>::epsilon();
    const bool x_moved = changes[0] > noise * noise * sizes[0];
    const bool dual_moved = changes[1] > noise * noise * sizes[1];
    const bool reshaped = run.features.explores && x_moved && dual_moved && engine.problem.reshape(last_.x, last_.dual);
    last_.set(1, now, 0, now);
    if (!x_moved && !dual_moved) return Move::none;
    Real factor = std::sqrt(changes[1]) / std::sqrt(changes[0]) / old;
    const bool slow = run.epoch_decay > slow_decay;
    // A half that has all but reached its rounding needs a step that still moves it, not a yet shorter one.
    const std::size_t slower = factor > 1 ? 0 : 1;
    const bool fine = changes[slower] > 0 && changes[slower] < fine_change * fine_change * sizes[slower];
    if (fine && run.epoch_decay <= Run<V>::steady_decay) return reshaped ? change(run, old, true) : Move::none;
    const Real last = std::exchange(blind_, 1);
    if (!x_moved || !dual_moved) {
      const bool crawls = last != 1 && (last > 1) == dual_moved && run.epoch_decay > Run<V>::steady_decay;
      factor = blind_ =
          crawls ? std::clamp(last * last, 1 / range, range) : (dual_moved ? blind_factor : 1 / blind_factor);
    }
    Real balance = old * std::pow(factor, trust);
    if (const Real even = std::sqrt(sizes[1]) / std::sqrt(sizes[0]); even > 0 && is_finite(even)) {
      balance = std::clamp(balance, std::min(old, even / lopsided), std::max(old, even * lopsided));
    }
    const bool beyond = balance > centre_ * range || balance < centre_ / range;
    if (std::exchange(beyond_, beyond) && beyond && slow && moves_left_ > 0 && !is_noise(run, engine.p, run.r)) {
      centre_ = old;
      --moves_left_;
    }
    balance = std::clamp(balance, centre_ / range, centre_ * range);
    if (!is_finite(factor)) balance = old;
    return reshaped || balance >= old * least_change || old >= balance * least_change ? change(run, balance, reshaped)
                                                                                      : Move::none;
  }

  /// After new shapes the engine begins again even if the balance is refused.
  Move change(Run<V>& run, Real balance, bool reshaped) {
    --changes_left_;
    if (!run.rebalance(balance)) {
      if (!reshaped) return Move::none;
      run.engine.restart(run.engine.p);
    }
    own_ = run.engine.problem.balance();
    return Move::rescaled;
  }

  Halves<V> last_;  // at the end of the last epoch
  Real centre_ = 0;
  Real own_ = 0;  // the balance as this controller left it
  int moves_left_ = 0;
  bool beyond_ = false;  // the range, at the last epoch
  Real blind_ = 1;       // the last factor, if it was blind
  int changes_left_ = 0;
};

}  // namespace fbsplit::detail
