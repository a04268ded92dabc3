#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/anderson.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <limits>

namespace fbsplit::detail {

/// Guarded Anderson jumps. One is accepted only if it lowers the best residual so far by a fixed share. So either jumps
/// end, and the policy's guarantee holds from the last one, or the residual falls geometrically along them.
template <DenseVector V>
class Jumper : public Controller<V> {
  using Real = RealOf<V>;

 public:
  void begin(Run<V>& run) {
    if (!anderson_.enabled() && !run.led) anderson_.reserve(run.features.jump_memory, run.engine.y);
    forget();
  }

  /// After a jump, the run's residual and its vector are those of the new point.
  Move act(Run<V>& run) {
    if (!anderson_.enabled()) return Move::none;
    best_ = std::min(best_, run.residual);
    return wait_-- > 0 ? Move::none : attempt(run);
  }

  void hear(Run<V>& /*run*/, Move /*move*/) { forget(); }

 private:
  static constexpr Real promising = Real(0.8);     // the squared share of the best residual that a fit must predict
  static constexpr Real acceptable = Real(0.999);  // the share of it that a jump must reach
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  // Each few failures add a check to the wait, up to a limit, so that jumps that do not land cost little.
  static constexpr int failures_per_wait = 4;
  static constexpr int longest_wait = 7;

  void forget() {
    anderson_.clear();
    best_ = std::numeric_limits<Real>::max();
    wait_ = failures_ = 0;
  }

  FBSPLIT_NOINLINE Move attempt(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    V& point = run.scratch.point;
    V& image = run.scratch.image;
    failures_ = std::min(failures_ + 1, failures_per_wait * longest_wait);
    wait_ = failures_ / failures_per_wait;
    const Real gamma = engine.gamma;
    anderson_.add(engine.problem, engine.reducer, engine.p, run.r);
    const Real speed = run.residual * gamma;
    const Real target = best_ * gamma;
    if (!(anderson_.fit(speed, run.size) < promising * target * target)) return Move::none;

    anderson_.extrapolate(point);
    engine.evaluate(point, image);
    combine(run.r, 1, image, -1, point);
    std::array<Real, 2> sums{engine.problem.inner(run.r, run.r), engine.problem.inner(point, point)};
    engine.reducer.sum(sums.data(), sums.size());
    // Far enough out, rounding makes every residual vanish.
    const Real reached = (std::sqrt(sums[0]) + epsilon * std::sqrt(sums[1])) / gamma;
    if (!is_finite(reached) || reached > acceptable * best_) {
      combine(run.r, 1, engine.p, -1, engine.y);
      ++run.summary.rejected_jumps;
      return Move::none;
    }
    engine.jump(point, image);
    engine.after_jump();
    best_ = run.residual = std::sqrt(sums[0]) / gamma;
    wait_ = failures_ = 0;
    ++run.summary.jumps;
    return Move::jumped;
  }

  Anderson<V> anderson_;
  Real best_ = 0;
  int wait_ = 0;      // checks to pass over
  int failures_ = 0;  // pairs added since the last jump
};

}  // namespace fbsplit::detail
