// solve() with a chosen policy: statuses, stopping rules, observers and refusals.
#include <fbsplit/observers/history.hpp>
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/observers/progress.hpp>
#include <fbsplit/policies/fixed_kappa.hpp>
#include <fbsplit/solve/solve.hpp>
#include <iostream>
#include <limits>
#include <sstream>
#include <support/allocations.hpp>
#include <support/catch.hpp>

#include "lambdas.hpp"

#ifdef FBSPLIT_HAS_READERS
#include <Eigen/SparseCore>
#include <fbsplit_io/libsvm.hpp>
#include <support/data.hpp>
#endif

namespace solve_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

using Problem = decltype(lambda_problem({}, 0, {}));
using Check = fb::Check<fb::Engine<Problem, fb::FixedKappa<>, VectorXd>>;
using Observer = std::function<fb::Action(const Check&)>;

constexpr double nan_value = std::numeric_limits<double>::quiet_NaN();

const VectorXd one = VectorXd::Ones(1);
/// x^2 / 2. With gamma = 1/2 and kappa = 0 from 1, evaluation k has p = 2^-k and the residual 2^(1 - k).
const Problem bowl = lambda_problem(shrink(0), 1, [](const VectorXd& y, VectorXd& out) { out = y; });

auto run(const Problem& problem, const VectorXd& start, const fb::Options& options, const Observer& observer = {}) {
  return fb::solve(
      problem, start, fb::FixedKappa{0}, options,
      observer ? observer : [](const Check&) { return fb::Action::proceed; });
}

auto halve(fb::Options options, const Observer& observer = {}) {
  options.step_size = 0.5;
  options.check_interval = options.check_interval.value_or(1);
  return run(bowl, one, options, observer);
}

Observer at(std::int64_t iterations, fb::Action action) {
  return [=](const Check& check) { return check.iterations == iterations ? action : fb::Action::proceed; };
}

}  // namespace

TEST_CASE("solve returns p_n at the first check within the tolerance") {
  const auto result = halve({.tolerance = 1e-3});
  CHECK(result.status == Status::converged);
  CHECK(result.iterations == 11);
  CHECK(result.x[0] == 1.0 / 2048);
  CHECK(result.residual == 1.0 / 1024);
  CHECK(result.first_residual == 1);
  CHECK_THAT(to_string(result), StartsWith("converged after 11 evaluations"));

  CHECK(halve({.tolerance = 1e-3, .relative_tolerance = 1e-3}).iterations == 10);
  CHECK(halve({.tolerance = 1e-3, .check_interval = 7}).iterations >= 14);
  const fb::Options relative{.step_size = 0.5, .relative_tolerance = 1e-3, .check_interval = 1};
  CHECK(run(bowl, 1e6 * one, relative).iterations == 11);
  CHECK(run(bowl, 1e-20 * one, relative).iterations == 11);
}

TEST_CASE("A start at the solution converges at the first check, unchanged") {
  const auto problem = lambda_problem(shrink(2), 1, [](const VectorXd& y, VectorXd& out) { out = y.array() - 3; });
  const auto result = run(problem, one, {});
  CHECK(result.status == Status::converged);
  CHECK(result.iterations <= 3);  // the step, and two to verify it
  CHECK(result.x == one);
  CHECK(run(problem, one, {.tolerance = 1e-9}).iterations == 1);
}

TEST_CASE("Each limit has its status") {
  const auto limited = halve({.max_iterations = 5, .check_interval = 100});
  CHECK(limited.status == Status::iteration_limit);
  CHECK(limited.iterations == 5);
  CHECK(limited.x[0] == 1.0 / 32);
  CHECK(halve({.tolerance = 1e-3, .max_iterations = 11}).status == Status::converged);
  CHECK(halve({.time_limit = 0}).status == Status::time_limit);
  const auto stopped = halve({}, at(3, fb::Action::stop));
  CHECK(stopped.status == Status::stopped);
  CHECK(stopped.iterations == 3);
  CHECK(halve({}, at(3, fb::Action::converged)).status == Status::converged);
}

TEST_CASE("A step too short to move x is not taken for convergence") {
  const double step = GENERATE(1e-12, 1e-20);
  CHECK(run(bowl, one, {.step_size = step, .max_iterations = 100}).status != Status::converged);
}

TEST_CASE("NaN is never converged") {
  const Observer eager = [](const Check&) { return fb::Action::converged; };
  const Backward clamp = [](double, const VectorXd& v, VectorXd& out) {
    for (Eigen::Index i = 0; i < v.size(); ++i) out[i] = std::fmax(v[i], 0.0);
  };
  const VectorXd start = VectorXd::Zero(11);
  for (Eigen::Index i = 0; i < start.size(); ++i) {
    const Forward poisoned = [i](const VectorXd& y, VectorXd& out) {
      out = y;
      out[i] = nan_value;
    };
    CHECK(run(lambda_problem(shrink(1), 1, poisoned), start, {}).status == Status::non_finite);
    CHECK(run(lambda_problem(clamp, 1, poisoned), start, {}).status == Status::non_finite);
    CHECK(run(lambda_problem(clamp, 1, poisoned), start, {}, eager).status == Status::non_finite);
  }
  const auto repelling = lambda_problem(shrink(0), 1, [](const VectorXd& y, VectorXd& out) { out = -y; });
  CHECK(run(repelling, one, {}).status == Status::non_finite);
}

TEST_CASE("Bad options are refused by name") {
  const auto refused = [](const fb::Options& options) { return refusal([&] { return run(bowl, one, options); }); };
  CHECK(contains(refused({.step_size = 2.5}), "step_size = 2.5"));
  CHECK(contains(refused({.relaxation = 3}), "relaxation = 3 breaks"));
  CHECK(contains(refused({.beta_bar = 0.5}), "beta_bar = 0.5 breaks"));
  CHECK(contains(refused({.tolerance = -1}), "tolerance = -1 breaks 0 <= tolerance"));
  CHECK(contains(refused({.relative_tolerance = nan_value}), "relative_tolerance = nan breaks"));
  CHECK(contains(refused({.digits = 0}), "digits = 0 breaks"));
  CHECK(contains(refused({.tolerance = 1e-3, .digits = 6}), "give one of them"));
  CHECK(contains(refused({.max_iterations = 0}), "max_iterations = 0 breaks"));
  CHECK(contains(refused({.time_limit = -1}), "time_limit = -1 breaks"));
  CHECK(contains(refused({.check_interval = 0}), "check_interval = 0 breaks"));
  CHECK(contains(refusal([] { return run(bowl, nan_value * one, {}); }), "entry 0 of the start is not finite"));
  CHECK(contains(refusal([] { return fb::Progress(std::cerr, -1); }), "every_seconds = -1 breaks"));
}

TEST_CASE("The user's own rule replaces the default tolerance, and observers see every check") {
  fb::History history;
  std::ostringstream printed;
  const auto result = fb::solve(bowl, one, fb::FixedKappa{0}, {.step_size = 0.5, .check_interval = 1},
                                fb::stop_when([](const auto& check) { return check.x()[0] < 1e-15; }), history,
                                fb::Progress(printed, 0));
  CHECK(result.status == Status::converged);
  CHECK(result.iterations == 50);

  REQUIRE(history.rows().size() == 50);
  CHECK(history.rows()[2].iterations == 3);
  CHECK(history.rows()[2].residual == 0.25);
  CHECK(history.rows()[49].seconds >= history.rows()[0].seconds);
  std::ostringstream csv;
  history.write_csv(csv);
  CHECK_THAT(csv.str(), StartsWith("iterations,residual,seconds\n1,1,"));
  CHECK(contains(csv.str(), "\n50,1.7763568394002505e-15,"));

  CHECK_THAT(printed.str(), StartsWith("1 evaluations, "));
  CHECK(contains(printed.str(), " s: residual 0.25\n4 evaluations"));
  CHECK(printed.str().ends_with(to_string(result) + "\n"));
}

TEST_CASE("Progress is silent until its interval has passed, and the library is silent unasked") {
  std::ostringstream printed;
  fb::Progress progress(printed, 1e6);
  const auto buffers = std::pair(std::cout.rdbuf(printed.rdbuf()), std::cerr.rdbuf(printed.rdbuf()));
  const auto result = halve({}, [&](const Check& check) { return progress(check), fb::Action::proceed; });
  std::cout.rdbuf(buffers.first);
  std::cerr.rdbuf(buffers.second);
  CHECK(result.iterations > 20);
  CHECK(printed.str().empty());
}

TEST_CASE("A Solver runs again without allocating, also after an operator has thrown") {
  bool broken = true;
  const auto problem = lambda_problem(shrink(2), 1, [&](const VectorXd& y, VectorXd& out) {
    if (broken && y[0] != 0) throw std::runtime_error("planted");
    out = y.array() - 3;
  });
  const VectorXd start = VectorXd::Zero(40);
  fb::Solver solver(problem, start, fb::FixedKappa{0.5});
  CHECK_THROWS_AS(solver.solve(start), std::runtime_error);
  broken = false;
  CHECK(count_allocations([&] { solver.solve(start); }) == 0);
  CHECK(solver.result().status == Status::converged);
  CHECK((solver.result().x.array() - 1).abs().maxCoeff() < 1e-7);
}

TEST_CASE("The result counts the proposals that were scaled and dropped") {
  const auto wild = [](const auto& state, VectorXd&, VectorXd& v) {
    v[0] = state.n < 3 ? 1e9 : state.n < 5 ? nan_value : 0;
  };
  const auto result = fb::solve(bowl, one, wild, {.step_size = 0.5});
  CHECK(result.status == Status::converged);
  CHECK(std::abs(result.x[0]) < 1e-7);
  CHECK(result.scaled_deviations == 3);
  CHECK(result.dropped_deviations == 2);
  CHECK(contains(to_string(result), "deviations scaled: 3; deviations dropped: 2"));
}

#ifdef FBSPLIT_HAS_READERS
TEST_CASE("A lasso from a user's lambdas reaches the optimum on housing_scale, under the checker", "[data]") {
  const auto data =
      fbsplit_io::read_libsvm((data_dir() / "libsvm/housing_scale").string(), fbsplit_io::Labels::numeric);
  const auto& m = data.features;
  const Eigen::MatrixXd a = Eigen::Map<const Eigen::SparseMatrix<double>>(
      m.rows, m.columns, m.nonzeros(), m.column_starts.data(), m.row_indices.data(), m.values.data());
  const VectorXd b = Eigen::Map<const VectorXd>(data.labels.data(), a.rows());
  const auto residual = [&](const VectorXd& w) -> VectorXd { return a.lazyProduct(w) - b; };
  const auto problem = lambda_problem(shrink(100), a.squaredNorm(), [&](const VectorXd& w, VectorXd& out) {
    out = a.transpose().lazyProduct(residual(w));
  });
  const VectorXd start = VectorXd::Zero(a.cols());
  const auto precise = run(problem, start, {.relative_tolerance = 1e-14});
  REQUIRE(precise.status == Status::converged);

  fb::LyapunovChecker checker{precise.x, {.solution_error = 1e-9}};
  const auto result = fb::solve(problem, start, fb::FixedKappa{0.5}, {}, checker);
  INFO(checker);
  CHECK(checker.passed());
  CHECK(checker.steps() > result.iterations - 50);  // the rest verified the answer
  CHECK(result.status == Status::converged);
  // The optimum is scikit-learn's.
  CHECK_THAT(residual(result.x).squaredNorm() / 2 + 100 * result.x.lpNorm<1>(), WithinRel(11748.48474, 1e-8));
}
#endif

}  // namespace solve_test
