#include "erased.hpp"

#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/policies/fixed_kappa.hpp>
#include <fbsplit/policies/interpolation.hpp>
#include <fbsplit/solve/solve.hpp>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/random.hpp"

namespace fbsplit::test {
namespace {

/// Proposes far more than the safeguard allows, so that the engine spends its whole budget.
struct RandomDeviations {
  Random random{7};

  void operator()(const DeviationState<Vec>& /*state*/, Vec& u, Vec& v) {
    u = 100 * random.vector(u.size());
    v = 100 * random.vector(v.size());
  }
};

Pair somewhere(const Pair& like) {
  Random random(3);
  return {random.vector(like.x.size()), random.vector(like.dual.size())};
}

template <detail::Storage Policy>
auto engine_for(const Splitting& splitting, const Pair& start, Policy policy, Parameters parameters = {}) {
  parameters.step_size = splitting.step_size.value_or(1);
  return Engine{splitting.bind(start.x), start, policy, parameters};
}

template <detail::Storage Policy>
LyapunovChecker<> checked(const Splitting& splitting, const Pair& solution, Policy policy) {
  auto engine = engine_for(splitting, somewhere(solution), policy);
  LyapunovChecker checker{solution, {.solution_error = 1e-13}};
  for (int n = 0; n < 60; ++n) {
    engine.step();
    checker.after_step(engine);
  }
  return checker;
}

void check_passed(const LyapunovChecker<>& checker) {
  INFO(checker.report());
  CHECK(checker.passed());
}

Solved from(const Splitting& splitting, const Pair& start, Options options) {
  if (splitting.step_size) options.step_size = splitting.step_size;
  return with_own_kind<true>(splitting.bind(start.x),
                             [&](const auto& problem) { return solve(problem, start, options); });
}

void check_metric_and_memory(const Splitting& splitting, const Pair& solution) {
  auto engine = engine_for(splitting, somewhere(solution), ZeroDeviation{});
  Erased& problem = engine.problem();
  Random random(5);
  const Vec a = random.vector(problem.state_size());
  const Vec b = random.vector(problem.state_size());
  Vec image = a;
  CHECK(count_allocations([&] {
          engine.step(3);
          problem.apply_metric(a, image);
          return problem.inner(a, b) + engine.solution().x.sum();
        }) == 0);
  CHECK_THAT(problem.inner(a, a), WithinRel(a.dot(image), 1e-12));
  CHECK_THAT(problem.inner(b, a), WithinAbs(b.dot(image), 1e-12 * image.norm() * b.norm()));
}

}  // namespace

Solved solved(const Splitting& splitting, const Vec& x, const Options& options) {
  return from(splitting, {x, Vec::Zero(splitting.bind(x).dual_size())}, options);
}

std::vector<Iterate> trace(const Splitting& splitting, const Vec& x, const Parameters& parameters) {
  auto engine = engine_for(splitting, {x, Vec::Zero(splitting.bind(x).dual_size())}, ZeroDeviation{}, parameters);
  std::vector<Iterate> iterates;
  for (int n = 0; n < 25; ++n) {
    engine.step();
    iterates.push_back({engine.y(), engine.solution().x, engine.solution().dual});
  }
  return iterates;
}

void check_splitting(const Splitting& splitting, const Pair& solution) {
  check_passed(checked(splitting, solution, FixedKappa{0.7}));
  check_passed(checked(splitting, solution, RandomDeviations{}));
  if (splitting.bind(solution.x).cut) {
    CHECK(contains(refusal([&] { return checked(splitting, solution, Interpolation{0.5}); }), "growing lambda"));
  } else {
    check_passed(checked(splitting, solution, Interpolation{0.5}));
  }
  check_metric_and_memory(splitting, solution);

  const Solved cold = from(splitting, somewhere(solution), {.tolerance = 1e-11, .max_iterations = 20'000});
  INFO(to_string(cold));
  CHECK(cold.status == Status::converged);
  CHECK(cold.repairs == 0);
  CHECK(distance(cold.x, solution.x) < 1e-8);
  CHECK(distance(cold.dual, solution.dual) < 1e-8);

  const Solved warm = from(splitting, solution, {.tolerance = 1e-11});
  CHECK(warm.status == Status::converged);
  const Eigen::Index setup = splitting.bind(solution.x).setup_evaluations();
  CHECK(warm.iterations <= 1 + setup + (setup > 0 ? 1 : 0));  // a beta that was estimated is confirmed
  CHECK(distance(warm.x, solution.x) < 1e-12);
  CHECK(distance(warm.dual, solution.dual) < 1e-12);
}

std::string checker_report(const Splitting& splitting, const Pair& solution) {
  return checked(splitting, solution, FixedKappa{0.7}).report();
}

void check_not_converged(const Splitting& splitting, const Vec& x) {
  for (const Options& options : {Options{.max_iterations = 8}, Options{.tolerance = 1e-3, .max_iterations = 8}}) {
    Options plain = options;
    plain.jump_memory = 0;  // a jump may reach the solution in spite of the step
    plain.rebalance = false;
    const Solved result = solved(splitting, x, plain);
    INFO(to_string(result));
    CHECK((result.status == Status::iteration_limit || result.status == Status::precision_limit));
  }
}

std::string refusal_at(const Splitting& splitting, Eigen::Index size) {
  return refusal([&] { return splitting.bind(Vec::Zero(size)); });
}

}  // namespace fbsplit::test
