#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// Tells a run without a solution from one that crosses a long plateau.
///
/// Every evaluation (y', p', r') confines all solutions to the half-space <r', x* - p'>_M >= -gamma beta |r'|_M^2 / 4,
/// which is phi >= 0. When the residual has stopped changing, one evaluation far along it therefore proves a lower
/// bound on the distance to any solution.
template <DenseVector V>
class DriftDetector : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& /*run*/) {
    next_look_ = 32;
    previous_ = 0;
  }

  Move act(Run<V>& run) {
    if (!run.features.detect_no_solution || run.engine.evaluations < next_look_) return Move::none;
    run.summary.solution_distance = static_cast<double>(inspect(run.engine, run.residual, run.r, run.scratch));
    return run.summary.solution_distance > 0 ? Move::no_solution : Move::none;
  }

 private:
  /// The proven distance from p if it is out of all reach, else 0. Spends at most two evaluations, at ever longer gaps.
  Real inspect(const AnyEngine<V>& engine, Real residual, const V& r, Scratch<V>& scratch) {
    next_look_ = engine.evaluations + engine.evaluations / 4;
    const bool steady = std::abs(residual - previous_) <= Real(1e-3) * residual;
    previous_ = residual;
    if (!steady) return 0;

    const Real speed = residual * static_cast<Real>(engine.parameters().gamma);
    const Real size = std::sqrt(std::abs(engine.reducer.sum(engine.problem.inner(engine.p, engine.p))));
    const Real needed = std::max(horizon * speed, margin * (1 + size));
    const Real steps = 4 * needed / speed;
    if (!(steps <= farthest)) return 0;
    const Real distance = look(engine, steps, r, scratch).distance;
    if (!(distance >= needed)) return 0;
    // A solution that is merely very far shows as a residual that fades, as far out as rounding lets us look.
    return look(engine, farthest, r, scratch).along >= Real(0.9) * speed * speed ? distance : 0;
  }

  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr Real horizon = single ? 1e4 : 1e9;  ///< steps of travel that count as out of reach
  static constexpr Real margin = single ? 10 : 1e3;    ///< and the same in multiples of 1 + |p|
  static constexpr Real farthest = Real(0.02) / epsilon;

  struct View {
    Real distance;
    Real along;  ///< <r', r>_M
  };

  FBSPLIT_COLD static View look(const AnyEngine<V>& engine, Real steps, const V& r, Scratch<V>& scratch) {
    auto& [offset, far_r] = scratch;
    combine(offset, 1, engine.p, steps, r);
    engine.evaluate(offset, far_r);
    combine(far_r, 1, far_r, -1, offset);
    combine(offset, 1, offset, -1, engine.p);
    auto& problem = engine.problem;
    std::array<Real, 4> sums{problem.inner(far_r, far_r), problem.inner(far_r, offset), problem.inner(offset, offset),
                             problem.inner(far_r, r)};
    engine.reducer.sum(sums.data(), sums.size());
    const auto [far_squared, ahead, offset_squared, along] = sums;
    // <r', p' - p> = ahead + |r'|^2; r' is known only to the rounding of so far a point.
    const auto now = engine.parameters();
    const Real excess = std::max<Real>(0, static_cast<Real>(now.gamma * now.beta_bar / 4 - 1)) * far_squared;
    const Real noise = 4 * epsilon * std::sqrt(offset_squared);
    return {(ahead - excess - noise * std::sqrt(offset_squared)) / (std::sqrt(far_squared) + noise), along};
  }

  std::int64_t next_look_ = 0;
  Real previous_ = 0;
};

}  // namespace fbsplit::detail
