// The snippets of docs/getting-started.md, docs/methods.md and docs/statuses.md.
#include <algorithm>
#include <fbsplit/fbsplit.hpp>
#include <sstream>
#include <support/allocations.hpp>
#include <support/catch.hpp>

namespace manual_test {

namespace fb = fbsplit;

TEST_CASE("Manual: getting started") {
  // [problem]
  Eigen::VectorXd b{{0, 0, 4, 4}};
  const auto variation = fb::compose(fb::l1_norm(), fb::difference_1d(4));           // sum_i |x_{i+1} - x_i|
  const auto problem = fb::minimise(fb::translate(fb::squared_l2(), b), variation);  // + |x - b|^2 / 2
  const Eigen::VectorXd start = Eigen::VectorXd::Zero(4);
  const auto result = fb::solve(problem, start, {.time_limit = 60});
  // [/problem]
  CHECK(result.status == fb::Status::converged);
  CHECK(result.x.isApprox(Eigen::Vector4d(0.5, 0.5, 3.5, 3.5), 1e-8));

  // [digits]
  const auto rough = fb::solve(problem, start, {.digits = 4});
  const double verified = std::max(rough.primal_error, rough.dual_error);  // at most 1e-4
  // [/digits]
  CHECK(verified <= 1e-4);
  CHECK(rough.x.isApprox(result.x, 1e-3));

  std::ostringstream log;
  // [observers]
  fb::History history;
  fb::LyapunovChecker checker;
  const auto close_enough = fb::stop_when([](const auto& check) { return check.x()[3] > 3.4; });
  const auto watched = fb::solve(problem, start, {}, history, checker, fb::Progress(log), close_enough);
  // [/observers]
  CHECK(watched.status == fb::Status::converged);
  CHECK(watched.iterations < result.iterations);
  CHECK(history.rows().back().iterations == watched.iterations);
  CHECK(checker.passed());

  // [solver]
  const auto changing = fb::minimise(fb::translate(fb::squared_l2(), std::cref(b)), variation);
  fb::Solver solver(changing, start);  // allocates
  solver.solve(start);
  b[2] = b[3] = 6;
  const auto& again = solver.solve(solver.result());  // warm-started, with no allocation
  // [/solver]
  CHECK(again.x.isApprox(Eigen::Vector4d(0.5, 0.5, 5.5, 5.5), 1e-8));
  CHECK(fb::test::count_allocations([&] { solver.solve(start); }) == 0);

  // [policy]
  const auto halpern = fb::solve(problem, start, fb::Halpern{}, {.restart = true, .rebalance = true});
  // [/policy]
  CHECK(halpern.x.isApprox(result.x, 1e-6));
  CHECK(halpern.restarts > 0);
}

}  // namespace manual_test
