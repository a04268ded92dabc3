#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/noise.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// Lets a beta that nobody stated follow the local curvature, |dC|^2 / <dC, dy> between two steps.
///
/// Beta rises at once to a curvature that it meets, and falls ever faster while it meets none. A step that was far too
/// long, or that left the domain of C, is taken back.
template <DenseVector V>
class Follower : public Controller<V> {
  using Real = RealOf<V>;
  using Sum = Wide<Real>;
  using Column = typename AnyEngine<V>::Column;

 public:
  void begin(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    run.following = run.features.follow_curvature && engine.problem.curvature() > 0;
    if (!run.following) return;
    point_.resize(engine.x_size);
    gradient_.resize(engine.x_size);
    for (V* vector : {&safe_y_, &safe_p_}) vector->resizeLike(engine.y);
    wanted_ = engine.problem.curvature();
    floor_ = wanted_ / flat_range;
    has_safe_ = false;
    fall_ = first_fall;
    setback_ = least_setback;
    setbacks_ = 0;
    falls_left_ = max_falls;
  }

  Move review(Run<V>& run) {
    if (!run.following || run.negative_norm()) return Move::none;
    const AnyEngine<V>& engine = run.engine;
    const Real beta = engine.problem.curvature();
    if (run.status == Status::non_finite) {
      // Momentum may have left the domain, although the step before it did not.
      const bool extrapolated = has_safe_ && !std::exchange(at_safe_p_, true) && run.remaining() > 0;
      if (extrapolated) engine.restart(safe_p_);
      return extrapolated ? Move::restarted : take_back(run, endless);
    }
    at_safe_p_ = false;
    met_ = has_safe_ ? secant(run, beta) : unknown;
    if (met_ > too_long * beta) return take_back(run, met_);
    keep(run);
    // A long step understates the residual, so a given tolerance also needs the curvature between y and p.
    if (run.has_tolerance() && run.residual > 0 && run.residual <= run.goal) {
      if (run.remaining() <= 0) run.status = Status::iteration_limit;
      if (run.status) return Move::none;
      const Real ahead = engine.evaluate_finite(engine.p, run.scratch.image) ? secant(run, beta) : endless;
      if (ahead > too_long * beta) return take_back(run, ahead);
    }
    return Move::none;
  }

  Move act(Run<V>& run) {
    if (!run.following || met_ == unknown) return Move::none;
    const AnyEngine<V>& engine = run.engine;
    const Real beta = engine.problem.curvature();
    setback_ = least_setback;
    setbacks_ = 0;
    if (met_ > 0) floor_ = met_ / flat_range;
    if (met_ > wanted_) {
      wanted_ = met_;
      fall_ = 1;
    } else {
      fall_ = met_ < flat * beta ? std::min(fall_ * fall_ * first_fall, fastest_fall) : fall_ * quickening;
      // Where C is constant, the run may be at a solution already, and a long step would only magnify its rounding.
      if (met_ == 0 && fall_ == fastest_fall && wanted_ > floor_ && is_noise(run, engine.p, run.r)) floor_ = wanted_;
      wanted_ = std::max({met_, wanted_ / fall_, floor_});
    }
    // Only Nesterov momentum goes on after a change. For the other forms it has to be worth a restart.
    const bool goes_on = static_cast<bool>(engine.stretch);
    if (wanted_ <= beta && (falls_left_ == 0 || wanted_ * (goes_on ? small_change : large_change) > beta))
      return Move::none;
    falls_left_ -= wanted_ < beta ? 1 : 0;
    if (goes_on)
      return engine.change(engine.problem.set_curvature, beta, wanted_ * margin) ? Move::stretched : Move::none;
    return run.restart_under(engine.p, engine.problem.set_curvature, beta,
                             wanted_ * (wanted_ > beta ? small_change : margin))
               ? Move::rescaled
               : Move::none;
  }

  /// The kept points are of no use under other steps.
  void hear(Run<V>& run, Move move) {
    if (!run.following || move == Move::stretched) return;
    if (run.engine.problem.pack) safe_y_ = safe_p_ = run.engine.y;
    wanted_ = run.engine.problem.curvature() / margin;
  }

 private:
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  static constexpr Real unknown = -1;
  static constexpr Real endless = std::numeric_limits<Real>::max();
  static constexpr Real too_long = 3;             // times 1 / curvature: such a step has doubled the error
  static constexpr Real margin = Real(1.05);      // of beta over the curvature, which is a lower bound
  static constexpr Real first_fall = 2;           // the first estimate is of one point only
  static constexpr Real quickening = Real(1.02);  // of the fall at each step; faster, and momentum blows up too often
  static constexpr Real flat = Real(1e-4);        // of beta: the step is far too short
  static constexpr Real fastest_fall = 1e4;       // a setback then undoes it in a few steps
  static constexpr Real flat_range =
      by_precision<Real>(1e9, 1e40);  // of a fall where C is constant; then a drift can show
  static constexpr Real small_change = Real(1.25);
  static constexpr Real large_change = 4;
  static constexpr Real least_setback = 16;  // the largest rise of beta, squared at each further one in a row
  static constexpr Real most_setback = by_precision<Real>(1e3, 1e6);  // a step that is so much too short still moves
  static constexpr int max_setbacks = 12;                             // in a row; then the step is not to blame
  static constexpr int max_falls = 10'000;     // finitely many, so the theorems apply from the last change on
  static constexpr Real noise_roundings = 16;  // of C and of beta y, that an evaluation may lose

  /// The curvature between the kept evaluation and the last. It is `endless` if C is not monotone between them.
  FBSPLIT_NOINLINE Real secant(const Run<V>& run, Real beta) {
    const AnyEngine<V>& engine = run.engine;
    const auto& last = *engine.problem.last_slope();
    enum : std::size_t { dy_dy, dc_dy, dc_dc, y_y, c_c, in_metric, count };
    std::array<Sum, count> sums{};
    for (Index i = 0; i < real_size(point_); ++i) {
      const Sum y = reals(last.point)[i];
      const Sum c = reals(last.gradient)[i];
      const Sum dy = y - reals(point_)[i];
      const Sum dc = c - reals(gradient_)[i];
      sums[dy_dy] += dy * dy;
      sums[dc_dy] += dc * dy;
      sums[dc_dc] += dc * dc;
      sums[y_y] += y * y;
      sums[c_c] += c * c;
    }
    const bool has_metric = !engine.problem.identity_metric && !engine.problem.steps_inside;
    if (has_metric) {
      V& dy = run.scratch.point;
      for (Index i = 0; i < real_size(dy); ++i) reals(dy)[i] = reals(last.point)[i] - reals(point_)[i];
      sums[in_metric] = engine.problem.inner(dy, dy);
    }
    engine.reducer.sum(sums.data(), sums.size());
    const Sum noise = noise_roundings * epsilon;
    if (!(sums[dy_dy] > noise * noise * noise_roundings * noise_roundings * sums[y_y])) return unknown;
    // Beta in the units of the Euclidean norm, along dy.
    const Sum conversion = has_metric ? sums[in_metric] / sums[dy_dy] : 1;
    const Sum doubt =
        noise * (std::sqrt(sums[c_c]) + beta * conversion * std::sqrt(sums[y_y])) * std::sqrt(sums[dy_dy]);
    if (sums[dc_dc] == 0) return 0;
    if (!(sums[dc_dy] + doubt > 0)) return endless;
    const Sum curvature =
        has_metric ? std::max<Sum>(sums[dc_dy], 0) / sums[in_metric] : sums[dc_dc] / (sums[dc_dy] + doubt);
    return static_cast<Real>(std::min<Sum>(curvature, endless));
  }

  void keep(Run<V>& run) {
    const auto& last = *run.engine.problem.last_slope();
    point_ = last.point;
    gradient_ = last.gradient;
    safe_y_ = run.engine.y;
    safe_p_ = run.engine.p;
    has_safe_ = true;
  }

  /// Goes back to the last good point, with a shorter step.
  FBSPLIT_COLD Move take_back(Run<V>& run, Real met) {
    const AnyEngine<V>& engine = run.engine;
    const Real beta = engine.problem.curvature();
    // A secant to a point far out may say anything of the curvature here.
    const Real raised = std::clamp(met, beta * setback_ / least_setback, beta * setback_);
    if (!has_safe_ || setbacks_ == max_setbacks || run.remaining() <= 0 ||
        !run.restart_under(safe_y_, engine.problem.set_curvature, beta, raised)) {
      if (!run.status) run.status = run.remaining() <= 0 ? Status::iteration_limit : Status::precision_limit;
      return Move::none;
    }
    setback_ = std::min(setback_ * setback_, most_setback);
    ++setbacks_;
    fall_ = 1;
    at_safe_p_ = false;
    return Move::repaired;
  }

  Column point_, gradient_;  // the last evaluation of C that was kept
  V safe_y_, safe_p_;        // its step
  Real wanted_ = 0;          // the beta that the run would have, if changes were free
  Real floor_ = 0;           // of beta, until a curvature is met
  Real met_ = unknown;       // the curvature at this check
  Real fall_ = 1;
  Real setback_ = 1;
  int setbacks_ = 0;  // in a row
  int falls_left_ = 0;
  bool has_safe_ = false;
  bool at_safe_p_ = false;
};

}  // namespace fbsplit::detail
