#include "methods.hpp"

#include <ctime>
#include <fbsplit/policies/fixed_kappa.hpp>
#include <fbsplit/policies/interpolation.hpp>
#include <fbsplit/solve/solve.hpp>
#include <stdexcept>

namespace bench {
namespace {

namespace fb = fbsplit;

using fb::test::Kind;

/// Its seconds are the processor's, which other work on the machine does not inflate.
template <class Problem, class... Settings>
fb::Summary timed(const Problem& problem, const Vector& start, const Settings&... settings) {
  const std::clock_t began = std::clock();
  fb::Summary summary = fb::solve(problem, start, settings...);
  summary.seconds = static_cast<double>(std::clock() - began + 1) / CLOCKS_PER_SEC;
  return summary;
}

/// A splitting's beta is 0 or 1, so its gamma is 1 whatever its type says.
template <Kind kind = Kind{}, std::copy_constructible Policy>
fb::Summary solve(const Instance& instance, Policy policy, const fb::Options& options) {
  return timed(fb::test::Typed<kind>(instance.make()), instance.start, policy, options);
}

fb::Summary by_default(const Instance& instance, const fb::Options& options) {
  return fb::test::with_own_kind<false>(instance.make(),
                                        [&](const auto& problem) { return timed(problem, instance.start, options); });
}

/// The best of `attempt(setting, options)` over the settings. Each run is cut off where it could no longer be the best.
template <std::invocable<double, fb::Options> Attempt>
fb::Summary best_of(std::initializer_list<double> settings, fb::Options options, Attempt attempt) {
  std::optional<fb::Summary> best;
  for (const double setting : settings) {
    const fb::Summary run = attempt(setting, options);
    if (!best || run.status == fb::Status::converged) best = run;
    options.max_iterations = best->iterations;
  }
  return *best;
}

}  // namespace

std::optional<fb::Summary> run(const std::string& method, const Instance& instance, std::int64_t limit) {
  // Every method gets the default's balancing of the primal against the dual step.
  fb::Options options{
      .step_size = instance.step_size, .relative_tolerance = 1e-6, .max_iterations = limit, .rebalance = true};
  if (method == "default") return by_default(instance, options);
  if (method == "plain") return solve(instance, fb::ZeroDeviation{}, options);
  if (method == "adaptive_kappa") return solve(instance, fb::AdaptiveKappa{}, options);
  if (method == "best_fixed_kappa") {
    return best_of({0.99, 0.998, 0.95, 0.82, 0.5}, options,
                   [&](double kappa, const fb::Options& own) { return solve(instance, fb::FixedKappa{kappa}, own); });
  }
  if (method == "restarted_halpern") {
    options.restart = true;
    return solve(instance, fb::Halpern{}, options);
  }
  if (method == "anderson") {
    options.jump_memory = 10;
    return best_of({10, 1}, options, [&](double steps_between_jumps, fb::Options own) {
      own.check_interval = static_cast<std::int64_t>(steps_between_jumps);
      return solve(instance, fb::ZeroDeviation{}, own);
    });
  }
  if (method != "fista") throw std::invalid_argument("unknown method " + method);
  if (instance.make().kind.structure != fb::Structure::minimisation) return std::nullopt;
  options.check_interval = 1;  // the textbook method tests for a restart at every step
  return solve<Kind{fb::Structure::minimisation}>(instance, fb::Nesterov{}, options);
}

}  // namespace bench
