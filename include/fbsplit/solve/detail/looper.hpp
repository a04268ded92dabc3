#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/anderson.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/ledger.hpp>
#include <fbsplit/solve/detail/signs.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// The default method for a wrapped loop x <- T x. Few loops that converge are nonexpansive in the Euclidean norm, so
/// momentum is not safe on them. This chooses where each step begins: at the last output of T, as the bare loop does,
/// or at an Anderson point while the Ledger allows it. It keeps the points from which the bare loop can go on.
template <DenseVector V>
class Looper : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    run.led = run.features.explores && engine.problem.forgiving && !run.options.relaxation;
    if (!run.led) return;
    if (!anderson_.enabled()) anderson_.reserve(run.features.jump_memory, engine.y);
    anderson_.clear();
    signs_.begin(engine.y);
    for (V* vector : {&output_, &anchor_, &departure_, &r_}) vector->resizeLike(engine.y);
    // A process that goes on after an exception could leave the others waiting inside T.
    may_forgive_ = engine.reducer.sum(1.0) == 1;
    *engine.problem.forgiving() = false;
    entries_ = engine.reducer.sum(static_cast<double>(real_size(engine.y)));
    now_ = {};
  }

  /// Takes back a step that failed, unless the bare loop would have met the same.
  Move review(Run<V>& run) {
    if (!run.led) return Move::none;
    const AnyEngine<V>& engine = run.engine;
    *engine.problem.forgiving() = may_forgive_;  // for the other controllers' probes
    const bool finite = run.status != Status::non_finite;
    if (run.remaining() <= 0 && !finite) return Move::none;
    if (now_.from == From::jump && !(finite && is_acceptable(run))) return reject(run);
    if (finite) {
      accept(run);
      return Move::none;
    }
    // Only the norm may have overflowed.
    if (!engine.reducer.any(!all_finite(run.answer()) || run.summary.seconds >= run.options.time_limit))
      return go(run, run.answer(), From::elsewhere);
    if (now_.ledger.is_open()) return abandon(run);
    if (!std::exchange(now_.departed, false)) return Move::none;
    run.bare = true;
    return go(run, departure_, From::elsewhere);
  }

  Move act(Run<V>& run) {
    if (!run.led) return Move::none;
    Ledger& ledger = now_.ledger;
    const std::int64_t evaluations = run.engine.evaluations;
    if (ledger.is_open() && ledger.spent(now_.residual, evaluations)) {
      if (!ledger.has_paid(now_.residual, evaluations)) return abandon(run);
      ledger.close(true, evaluations);
    }
    if (run.bare) return go(run, output_, From::output);
    if (extrapolate(run)) return go(run, run.scratch.point, From::jump);
    const std::int64_t stalled = evaluations - now_.progress_at;
    if (!now_.oscillates && (stalled == 0 || stalled % averaging_period != 0)) return go(run, output_, From::output);
    depart();
    combine(run.scratch.point, Real(0.5), run.engine.y, Real(0.5), output_);
    return go(run, run.scratch.point, From::average);
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr double rise = 1.2;  // of the residual, that a jump may cause; it stirs up modes that soon die
  static constexpr int rest = 3;       // bare steps after a rejected jump, which refill the memory
  static constexpr Real reach_growth = 2;
  static constexpr Real reach_fall = 4;
  static constexpr Real cancelling = Real(0.9);  // the mean of two residuals over the shorter, if the loop oscillates
  /// Steps without progress between two averaged ones. Any share makes a nonexpansive T converge, and this one costs
  /// a loop on a plateau 3%.
  static constexpr std::int64_t averaging_period = 16;

  /// Where a step began.
  enum class From : std::uint8_t { output, average, jump, elsewhere };

  struct State {
    Ledger ledger;
    From from = From::elsewhere;
    double residual = 0;  // of the last step that was kept
    double best = std::numeric_limits<double>::max();
    std::int64_t progress_at = 0;
    std::int64_t jumps = 0;                         // of the summary when the excursion began
    Real length = 0;                                // of the last jump, in bare steps
    Real reach = std::numeric_limits<Real>::max();  // the most that it may be
    int resting = 0;
    bool oscillates = false;
    bool departed = false;  // from the bare loop's own path
  };

  Move go(Run<V>& run, const V& point, From from) {
    run.engine.restart(point);
    now_.from = from;
    *run.engine.problem.forgiving() = may_forgive_ && (now_.departed || from == From::jump);
    return Move::restarted;
  }

  void depart() {
    if (!std::exchange(now_.departed, true)) departure_ = output_;
  }

  /// Far enough out, rounding makes every residual vanish.
  [[nodiscard]] bool is_acceptable(const Run<V>& run) const {
    const Real rounding = epsilon * std::sqrt(run.engine.squared_norm(run.engine.y));
    return static_cast<double>(run.residual + rounding) <= rise * now_.residual;
  }

  void accept(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const auto residual = static_cast<double>(run.residual);
    // A skip across a plateau may follow this check, and then `from` is not set again.
    const From from = std::exchange(now_.from, From::elsewhere);
    if (from == From::jump) {
      depart();
      now_.reach = std::max(now_.reach, reach_growth * now_.length);
      ++run.summary.jumps;
    } else if (!now_.ledger.is_open()) {
      now_.ledger.measure(residual / now_.residual, engine.evaluations);
    }
    if (from == From::elsewhere && run.summary.jumps > 0 && !run.bare) depart();
    now_.oscillates = false;
    if (from == From::output) {
      const auto product = static_cast<double>(engine.reducer.sum(dot(run.r, r_)));
      const double mean = std::sqrt(std::abs(residual * residual + now_.residual * now_.residual + 2 * product)) / 2;
      now_.oscillates = mean < double{cancelling} * std::min(residual, now_.residual);
    }
    if (residual <= Ledger::progress * now_.best) {
      now_.best = residual;
      now_.progress_at = engine.evaluations;
    }
    now_.residual = residual;
    r_ = run.r;
    output_ = run.answer();
    signs_.see(output_, engine.reducer);
    run.positive = signs_.positive();
  }

  Move reject(Run<V>& run) {
    ++run.summary.rejected_jumps;
    anderson_.clear();
    now_.resting = rest;
    now_.reach = std::max<Real>(1, now_.length / reach_fall);
    if (run.summary.jumps == now_.jumps) now_.ledger.close(false, run.engine.evaluations);
    return go(run, output_, From::output);
  }

  /// Goes back to where the excursion began.
  Move abandon(Run<V>& run) {
    anderson_.clear();
    now_.ledger.close(false, run.engine.evaluations);
    now_.residual = now_.ledger.first();
    output_ = anchor_;
    return go(run, anchor_, From::elsewhere);
  }

  /// Writes the next jump to the scratch point, if one is due and looks good.
  bool extrapolate(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    Ledger& ledger = now_.ledger;
    const double wait = ledger.is_open() ? 0 : ledger.wait(engine.evaluations);
    if (!anderson_.enabled() || wait > run.features.jump_memory) {  // a pair would be forgotten before it is used
      anderson_.clear();
      return false;
    }
    anderson_.add(engine.problem, engine.reducer, output_, run.r);
    now_.resting = std::max(now_.resting - 1, -1);
    if (now_.resting >= 0 || wait > 0 || run.remaining() < 2) return false;
    const auto squared = static_cast<double>(run.squared_norm);
    const auto left = static_cast<double>(anderson_.fit(run.residual, run.size)) / squared;
    const auto age = static_cast<double>(anderson_.size());
    if (!(left < 1) || !(ledger.is_open() || ledger.tempts(std::sqrt(std::max(left, 0.0)), age))) return false;

    V& point = run.scratch.point;
    V& jump = run.scratch.image;
    V& step = run.scratch.third;
    anderson_.extrapolate(point);
    std::array<Wide<Real>, 4> sums{squared_distance(point, output_, jump), squared_distance(output_, engine.y, step)};
    sums[2] = sums[1] + dot(jump, step);
    sums[3] = signs_.positive() ? Signs<V>::relative_agreement(engine.y, output_, point) : 1;
    engine.reducer.sum(sums.data(), sums.size());
    const auto length = static_cast<Real>(std::sqrt(sums[0] / sums[1]));
    // A jump against the loop's own direction leads to a fixed point that repels it.
    if (!is_finite(length) || !(length > 0 && sums[2] > 0 && sums[3] > 0)) return false;
    now_.length = std::min(length, now_.reach);
    combine(point, 1, output_, now_.length / length, jump);
    signs_.restrain(engine.y, output_, now_.length, static_cast<Real>(std::sqrt(sums[1] / entries_)), point);
    if (!ledger.is_open()) {
      ledger.open(now_.residual, engine.evaluations);
      anchor_ = output_;
      now_.jumps = run.summary.jumps;
    }
    return true;
  }

  Anderson<V> anderson_;
  Signs<V> signs_;
  V output_;     // of T, at the last step that was kept
  V r_;          // of that step
  V anchor_;     // the output at which the excursion began
  V departure_;  // the last output on the bare loop's own path
  State now_;
  double entries_ = 0;  // on all processes
  bool may_forgive_ = false;
};

}  // namespace fbsplit::detail
