// The default method on splittings: balancing, the repair of |K|, and problems without a solution.
#include <core/lambdas.hpp>
#include <fbsplit/operators/linear/diagonal_map.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/douglas_rachford.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <support/allocations.hpp>
#include <support/catch.hpp>

#include "watch.hpp"

namespace balance_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

/// The proximal map of <c, x> over lower <= x <= upper.
auto tilted_box(const VectorXd& c, double lower, double upper) {
  return fb::prox(Backward(
      [=](double gamma, const VectorXd& v, VectorXd& out) { out = (v - gamma * c).cwiseMax(lower).cwiseMin(upper); }));
}

constexpr double far = 1e300;
const VectorXd k = VectorXd::LinSpaced(6, 0.5, 2);
const VectorXd origin = VectorXd::Zero(6);
const VectorXd ones = VectorXd::Ones(6);

/// min cost * sum_i x_i subject to diag(k) x = 1 and 0 <= x <= upper. With room, x = 1 / k and the dual is -cost / k.
auto program(double cost, double upper, const fb::Steps& steps = {}) {
  return fb::saddle_point(tilted_box(cost * ones, 0, upper), tilted_box(ones, -far, far), fb::diagonal_map(k), steps);
}

template <std::copy_constructible Problem>
auto run(const Problem& problem, const fb::Options& options = {}, Watch watch = {}) {
  auto result = fb::solve(problem, origin, options, watch);
  if (watch.checker) {
    INFO(*watch.checker);
    CHECK(watch.checker->passed());
  }
  return result;
}

}  // namespace

TEST_CASE("The primal and dual steps are balanced to the problem's scale, under the checker") {
  const fb::PrimalDual<VectorXd> solution{k.cwiseInverse(), -1e4 * k.cwiseInverse()};
  const auto result = run(program(1e4, far), {.max_iterations = 1000}, {.checker = fb::LyapunovChecker(solution)});
  CHECK(result.status == Status::converged);
  CHECK((result.x - solution.x).norm() < 1e-4);
  CHECK(result.dual.isApprox(solution.dual, 1e-6));
  CHECK(result.balance > 10);
}

TEST_CASE("The balance stays where the user fixed it") {
  const fb::Options brief{.max_iterations = 200};
  CHECK(run(program(1e4, far), {.max_iterations = 200, .rebalance = false}).balance == 1);
  CHECK(run(program(1e4, far, {.tau = 0.4, .sigma = 0.4}), brief).restarts == 0);
  CHECK(run(program(1e4, far, {.tau = 0.4, .sigma = 0.4, .rebalance = true}), brief).restarts > 0);
}

TEST_CASE("The step of Douglas-Rachford is tuned") {
  // min 1e-5 sum_i x_i over -1 <= x <= 1. At the step 1, x moves by 1e-5 a step.
  const auto problem = fb::douglas_rachford(tilted_box(1e-5 * ones, -far, far), tilted_box(origin, -1, 1));
  const auto result = run(problem, {.max_iterations = 1000});
  CHECK(result.status == Status::converged);
  CHECK(result.x.isApprox(-ones, 1e-6));
  CHECK(result.balance < 1e-3);
  CHECK(run(problem, {.max_iterations = 1000, .jump_memory = 0, .rebalance = false}).status == Status::iteration_limit);
}

TEST_CASE("An understated |K| is raised, and the result says so") {
  const double stated = GENERATE(1.5, 0.1);
  const auto result = run(program(1, far, {.norm = stated}));
  CHECK(result.status == Status::converged);
  CHECK((result.x - k.cwiseInverse()).norm() < 1e-6);
  CHECK(result.repairs > 0);
  CHECK(result.operator_norm > stated);
  CHECK(result.operator_norm < 8);
  CHECK(contains(to_string(result), "|K| raised to"));
  CHECK(run(program(1, far)).repairs == 0);
}

TEST_CASE("The residual of an infeasible program is a Farkas certificate") {
  // With x <= 1, the two rows with k_i < 1 fall short of 1, and their multipliers run off.
  const auto result = run(program(1, 1));
  REQUIRE(result.status == Status::no_solution);
  const VectorXd ray = result.residual_vector.tail(6).normalized();
  const VectorXd shortfall = (k - ones).cwiseMin(0).normalized();
  CHECK((ray - shortfall).norm() < 1e-3);
}

TEST_CASE("Balancing allocates nothing, and each run starts from the first balance") {
  fb::Solver solver(program(1e4, far), origin);
  const auto first = solver.solve(origin);
  CHECK(count_allocations([&] { solver.solve(origin); }) == 0);
  CHECK(solver.result().iterations == first.iterations);
  CHECK(solver.result().x == first.x);
}

}  // namespace balance_test
