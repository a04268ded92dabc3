// Nesterov momentum, the adaptive step and the repair of beta, on minimisations.
#include <core/lambdas.hpp>
#include <fbsplit/solve/solve.hpp>
#include <limits>
#include <support/allocations.hpp>
#include <support/catch.hpp>

#include "watch.hpp"

namespace descent_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

auto minimisation(const Backward& g, double beta, const Forward& f) {
  return fb::inclusion(fb::prox(g), fb::gradient(beta, f));
}

template <std::copy_constructible Problem, std::copy_constructible Policy = fb::Automatic>
auto run(const Problem& problem, const VectorXd& start, const fb::Options& options = {}, Policy policy = {}) {
  Watch watch;
  return std::pair(fb::solve(problem, start, policy, options, watch), watch.steps);
}

/// sum_i d_i (x_i - 1)^2 / 2 + 1e-4 |x|_1, with d from 1 down to 1e-3. The solution is 1 - 1e-4 / d.
const VectorXd curvature = VectorXd::LinSpaced(10, 0, std::log(1e-3)).array().exp();
const VectorXd solution = 1 - 1e-4 / curvature.array();
const VectorXd origin = VectorXd::Zero(10);

void slope(const VectorXd& y, VectorXd& out) { out = curvature.array() * (y.array() - 1); }

auto valley(double beta) { return minimisation(shrink(1e-4), beta, slope); }

/// Huber's function, flat far out and sharply curved at its minimum 0.
Forward huber_slope(double delta) {
  return [delta](const VectorXd& y, VectorXd& out) { out = (y / delta).cwiseMax(-1).cwiseMin(1); };
}

}  // namespace

TEST_CASE("Nesterov momentum is the textbook FISTA until it restarts") {
  const auto steps =
      run(valley(1), origin, {.step_size = 1, .max_iterations = 40, .restart = false}, fb::Nesterov{}).second;
  REQUIRE(steps.size() == 40);
  VectorXd x = origin, y = origin, next = origin, gradient = origin;
  double t = 1;
  for (const auto& step : steps) {
    slope(y, gradient);
    shrink(1e-4)(1, y - gradient, next);
    REQUIRE((step.p - next).norm() < 1e-12);
    const double next_t = (1 + std::sqrt(1 + 4 * t * t)) / 2;
    y = next + (t - 1) / next_t * (next - x);
    x = next;
    t = next_t;
  }
}

TEST_CASE("With a condition number of 1000, momentum needs about its root times log(1 / tolerance) steps") {
  const double bound = 2 * std::sqrt(1e3) * std::log(1e8);  // plain steps need 1000 log(1e5)
  for (const auto& result : {run(valley(1), origin, {}, fb::Nesterov{}).first, run(valley(1), origin).first}) {
    CHECK(result.status == Status::converged);
    CHECK(static_cast<double>(result.iterations) < bound);
    CHECK(result.restarts > 0);
    CHECK((result.x - solution).norm() < 1e-4);
  }
}

TEST_CASE("The default method takes plain steps where the user's step rules momentum out") {
  const auto [result, steps] = run(valley(1), origin, {.step_size = 1.5, .max_iterations = 20});
  for (std::size_t k = 1; k < steps.size(); ++k) CHECK((steps[k].y - steps[k - 1].p).norm() < 1e-15);
  CHECK(result.step_size == 1.5);
  CHECK(contains(refusal([] { return run(valley(1), origin, {.step_size = 1.5}, fb::Nesterov{}); }), "1.5"));
}

TEST_CASE("The step lengthens when beta is far too large, and a tolerance is confirmed at the stated one") {
  const auto fixed = run(valley(400), origin, {.max_iterations = 3000, .adapt_step = false}).first;
  const auto [adapted, steps] = run(valley(400), origin, {.tolerance = 1e-8, .max_iterations = 3000});
  CHECK(fixed.status == Status::iteration_limit);
  CHECK(adapted.status == Status::converged);
  CHECK((adapted.x - solution).norm() < 1e-4);
  CHECK(adapted.step_size == 1.0 / 400);
  CHECK_THAT(adapted.residual, WithinRel(400 * (steps.back().p - steps.back().y).norm(), 1e-12));
}

TEST_CASE("A step that grew on a flat stretch comes back at the sharp minimum") {
  const double delta = GENERATE(1.0, 1e-2);
  const auto result =
      run(minimisation(shrink(0), 1 / delta, huber_slope(delta)), VectorXd::LinSpaced(3, 20, 100)).first;
  CHECK(result.status == Status::converged);
  CHECK(result.x.norm() < 1e-7);
}

TEST_CASE("A long step that overflows is taken back, within any limit") {
  // The gradient is NaN beyond twice the start, which only a step that is far too long reaches.
  const auto fenced = [](const VectorXd& y, VectorXd& out) {
    slope(y, out);
    if (y.cwiseAbs().maxCoeff() > 2) out[0] = std::numeric_limits<double>::quiet_NaN();
  };
  const auto problem = minimisation(shrink(1e-4), 1, fenced);
  CHECK(run(problem, origin).first.status == Status::converged);
  for (std::int64_t limit = 10; limit < 90; ++limit) {
    const auto cut = run(problem, origin, {.max_iterations = limit}).first;
    REQUIRE(cut.status == Status::iteration_limit);
    REQUIRE(cut.iterations == limit);
  }
}

TEST_CASE("An understated beta is repaired, and the result says so") {
  const double stated = GENERATE(0.4, 1e-2, 1e-6);
  const auto verify = [](const auto& result) {
    CHECK(result.status == Status::converged);
    CHECK((result.x - solution).norm() < 1e-4);
    CHECK(result.repairs > 0);
    CHECK(result.beta > 0.5);  // below that, a step of 1 / beta diverges
    CHECK(result.beta < 4);
    CHECK(contains(to_string(result), "repairs of an understated constant"));
  };
  verify(run(valley(stated), origin).first);
  verify(run(lambda_problem(shrink(1e-4), stated, slope), origin).first);
  CHECK(run(valley(stated), origin, {.repair = false}).first.status == Status::non_finite);
}

TEST_CASE("A right beta is never repaired") {
  CHECK(run(valley(1), origin, {.tolerance = 1e-14}).first.repairs == 0);
  CHECK(run(lambda_problem(shrink(1e-4), 1, slope), origin, {.tolerance = 1e-14}).first.repairs == 0);
}

TEST_CASE("Jumps survive a singular history: equal residuals, and more pairs than dimensions") {
  const auto result =
      run(lambda_problem(shrink(0), 1, huber_slope(1)), VectorXd::Constant(1, 100), {.jump_memory = 20}).first;
  CHECK(result.status == Status::converged);
  CHECK(std::abs(result.x[0]) < 1e-7);
}

TEST_CASE("The default method does not call a diverging or an unbounded run converged") {
  const Forward repelling = [](const VectorXd& y, VectorXd& out) { out = -y; };
  const fb::Options limited{.max_iterations = 5000};
  CHECK(run(minimisation(shrink(0), 1, repelling), VectorXd::Ones(1), limited).first.status != Status::converged);
  const Forward tilted = [](const VectorXd& y, VectorXd& out) { out << y[0], -1; };
  const auto result = run(minimisation(shrink(0), 1, tilted), VectorXd::Ones(2), limited).first;
  CHECK(result.status == Status::no_solution);
  CHECK((result.residual_vector.normalized() - Eigen::Vector2d(0, 1)).norm() < 1e-2);
}

TEST_CASE("A minimisation is solved again without allocating, and keeps its repair") {
  fb::Solver solver(valley(0.1), origin);
  CHECK(solver.solve(origin).repairs > 0);
  CHECK(count_allocations([&] { solver.solve(origin); }) == 0);
  CHECK(solver.result().status == Status::converged);
  CHECK(solver.result().repairs == 0);
}

}  // namespace descent_test
