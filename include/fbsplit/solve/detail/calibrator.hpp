// A first step or balance that suits the problem's own units.
//
// Let s be the primal step: gamma if nothing bounds it, or 1 / w for a splitting. How far one step moves the start is
// s F while a force F drives it, and a length X while a set or a minimum does. The s at which one gives way to the
// other, X / F, is the problem's own.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/noise.hpp>
#include <limits>
#include <optional>

namespace fbsplit::detail {

template <DenseVector V>
class Calibrator : public Controller<V> {
  using Real = RealOf<V>;
  using Log = std::optional<double>;  // to the base 2; none if the move overflowed, or was lost in rounding

 public:
  void begin(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const AnyProblem<V>& problem = engine.problem;
    if (run.features.free_step && engine.given_step) {  // it is the last run's
      engine.given_step.reset();
      engine.reconfigure();
      engine.restart(engine.y);
    }
    balanced_ = run.features.rebalance && problem.guesses_balance() && problem.balance() > 0;
    run.uncalibrated = run.step_is_free();
    changes_left_ = 0;
    if (balanced_ || run.uncalibrated) {
      for (V* vector : {&point_, &r_}) vector->resizeLike(engine.y);
    }
    if (!balanced_) return;
    start_.reserve(engine);
    engine.copy_start(start_.x, start_.dual);
    run.uncalibrated = problem.balance_growth() == 0;
    if (!run.uncalibrated) return restart(run, 1 / (head_start * problem.balance_growth()));
    // A start that has both halves shows the units, and a step under other ones could lose one of them.
    const auto squares = start_.squares(engine);
    const double warm = std::round(std::log2(static_cast<double>(squares[0]) / static_cast<double>(squares[1])) / 2);
    if (is_finite(warm)) restart(run, static_cast<Real>(std::exp2(warm)));
  }

  /// At the first check, unless the start has proved to be a solution.
  Move review(Run<V>& run) {
    if (!std::exchange(run.uncalibrated, false) || run.status || run.remaining() < least_budget) return Move::none;
    origin_ = first_ = balanced_ ? -std::log2(static_cast<double>(run.engine.problem.balance())) : 0;
    double exponent = find_scale(run);
    if (std::abs(exponent - origin_) > digits / 2 && meets_noise(run, exponent)) {
      // F or X is only the rounding of some data, which is larger by a full mantissa.
      const bool force_is_noise = (slope_ == 1) == meets_noise(run, origin_);
      exponent += force_is_noise ? -digits : digits;
      found_ = false;
    }
    if (found_) run.own_balance = static_cast<Real>(std::exp2(-exponent));
    // A projection does not depend on the step, and a longer one would only shrink its residual.
    if (!balanced_ && !found_ && slope_ == 0 && exponent == first_) {
      use(run, 1);
      return Move::none;
    }
    if (!balanced_) {
      changes_left_ = max_lengthenings;
      // It begins with a plain step, since momentum would carry so long a one far past the solution.
      const auto step = static_cast<Real>(std::exp2(exponent));
      const bool moved = works(run, step * reach) || works(run, step) || works(run, 1);
      const bool sound = moved && !run.engine.reducer.any(!all_finite(run.scratch.point));
      run.engine.restart(sound ? run.scratch.point : run.engine.y);
    } else if (exponent == first_) {
      use(run, static_cast<Real>(std::exp2(first_)));
      return Move::none;
    } else {
      restart(run, static_cast<Real>(std::exp2(exponent)));
      run.summary.first_residual = 0;
    }
    return Move::calibrated;
  }

  /// The longer the step of a resolvent alone, the faster. So it grows while progress is slow.
  Move act(Run<V>& run) {
    if (changes_left_ == 0 || !run.epoch_ended || run.epoch_decay <= good_decay) return Move::none;
    --changes_left_;
    const bool steady = run.epoch_decay > Run<V>::steady_decay;
    if (steady && is_noise(run, run.engine.p, run.r)) return Move::none;
    return run.lengthen_step(steady ? lengthening * lengthening * lengthening : lengthening) ? Move::rescaled
                                                                                             : Move::none;
  }

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  /// The exponents of s that are tried, up and down. The last is as far as squares of the moves stay finite.
  static constexpr std::array<double, 3> rungs{single ? 6 : 12, single ? 18 : 48, single ? 42 : 180};
  static constexpr double digits = std::numeric_limits<Real>::digits;
  static constexpr double barrier = 0.5;             // a third law: a logarithm pushes by the root of s
  static constexpr double nearby = 2;                // exponents that are as good as each other
  static constexpr double straight = 0.15;           // the largest gap, as an exponent, between a move and its law
  static constexpr std::int64_t least_budget = 100;  // a run with fewer evaluations cannot spare a search's
  static constexpr Real reach = by_precision<Real>(32, 0x1p14);  // a free step over X / F; more would cost digits
  static constexpr Real lengthening = 16;                        // after a slow epoch; cubed after one without progress
  static constexpr Real head_start = 4;       // steps of a scheduled balance's growth; the best on denoising
  static constexpr double good_decay = 0.02;  // of the residual over an epoch
  static constexpr int max_lengthenings = single ? 4 : 12;  // so that the step stays far from overflow
  static constexpr Real doubled = Real(1.9);                // two equal steps over one; those of a barrier make 1.6
  static constexpr Real roundings = 64;                     // of the start, below which a move is noise

  bool use(Run<V>& run, Real step) {
    const AnyEngine<V>& engine = run.engine;
    if (!balanced_) return run.set_step(step);
    return engine.change(engine.problem.set_balance, engine.problem.balance(), 1 / step) &&
           std::abs(engine.problem.balance() * step - 1) < Real(0.5);
  }

  void restart(Run<V>& run, Real step) {
    use(run, step);
    run.scratch.point = run.engine.y;
    if (balanced_) start_.write(run.engine, run.scratch.point);
    run.engine.restart(run.scratch.point);
  }

  /// Whether the move at this exponent is the operators' rounding.
  FBSPLIT_COLD bool meets_noise(Run<V>& run, double exponent) {
    if (!use(run, static_cast<Real>(std::exp2(exponent)))) return false;
    point_ = run.engine.y;
    if (balanced_) start_.write(run.engine, point_);
    bool noise = false;
    return accepted([&] { noise = run.residual_at(point_, r_) && is_noise(run, point_, r_); }) && noise;
  }

  /// Takes a plain step from the start into the scratch point, unless an operator refuses it.
  bool works(Run<V>& run, Real step) {
    return use(run, step) && accepted([&] { run.engine.evaluate(run.engine.y, run.scratch.point); });
  }

  /// How far the start moves at s = 2^exponent, in the units of x.
  FBSPLIT_COLD Log distance(Run<V>& run, double exponent) {
    const AnyEngine<V>& engine = run.engine;
    V& point = run.scratch.point;
    V& image = run.scratch.image;
    Halves<V>& moved = run.scratch.halves;
    const auto step = static_cast<Real>(std::exp2(exponent));
    if (!use(run, step)) return std::nullopt;
    const auto advance = [&](const V& from, V& to) {
      bool finite = false;
      return accepted([&] { finite = engine.evaluate_finite(from, to); }) && finite;
    };
    std::array<Real, 2> squares{};
    Real size = 0;
    if (balanced_) {
      const auto lengths = [&](Real of_moved) {
        moved.set(of_moved, moved, -1, start_);
        combine(moved.dual, step, moved.dual, 0, moved.dual);
        return moved.squares(engine);
      };
      start_.write(engine, point);
      if (exponent == first_ && !engine.general) {
        image = engine.p;
      } else if (!advance(point, image)) {
        return std::nullopt;
      }
      moved.read(engine, image);
      squares = lengths(1);
      // A half that stands still has not met its operator yet, as when an l1 norm holds x at zero.
      if ((squares[0] == 0) != (squares[1] == 0)) {
        if (!advance(image, point)) return std::nullopt;
        moved.read(engine, point);
        // If it has not now either, rounding may have held it, and two steps would look like another law. They
        // are one if the second step is as long as the first: that half is held, and the run would crawl.
        const auto later = lengths(1);
        const Real noise = roundings * std::numeric_limits<Real>::epsilon();
        const auto [less, more] = std::minmax(later[0], later[1]);
        if (less > noise * noise * more || more > doubled * doubled * (squares[0] + squares[1])) squares = later;
      }
      moved.set(0, start_, 0, start_);
      const auto sizes = lengths(0);
      size = sizes[0] + sizes[1];
    } else {
      if (exponent != 0 && !advance(engine.y, image)) return std::nullopt;
      combine(image, 1, exponent == 0 ? engine.p : image, -1, engine.y);
      squares[0] = engine.squared_norm(image);
      size = engine.squared_norm(engine.y);
    }
    const Real length = std::sqrt(squares[0] + squares[1]);
    const bool clear = is_finite(length) && length > roundings * std::numeric_limits<Real>::epsilon() * std::sqrt(size);
    return clear ? Log(std::log2(static_cast<double>(length))) : std::nullopt;
  }

  /// The exponent of X / F, or a guess if the moves show none.
  FBSPLIT_COLD double find_scale(Run<V>& run) {
    found_ = false;
    slope_ = 1;
    Log level = distance(run, origin_);
    for (std::size_t k = 0; !level && k < 2 * rungs.size(); ++k) {
      origin_ = first_ + (k % 2 == 0 ? 1 : -1) * rungs[k / 2];
      level = distance(run, origin_);
    }
    if (!level) return first_;
    const Log next = distance(run, origin_ + nearby);
    if (!next) return origin_;
    level_ = *level;
    const double slope = (*next - *level) / nearby;
    slope_ = std::abs(slope - barrier) < straight / rungs[0] ? barrier : (slope > barrier ? 1 : 0);
    found_ = std::abs(*next - *level - slope_ * nearby) > straight;  // they give way to each other here
    if (found_) return origin_;

    std::array<double, 2> inner{origin_, origin_};
    std::array<bool, 2> open{true, true};
    for (const double rung : rungs) {
      for (const std::size_t way : {slope_ == 1 ? 0U : 1U, slope_ == 1 ? 1U : 0U}) {
        double outer = origin_ + (way == 0 ? rung : -rung);
        while (open[way] && std::abs(outer - inner[way]) > rungs[0] && !use(run, static_cast<Real>(std::exp2(outer)))) {
          outer = std::round((inner[way] + 2 * outer) / 3);  // as far as can be factorised
        }
        if (!open[way]) continue;
        const Log off = gap(run, outer);
        found_ = std::abs(off.value_or(0)) > straight;
        if (found_) return bisect(run, inner[way], outer, off.value_or(0));
        open[way] = off.has_value();
        inner[way] = outer;
      }
    }
    return origin_;
  }

  /// Between a move and the law that holds at the origin.
  Log gap(Run<V>& run, double exponent) {
    const Log level = distance(run, exponent);
    return level ? Log(*level - level_ - slope_ * (exponent - origin_)) : std::nullopt;
  }

  /// The law holds at `inner`, and is `off` at `outer`. If the other law holds there, the two meet at a known place.
  double bisect(Run<V>& run, double inner, double outer, double off) {
    bool guessing = false;
    while (std::abs(outer - inner) > 2 * nearby) {
      const double meeting = outer + (slope_ == 1 ? off : -off);
      guessing = !guessing && slope_ != barrier && std::abs(off) > nearby &&
                 (meeting - inner) * (outer - meeting) > -nearby * nearby;
      const double exponent = std::round(guessing ? meeting : (inner + outer) / 2);
      const Log found = gap(run, exponent);
      if (guessing && found && std::abs(*found) < nearby) return exponent;
      if (found && std::abs(*found) <= straight) {
        inner = exponent;
      } else {
        outer = exponent;
        off = found.value_or(0);
      }
    }
    return outer;
  }

  Halves<V> start_;
  V point_, r_;
  double first_ = 0;   // the exponent of the run's first step
  double origin_ = 0;  // the exponent where the search began
  double level_ = 0;   // of the move there
  double slope_ = 0;   // of the law there: 1 for a force, 0 for a length
  int changes_left_ = 0;
  bool balanced_ = false;
  bool found_ = false;  // an X and an F
};

}  // namespace fbsplit::detail
