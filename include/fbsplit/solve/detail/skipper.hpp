#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/signs.hpp>
#include <limits>

namespace fbsplit::detail {

/// Crosses a plateau at once, as from a far start where the slope is constant. If the residual is the same at p and far
/// along it, it is so between them, and plain steps would get there too.
template <DenseVector V>
class Skipper : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    skips_left_ = run.features.explores && run.options.jump_memory != 0 && !run.engine.retune ? max_skips : 0;
    next_look_ = first_look;
  }

  Move act(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    if (skips_left_ == 0 || !run.steady || engine.evaluations < next_look_) return Move::none;
    if (run.bare) return Move::none;
    const Real steps = reach(run);
    next_look_ = engine.evaluations + (steps > 0 ? 0 : engine.evaluations / gaps);
    if (steps == 0) return Move::none;
    combine(run.scratch.point, 1, engine.p, steps, run.r);
    engine.restart(run.scratch.point);
    --skips_left_;
    ++run.summary.jumps;
    return Move::skipped;
  }

 private:
  static constexpr int max_skips = 200;  // finitely many, so the theorems apply from the last one on
  static constexpr std::int64_t first_look = 16;
  static constexpr std::int64_t gaps = 4;   // between looks that fail, as a fraction of the run
  static constexpr Real least_steps = 256;  // momentum crosses a shorter plateau as fast
  static constexpr Real gallop = 16;
  static constexpr int halvings = 4;         // of the last stride's logarithm
  static constexpr Real same = Real(0.1);    // the largest change of the residual along a plateau
  static constexpr Real turned = Real(0.9);  // the share of it that is left beyond the end
  static constexpr Real farthest = Real(1e-3) / std::numeric_limits<Real>::epsilon();  // rounding then blurs `same`

  /// The steps to near the end of the plateau. It is 0 if there is no end, since then there may be no solution.
  FBSPLIT_COLD static Real reach(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const Real squared = engine.squared_norm(run.r);
    bool ends = false;
    const auto flat = [&](Real steps) {
      V& change = run.scratch.image;
      combine(run.scratch.point, 1, engine.p, steps, run.r);
      if (run.positive && engine.reducer.any(Signs<V>::has_negative(run.scratch.point))) {
        ends = true;  // with the domain, as far as one can tell
        return false;
      }
      if (!run.residual_at(run.scratch.point, change)) return false;
      combine(change, 1, change, -1, run.r);
      std::array<Real, 2> sums{engine.problem.inner(change, change), engine.problem.inner(change, run.r)};
      engine.reducer.sum(sums.data(), sums.size());
      ends = ends || sums[1] < (turned - 1) * squared;
      return sums[0] <= same * same * squared;
    };
    if (!flat(least_steps)) return 0;
    Real steps = least_steps;
    while (steps * gallop <= farthest && flat(steps * gallop)) steps *= gallop;
    if (!ends) flat(steps * gallop * gallop);
    Real stride = gallop;
    for (int i = 0; ends && i < halvings; ++i) {
      stride = std::sqrt(stride);
      if (flat(steps * stride)) steps *= stride;
    }
    return ends && run.remaining() > 0 ? steps : 0;
  }

  std::int64_t next_look_ = 0;
  int skips_left_ = 0;
};

}  // namespace fbsplit::detail
