#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/noise.hpp>
#include <limits>
#include <optional>

namespace fbsplit::detail {

/// Tells a run without a solution from one that crosses a long plateau.
///
/// Every evaluation (y', p', r') confines all solutions to the half-space <r', x* - p'>_M >= -gamma beta |r'|_M^2 / 4,
/// which is phi >= 0. When the residual has stopped changing, one evaluation far along it therefore proves a lower
/// bound on the distance to any solution. No distance is far in all units, so the drift must also go on at the edge of
/// the number range, where any bounded set or rising objective would turn it back.
template <DenseVector V>
class DriftDetector : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& /*run*/) {
    next_look_ = first_look;
    previous_ = 0;
  }

  Move act(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const Real speed = run.residual * engine.gamma;
    run.steady = std::abs(run.residual - std::exchange(previous_, run.residual)) <= steadiness * run.residual;
    if (!run.features.detect_no_solution || engine.evaluations < next_look_) return Move::none;
    if (run.remaining() <= most_evaluations) return Move::none;
    if (!run.steady && !engine.problem.solution_distance) return Move::none;
    next_look_ = engine.evaluations + engine.evaluations / gaps;
    const Real distance =
        engine.problem.solution_distance ? engine.problem.solution_distance(engine.y, engine.p) : inspect(run, speed);
    run.summary.solution_distance = static_cast<double>(distance);
    return distance > 0 ? Move::no_solution : Move::none;
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr std::int64_t most_evaluations = 48;  // of one inspection
  static constexpr std::int64_t first_look = 16;
  static constexpr std::int64_t gaps = 4;         // between looks, as a fraction of the run
  static constexpr Real steadiness = Real(1e-3);  // the change of the residual from one check to the next
  static constexpr Real horizon = by_precision<Real>(1e4, 1e9);  // steps of travel that count as out of reach
  static constexpr Real margin = by_precision<Real>(10, 1e3);  // and the same in multiples of p's part along the drift
  static constexpr Real farthest = Real(0.02) / epsilon;       // steps beyond which rounding hides the residual
  static constexpr Real unfaded = Real(0.9);                   // share of the residual that must be left there
  static constexpr Real edge = by_precision<Real>(1e17, 1e120);  // the largest entry whose square is safely finite
  static constexpr Real blur = by_precision<Real>(2e-3, 1e-6);   // of the drift's direction, if `unfaded` holds
  static constexpr Real clear_of_noise =
      by_precision<Real>(16, 0x1p22);  // a weaker drift may be the rounding of the data
  static constexpr Real stride = 16;   // steps from p to the edge, when they are made long
  static constexpr Real leeway = 16;   // times the response to a blur, which is one sample of it
  static constexpr Real retreat =
      by_precision<Real>(0x1p12, 0x1p36);              // well inside the range that a factorisation takes
  static constexpr Real corner_steps = farthest / 64;  // at which rounding leaves a single entry of the drift clear
  static constexpr int probes = 4;

  /// The proven distance from p if it is out of all reach, else 0.
  FBSPLIT_COLD static Real inspect(Run<V>& run, Real speed) {
    const AnyEngine<V>& engine = run.engine;
    const Real size = std::abs(engine.reducer.sum(engine.problem.inner(engine.p, run.r))) / speed;
    const Real needed = std::max(horizon * speed, margin * size);
    const Real steps = 4 * needed / speed;
    if (!(steps <= farthest) || is_rounding(run)) return 0;
    const Real distance = look(run, steps).distance;
    if (!(distance >= needed)) return 0;
    // A solution that is merely very far shows as a residual that fades, as far out as rounding lets us look.
    return look(run, farthest).along >= unfaded * speed * speed && goes_on_for_ever(run) &&
                   clear_of_noise * noise_share(run, engine.p, run.r) < 1
               ? distance
               : 0;
  }

  /// Whether two sets miss each other by no more than the rounding of x, as data that was meant to meet does.
  static bool is_rounding(Run<V>& run) {
    if (!run.engine.problem.pack) return false;
    run.scratch.other.read(run.engine, run.engine.p);
    run.scratch.write_sizes(run.engine, run.scratch.other, run.scratch.point);
    bool clear = false;
    for (Index i = 0; i < real_size(run.r); ++i) {
      clear = clear || std::abs(reals(run.r)[i]) > noise_margin<Real> * epsilon * reals(run.scratch.point)[i];
    }
    return !run.engine.reducer.any(clear);
  }

  struct View {
    Real distance;
    Real along;  ///< <r', r>_M
  };

  static View look(Run<V>& run, Real steps) {
    const AnyEngine<V>& engine = run.engine;
    V& offset = run.scratch.point;
    V& far_r = run.scratch.image;
    combine(offset, 1, engine.p, steps, run.r);
    engine.evaluate(offset, far_r);
    combine(far_r, 1, far_r, -1, offset);
    combine(offset, 1, offset, -1, engine.p);
    auto& problem = engine.problem;
    std::array<Real, 4> sums{problem.inner(far_r, far_r), problem.inner(far_r, offset), problem.inner(offset, offset),
                             problem.inner(far_r, run.r)};
    engine.reducer.sum(sums.data(), sums.size());
    const auto [far_squared, ahead, offset_squared, along] = sums;
    // <r', p' - p> = ahead + |r'|^2; r' is known only to the rounding of so far a point.
    const auto now = engine.parameters();
    const Real excess = std::max<Real>(0, static_cast<Real>(now.gamma * now.beta_bar / 4 - 1)) * far_squared;
    const Real noise = 4 * epsilon * std::sqrt(offset_squared);
    return {(ahead - excess - noise * std::sqrt(offset_squared)) / (std::sqrt(far_squared) + noise), along};
  }

  static bool goes_on_for_ever(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const Real steps = edge / engine.reducer.largest(run.r.size() > 0 ? run.r.cwiseAbs().maxCoeff() : 0);
    for (const bool cleaned : {true, false}) {
      if (continues(run, steps, true, cleaned)) return true;
      if (engine.problem.pack && continues(run, steps, false, cleaned)) return true;
    }
    return false;
  }

  /// Zeroes the entries of a drift that are within its blur. False if all are zero.
  static bool clean(const Reducer& reducer, Real* drift, Index size, bool cleaned) {
    Real largest = 0;
    for (Index i = 0; i < size; ++i) largest = std::max(largest, std::abs(drift[i]));
    largest = reducer.largest(largest);
    for (Index i = 0; cleaned && i < size; ++i) drift[i] = std::abs(drift[i]) > blur * largest ? drift[i] : 0;
    return largest > 0;
  }

  /// Whether the drift of x, or of the dual, goes on at the edge. There, a step of the usual length shows a set that
  /// ends, and a long one an objective that rises. Each entry must follow to within what a blur of the far point does
  /// to it, so that none is excused by its units.
  static bool continues(Run<V>& run, Real steps, bool primal, bool cleaned) {
    const AnyEngine<V>& engine = run.engine;
    // No structured binding: clang 14 cannot capture one in a lambda.
    V& point = run.scratch.point;
    V& found = run.scratch.third;
    V& expected = run.scratch.fourth;
    Halves<V>& drift = run.scratch.halves;
    Halves<V>& far = run.scratch.other;
    if (engine.problem.pack) {
      drift.read(engine, engine.y);
      far.read(engine, engine.p);
      drift.set(1, far, -1, drift);
      (primal ? drift.dual : drift.x).setZero();
      auto& half = primal ? drift.x : drift.dual;
      if (!clean(engine.reducer, reals(half), real_size(half), cleaned)) return false;
    }
    // Under a step that is `longer`, and from this many of the usual steps ahead.
    const auto follows = [&](Real longer, Real ahead) {
      if (engine.problem.pack) {
        far.read(engine, engine.p);
        far.set(1, far, ahead, drift);
      }
      const auto trial = [&] {
        expected = run.r;
        if (engine.problem.pack) {
          if (longer > 1) drift.write(engine, expected);
          far.write(engine, point);
        } else {
          clean(engine.reducer, reals(expected), real_size(expected), cleaned);
          combine(point, 1, engine.p, ahead, expected);
        }
        combine(expected, longer, expected, 0, expected);
        return run.residual_at(point, found) && within_blur(run);
      };
      std::optional<bool> outcome;
      if (longer == 1) return std::optional(trial());
      engine.skewed(primal ? longer : 1 / longer, [&] { outcome = trial(); });
      return outcome;
    };
    if (!*follows(1, steps) && (primal || cleaned || !drifts_from_corner(run))) return false;
    // A step that cannot be factorised gives way to a shorter one, nearer by.
    for (Real ahead = steps; engine.skews() && ahead > farthest; ahead /= retreat) {
      if (const auto outcome = follows(ahead / stride, ahead)) return *outcome;
    }
    return true;
  }

  /// A dual at the edge sends x to the corner of its set that is furthest along the drift. If x lay inside a face, that
  /// move says nothing; what counts is whether the dual drifts on from there. The scratch is as within_blur leaves it.
  static bool drifts_from_corner(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    if (engine.reducer.any(engine.y.size() != engine.x_size + engine.dual_size)) return false;
    const Halves<V>& drift = run.scratch.halves;
    Halves<V>& far = run.scratch.other;
    far.read(engine, engine.p);
    far.set(1, far, corner_steps, drift);
    const Real* const move = reals(run.scratch.third);
    bool bounded = true;
    for (Index i = 0; i < real_size(far.x); ++i) {
      bounded = bounded && is_finite(move[i]) && std::abs(move[i]) < std::sqrt(edge);
      reals(far.x)[i] += move[i];
    }
    if (engine.reducer.any(!bounded)) return false;
    far.write(engine, run.scratch.point);
    if (!run.residual_at(run.scratch.point, run.scratch.image)) return false;
    far.read(engine, run.scratch.image);
    bool stays = true;  // or the drift is too blurred to have pointed at that corner
    for (Index i = 0; i < real_size(far.x); ++i)
      stays = stays && (move[i] == 0 || reals(far.x)[i] / move[i] > unfaded - 1);
    if (engine.reducer.any(!stays)) return false;
    const Real along = engine.reducer.sum(dot(far.dual, drift.dual));
    return along >= unfaded * engine.reducer.sum(dot(drift.dual, drift.dual));
  }

  /// The scratch vectors hold the far point, and in the last two its residual and the expected one.
  static bool within_blur(Run<V>& run) {
    Real* const point = reals(run.scratch.point);
    const Real* const found = reals(run.scratch.third);
    Real* const excess = reals(run.scratch.fourth);
    const Index size = real_size(run.scratch.point);
    for (Index i = 0; i < size; ++i)
      excess[i] = std::abs(found[i] - excess[i]) - std::abs(excess[i]) / 2 - 4 * epsilon * std::abs(point[i]);
    for (int probe = 0;; ++probe) {
      if (!run.engine.reducer.any(std::any_of(excess, excess + size, [](Real entry) { return entry > 0; })))
        return true;
      if (probe == probes) return false;
      const auto factor = [probe](Index i) { return 1 + blur * irregular_unit<Real>(i, probe / 2, probe % 2 == 1); };
      for (Index i = 0; i < size; ++i) point[i] *= factor(i);
      if (!run.residual_at(run.scratch.point, run.scratch.image)) return false;
      for (Index i = 0; i < size; ++i) {
        point[i] /= factor(i);
        if (excess[i] <= leeway * std::abs(reals(run.scratch.image)[i] - found[i])) excess[i] = 0;
      }
    }
  }

  std::int64_t next_look_ = 0;
  Real previous_ = 0;
};

}  // namespace fbsplit::detail
