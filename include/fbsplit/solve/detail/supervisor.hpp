#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/clock.hpp>
#include <fbsplit/solve/accelerator.hpp>
#include <fbsplit/solve/detail/controller.hpp>
#include <fbsplit/solve/detail/looper.hpp>
#include <fbsplit/solve/stopping.hpp>
#include <utility>

namespace fbsplit::detail {

/// All that a Solver does at a check, apart from calling observers. It is compiled once for each vector type.
template <DenseVector V>
class Supervisor {
  using Real = RealOf<V>;

 public:
  /// Allocates all that later runs need. `choose` is features_for.
  FBSPLIT_COLD Supervisor(const AnyEngine<V>& engine, const Options& options,
                          Features (*choose)(const Options&, bool, double))
      : features_(choose(options, engine.problem.beta_is_estimate(),
                         engine.reducer.sum(static_cast<double>(engine.y.size())))),
        setup_evaluations_(engine.problem.setup_evaluations()) {
    scratch_.reserve(engine);
    Summary unused;
    begin(engine, options, unused, scratch_.point);
  }

  FBSPLIT_NOINLINE Run<V> begin(const AnyEngine<V>& engine, const Options& options, Summary& summary, V& r) {
    Run<V> run{engine, options, features_, summary, r, scratch_, setup_evaluations_};
    looper_.begin(run);
    accelerator_.begin(run);
    summary = {.status = Status::stopped};
    return run;
  }

  /// The steps to take before the next check.
  static std::int64_t steps_due(Run<V>& run) {
    if (run.led) return 1;
    if (run.landed) return 0;
    const std::int64_t done = run.engine.evaluations;
    std::int64_t count = run.options.check_interval.value_or(run.following ? 1 : default_check_interval(done));
    if (run.fresh_metric && (done == 0 || !run.options.check_interval)) count = 1;
    if (std::exchange(run.prompt, false)) count = 1;
    const int kept = run.stretched ? 1 : 0;  // for a retreat
    return std::clamp<std::int64_t>(run.remaining() - kept, 1, count);
  }

  /// Measures the residual and sets the run's status. False if a controller took the check back.
  FBSPLIT_NOINLINE bool check(Run<V>& run) {
    const bool out_of_time = measure(run);
    run.status.reset();
    run.verified = false;
    if (!is_finite(run.residual)) run.status = Status::non_finite;
    if (!run.status && run.summary.first_residual == 0) run.summary.first_residual = run.summary.residual;
    if (looper_.review(run) != Move::none || accelerator_.review(run)) {
      run.landed = false;
      return false;
    }
    require(!run.negative_norm(), "the metric M is not positive definite: |p - y|_M^2 = ", run.squared_norm,
            " breaks <x, M x> > 0. For a primal-dual splitting, |K| is understated");
    if (!run.status && run.remaining() <= 0) run.status = Status::iteration_limit;
    if (!run.status && out_of_time) run.status = Status::time_limit;
    // A loop is led at every step, however seldom the observers are to hear of it.
    if (run.led && !run.status && run.engine.evaluations - run.shown_at < run.options.check_interval.value_or(1)) {
      if (act(run) != Move::no_solution) return false;
      run.status = Status::no_solution;
    }
    run.shown_at = run.engine.evaluations;
    run.summary.iterations = run.iterations();
    return true;
  }

  /// After a check that did not end the run.
  FBSPLIT_NOINLINE Move act(Run<V>& run) {
    const bool idle = std::exchange(run.landed, false) || run.remaining() <= run.most_evaluations;
    const Move move = idle ? Move::none : accelerator_.act(run);
    if (move == Move::none) looper_.act(run);
    run.landed = move == Move::jumped && run.residual <= run.goal;
    run.summary.iterations = run.iterations();
    return move;
  }

  /// `finite` tells of this process's part of the solution.
  FBSPLIT_COLD void finish(Run<V>& run, bool finite) {
    const AnyEngine<V>& engine = run.engine;
    Summary& summary = run.summary;
    if (engine.reducer.any(!finite)) summary.status = Status::non_finite;
    summary.beta_estimated = engine.problem.beta_is_estimate();
    const Cut<Real>* const cut = engine.problem.cut();
    summary.step_size = static_cast<double>(cut != nullptr ? cut->step : engine.parameters().gamma);
    summary.operator_norm = engine.problem.operator_norm();
    summary.balance = static_cast<double>(engine.problem.balance());
    summary.seconds = steady_seconds() - run.began;
    setup_evaluations_ = 0;
  }

 private:
  /// In one exchange between processes. Returns whether the time is up on any.
  static bool measure(Run<V>& run) {
    const AnyEngine<V>& engine = run.engine;
    const auto squares = engine.squared_residual(run.r);
    run.summary.seconds = steady_seconds() - run.began;
    std::array<Real, 3> sums{
        squares[0], squares[1],
        is_finite(run.options.time_limit) && run.summary.seconds >= run.options.time_limit ? Real{1} : Real{0}};
    if (!engine.problem.finite()) sums[0] = opaque_nan<Real>();
    engine.reducer.sum(sums.data(), sums.size());
    const bool valid = is_finite(sums[0]) && is_finite(sums[1]) && sums[0] >= 0 && sums[1] >= 0;
    run.squared_norm = valid ? std::max(sums[0], sums[1])
                             : (is_finite(sums[0] + sums[1]) ? std::min(sums[0], sums[1]) : opaque_nan<Real>());
    run.residual = std::sqrt(run.squared_norm) / engine.gamma;
    run.summary.residual = static_cast<double>(std::sqrt(run.squared_norm) / engine.parameters().gamma);
    return sums[2] > 0;
  }

  Features features_;
  std::int64_t setup_evaluations_;
  Scratch<V> scratch_;
  Looper<V> looper_;  // it reviews first and acts last, even when the others have no evaluations left
  Accelerator<V> accelerator_;
};

}  // namespace fbsplit::detail
