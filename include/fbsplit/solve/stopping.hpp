// When to check, and when a residual counts as converged.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/solve/controller.hpp>
#include <limits>
#include <optional>

namespace fbsplit::detail {

/// A short run is checked often, so that it stops promptly; a long one seldom, so that checks cost next to nothing.
inline std::int64_t default_check_interval(std::int64_t evaluations) {
  constexpr std::int64_t early_share = 4;  // of the run so far, until the interval is
  constexpr std::int64_t usual = 10;       // the one at which jumps and restarts were tuned
  constexpr std::int64_t late_share = 64;  // a long run overshoots by at most this fraction
  constexpr std::int64_t longest = 200;    // keeps the time limit and the observers responsive
  return std::max(std::clamp<std::int64_t>(evaluations / early_share, 1, usual),
                  std::min(evaluations / late_share, longest));
}

/// p - y cannot resolve less than the rounding of y, so a step that is too short looks like a fixed point.
template <DenseVector V>
std::optional<Status> verdict(const Run<V>& run, double residual, bool has_own_rule) {
  using Real = RealOf<V>;
  constexpr double standard = sizeof(Real) == sizeof(float) ? 1e-4 : 1e-8;
  const AnyEngine<V>& engine = run.engine;
  const Options& options = run.options;
  const bool given = options.tolerance || options.relative_tolerance;
  const auto step_fraction = [&] {
    if (engine.problem.step_fraction) return engine.problem.step_fraction();
    const auto now = engine.parameters();
    const auto fraction = static_cast<double>(now.gamma * (now.beta_bar > 0 ? now.beta_bar : 1));
    return options.step_size && !engine.problem.steps_inside ? std::min(fraction, 1.0) : 1;
  };
  const double threshold =
      options.tolerance.value_or(given ? 0 : standard) + options.relative_tolerance.value_or(given ? 0 : standard) *
                                                             run.summary.first_residual * (given ? 1 : step_fraction());
  if ((!given && has_own_rule) || !(residual <= threshold)) return std::nullopt;
  if (engine.problem.squared_error &&
      !(std::sqrt(engine.reducer.sum(engine.problem.squared_error(run.r))) <= threshold))
    return std::nullopt;
  const auto resolution = std::numeric_limits<Real>::epsilon() / 4 *
                          std::sqrt(std::abs(engine.squared_norm(engine.p))) / engine.parameters().gamma;
  // Even at y = 0, a short step is lost in the rounding of an operator's own data.
  const double lost = static_cast<double>(std::numeric_limits<Real>::epsilon()) / 4 / step_fraction();
  return std::max(static_cast<double>(resolution), lost) <= std::max(threshold, standard) ? Status::converged
                                                                                          : Status::precision_limit;
}

}  // namespace fbsplit::detail
