// Adaptive kappa, restarts and jumps, on problems whose iterates rotate.
#include <core/lambdas.hpp>
#include <fbsplit/policies/interpolation.hpp>
#include <fbsplit/solve/solve.hpp>
#include <limits>
#include <support/allocations.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>

#include "watch.hpp"

namespace rotation_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

/// The resolvent of rotations by a right angle, scaled by 1, 1/2, 1/3, ... in the pairs of entries. The solution is 0.
void rotate(double gamma, const VectorXd& v, VectorXd& out) {
  for (Eigen::Index i = 0; i < v.size(); i += 2) {
    const double s = 2 * gamma / static_cast<double>(i + 2);
    out[i] = (v[i] + s * v[i + 1]) / (1 + s * s);
    out[i + 1] = (v[i + 1] - s * v[i]) / (1 + s * s);
  }
}

template <std::copy_constructible Policy>
auto run(const Backward& a, const VectorXd& start, Policy policy, const fb::Options& options, Watch& watch) {
  return fb::solve(fb::inclusion(fb::resolvent(a)), start, policy, options, watch);
}

Watch checked(Eigen::Index size) { return {.checker = fb::LyapunovChecker(VectorXd::Zero(size))}; }

const VectorXd xy_start = VectorXd::Constant(2, 3);
const VectorXd wide_start = Random().vector(40);

/// The paper's count: evaluations until |p| <= 1e-6.
template <std::copy_constructible Policy>
std::int64_t xy_count(Policy policy, double gamma) {
  Watch watch = checked(2);
  const auto result = run(rotate, xy_start, policy, {.step_size = gamma, .tolerance = 1e-8}, watch);
  REQUIRE(result.status == Status::converged);
  INFO(*watch.checker);
  CHECK(watch.checker->passed());
  const auto near = std::ranges::find_if(watch.steps, [](const auto& step) { return step.p.norm() <= 1e-6; });
  return result.iterations - (watch.steps.end() - near) + 1;
}

}  // namespace

TEST_CASE("On the paper's test, no tuning beats the best tuned kappa, under the checker") {
  CHECK(xy_count(fb::Automatic{}, 0.1) < 170);
  CHECK(xy_count(fb::AdaptiveKappa{}, 0.1) <= 240);
}

TEST_CASE("Adaptive kappa follows the step, where kappa = 0.82 needs 27,270 evaluations", "[slow]") {
  CHECK(xy_count(fb::AdaptiveKappa{}, 0.01) < 2727);
}

TEST_CASE("Adaptive kappa is h / (h + 4), for the geometric mean h of the epochs") {
  fb::AdaptiveKappa policy;
  const auto epoch = [&policy](int steps) {
    for (int n = 0; n < steps; ++n) static_cast<void>(policy.kappa(n));
    policy.end_epoch();
  };
  epoch(4);
  epoch(36);
  CHECK(policy.kappa(0) == 12.0 / 16);
  policy.after_jump();
  CHECK(policy.kappa(0) == 6.0 / 10);
  policy.reset();
  CHECK(policy.kappa(0) == 1.0 / 5);
}

TEST_CASE("Restarted Halpern is the textbook iteration, anchored at p after each restart") {
  Watch watch = checked(2);
  const auto result =
      run(rotate, xy_start, fb::Halpern{}, {.step_size = 0.1, .tolerance = 1e-8, .restart = true}, watch);
  CHECK(result.status == Status::converged);
  CHECK(result.iterations < 500);  // without restarts, millions
  CHECK(watch.checker->passed());

  VectorXd anchor = xy_start;
  std::int64_t restarts = 0;
  for (std::size_t k = 1; k < watch.steps.size(); ++k) {
    const auto& before = watch.steps[k - 1];
    const auto n = static_cast<double>(watch.steps[k].index);
    if (n == 0) {
      anchor = before.p;
      ++restarts;
    }
    const VectorXd expected = (anchor + n * (2 * before.p - before.y)) / (n + 1);
    REQUIRE((watch.steps[k].y - expected).norm() <= 1e-12 * anchor.norm());
  }
  CHECK(restarts >= 5);
  CHECK(result.restarts == restarts);
}

TEST_CASE("A policy is neither restarted nor moved unless the options say so") {
  Watch watch;
  const auto result = run(rotate, xy_start, fb::Halpern{}, {.step_size = 0.1, .max_iterations = 300}, watch);
  CHECK(result.restarts + result.jumps + result.rejected_jumps == 0);
  CHECK(watch.steps.back().index == 299);
}

TEST_CASE("Jumps combine with any policy, each improves on the best residual, and the checker follows") {
  const auto own = [](const auto& state, VectorXd&, VectorXd& v) { v = 0.8 * state.v + (state.next_x - state.x); };
  const auto verify = [](auto policy) {
    Watch watch = checked(wide_start.size());
    const auto result =
        run(rotate, wide_start, policy, {.tolerance = 1e-7, .check_interval = 1, .jump_memory = 40}, watch);
    CHECK(result.status == Status::converged);
    CHECK(result.x.norm() < 1e-5);
    INFO(*watch.checker);
    CHECK(watch.checker->passed());
    std::int64_t jumps = 0;
    double last_landing = std::numeric_limits<double>::infinity();
    for (std::size_t k = 1; k < watch.steps.size(); ++k) {
      if (watch.steps[k].index != 0) continue;
      const double landing = (watch.steps[k].p - watch.steps[k].y).norm();
      CHECK(landing <= 0.999 * last_landing);
      last_landing = landing;
      ++jumps;
    }
    CHECK(jumps > 0);
    CHECK(result.jumps == jumps);
  };
  verify(fb::AdaptiveKappa{});
  verify(fb::Halpern{});
  verify(own);
}

TEST_CASE("Every evaluation is counted and within the limit, rejected jumps too") {
  std::int64_t calls = 0;
  // A projection after the rotation's resolvent makes the map piecewise linear, so that some jumps fail.
  const auto kinked = [&calls](double gamma, const VectorXd& v, VectorXd& out) {
    rotate(gamma, v.array() - 1, out);
    out = (out.array() + 1).max(0.9).min(1.3);
    ++calls;
  };
  Watch watch;
  const auto whole = run(kinked, 5 * wide_start, fb::Automatic{}, {.step_size = 0.1, .max_iterations = 400}, watch);
  CHECK(whole.rejected_jumps > 0);
  CHECK(whole.iterations == calls);
  for (std::int64_t limit = 1; limit < 70; ++limit) {
    calls = 0;
    const auto cut = run(kinked, 5 * wide_start, fb::Automatic{}, {.step_size = 0.1, .max_iterations = limit}, watch);
    REQUIRE(cut.status == Status::iteration_limit);
    REQUIRE(calls == limit);
  }
}

TEST_CASE("A jump to where the operator gives NaN is rejected") {
  // The plain iterates 0.999^n stay above 1/2; the exact extrapolation is 0.
  const auto fragile = [](double, const VectorXd& v, VectorXd& out) {
    out = (v[0] > 0.5 ? 0.999 : std::numeric_limits<double>::quiet_NaN()) * v;
  };
  Watch watch;
  const auto result = run(fragile, VectorXd::Ones(1), fb::Automatic{}, {.max_iterations = 60}, watch);
  CHECK(result.status == Status::iteration_limit);
  CHECK(result.jumps == 0);
  CHECK(result.rejected_jumps > 0);
  CHECK(result.x[0] < 1);
}

TEST_CASE("Jumps can be turned off, and their memory is bounded") {
  Watch watch;
  const auto result = run(rotate, xy_start, fb::Automatic{}, {.step_size = 0.1, .jump_memory = 0}, watch);
  CHECK(result.status == Status::converged);
  CHECK(result.jumps + result.rejected_jumps == 0);
  const auto refused = [&](const fb::Options& options) {
    return refusal([&] { return run(rotate, xy_start, fb::Automatic{}, options, watch); });
  };
  CHECK(contains(refused({.jump_memory = 65}), "jump_memory = 65 breaks"));
  CHECK(contains(refused({.jump_memory = -1}), "jump_memory = -1 breaks"));
  CHECK(contains(refused({.adapt_step = true}), "adapt_step needs Nesterov momentum"));
}

TEST_CASE("The default method repeats itself bit for bit, and allocates nothing") {
  fb::Solver solver(fb::inclusion(fb::resolvent(Backward(rotate))), wide_start);
  const auto first = solver.solve(wide_start);
  REQUIRE(first.status == Status::converged);
  REQUIRE(first.jumps > 0);
  CHECK(count_allocations([&] { solver.solve(wide_start); }) == 0);
  CHECK(solver.result().iterations == first.iterations);
  CHECK(solver.result().x == first.x);
}

TEST_CASE("Without a solution the run says so, and exposes the shortest displacement") {
  // A = the normal cone of x >= 0 plus the constant (-2, 1, 0): the first entry runs off by 2 gamma a step.
  const auto unbounded = [](double gamma, const VectorXd& v, VectorXd& out) {
    out = (v - gamma * Eigen::Vector3d(-2, 1, 0)).cwiseMax(0);
  };
  Watch watch;
  const VectorXd start = VectorXd::Constant(3, 5);
  const auto result = run(unbounded, start, fb::Automatic{}, {.step_size = 0.5}, watch);
  CHECK(result.status == Status::no_solution);
  CHECK((result.residual_vector - Eigen::Vector3d(1, 0, 0)).norm() < 1e-3);
  CHECK(result.solution_distance >= 1e9);
  CHECK(contains(to_string(result), "no solution within a distance of"));

  const fb::Options blind{.max_iterations = 300, .detect_no_solution = false};
  CHECK(run(unbounded, start, fb::Automatic{}, blind, watch).status == Status::iteration_limit);
}

TEST_CASE("A long plateau is not taken for the lack of a solution") {
  const double distance = GENERATE(1e3, 1e6, 1e11);
  Watch watch;
  const auto result = run(shrink(1), VectorXd::Constant(1, distance), fb::Automatic{}, {.max_iterations = 3000}, watch);
  CHECK(result.status == Status::converged);
  const fb::Options short_steps{.step_size = 1, .max_iterations = 3000, .jump_memory = 0};
  CHECK(run(shrink(1), VectorXd::Constant(1, distance), fb::Automatic{}, short_steps, watch).status ==
        (distance == 1e3 ? Status::converged : Status::iteration_limit));
  const auto shifted = [distance](double gamma, const VectorXd& v, VectorXd& out) {
    shrink(1)(gamma, v.array() - distance, out);
    out.array() += distance;
  };
  CHECK(run(shifted, VectorXd::Zero(1), fb::Automatic{}, {.max_iterations = 3000}, watch).status !=
        Status::no_solution);
}

}  // namespace rotation_test
