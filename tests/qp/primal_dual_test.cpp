// The primal-dual steps of a program: retuned, and with entries asleep.
#include <algorithm>
#include <fbsplit/qp/detail/primal_dual.hpp>
#include <limits>

#include "programs.hpp"
#include "support/catch.hpp"

namespace qp_primal_dual_test {

namespace qp = fbsplit::qp;
using namespace fbsplit::test;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

constexpr Index n = 120;
constexpr Index m = 40;

/// A covering program. Most columns end on one of their bounds, which are not 0, and most rows end slack.
RawProgram covering(std::uint32_t seed, double curvature) {
  Random random(seed);
  RawProgram program{curvature * MatrixXd::Ones(n, n), VectorXd(n), MatrixXd::Zero(m, n),
                     VectorXd::Constant(n + m, 0.01), VectorXd::Ones(n + m)};
  for (double& cost : program.q) cost = random.uniform(-0.2, 3);
  for (double& entry : program.a.reshaped()) entry = random.uniform() < 0.1 ? random.uniform(-0.3, 1) : 0;
  for (Index i = 0; i < m; ++i) {
    program.lower[n + i] = program.a.row(i).sum() * random.uniform(-0.3, 0.4);
    program.upper[n + i] = std::numeric_limits<double>::infinity();
  }
  return program;
}

/// By the pivots of Gaussian elimination.
bool positive_definite(MatrixXd matrix) {
  for (Index k = 0; k < matrix.rows(); ++k) {
    if (!(matrix(k, k) > 0)) return false;
    for (Index j = k + 1; j < matrix.rows(); ++j) {
      const double factor = matrix(k, j) / matrix(k, k);
      for (Index i = k + 1; i < matrix.rows() && factor != 0; ++i) matrix(i, j) -= factor * matrix(i, k);
    }
  }
  return true;
}

}  // namespace

TEST_CASE("A step that passes over sleeping entries equals the textbook step, in a valid metric") {
  const RawProgram raw = covering(GENERATE(1U, 2U), GENERATE(0.0, 0.01));
  fbsplit::detail::programs::Model<double> model(program_of(raw));
  model.settle(true);
  const bool tunes = true;
  fbsplit::detail::programs::PrimalDualProblem<double> problem(model, model.q, tunes);
  problem.refresh();

  VectorXd z = VectorXd::Zero(n + m);
  VectorXd p = z;
  Index visited = 0;
  double worst = 0;
  constexpr Index periods = 8;
  constexpr int period = 25;
  for (int tuned = 0; tuned < periods; ++tuned) {
    MatrixXd metric(n + m, n + m);
    for (Index i = 0; i < n + m; ++i) {
      problem.apply_metric(VectorXd::Unit(n + m, i), p);
      metric.col(i) = p;
    }
    const VectorXd steps = metric.diagonal().cwiseInverse();
    metric.topLeftCorner(n, n) -= raw.p;
    CHECK(positive_definite(metric));

    for (int step = 0; step < period; ++step) {
      const bool pushed = step == period / 2 && tuned % 3 == 2;  // from outside, which must wake the entry
      if (pushed) z[tuned] += 0.5;
      VectorXd expected(n + m);
      const VectorXd slope = raw.p * z.head(n) + raw.q + raw.a.transpose() * z.tail(m);
      expected.head(n) = (z.head(n) - steps.head(n).cwiseProduct(slope)).cwiseMax(0.01).cwiseMin(1);
      const VectorXd excess = raw.a * (2 * expected.head(n) - z.head(n)) - raw.lower.tail(m);
      expected.tail(m) = (z.tail(m) + steps.tail(m).cwiseProduct(excess)).cwiseMin(0);
      p = z;
      if (pushed) {
        problem.step(1, z, z, p);
      } else {
        problem.fuse(1, z, [&](Index i, double value) {
          p[i] = value;
          ++visited;
        });
      }
      worst = std::max(worst, (p - expected).norm());
      z = p;
    }
    problem.retune(z);
  }
  CHECK(worst < 1e-12);
  if (raw.p.isZero(0)) CHECK(visited < (n + m) * periods * period * 3 / 4);
}

TEST_CASE("Retuned primal-dual steps find the optimum that ADMM finds") {
  const qp::Program<> program = program_of(covering(3, GENERATE(0.0, 0.01)));
  const auto result =
      qp::solve(program, {.tolerance = 1e-9, .absolute = true, .splitting = qp::Splitting::primal_dual});
  REQUIRE(result.status == qp::Status::optimal);
  CHECK(absolute_error(program, result) < 2e-9);
  CHECK_THAT(result.objective, WithinRel(qp::solve(program).objective, 1e-7));
}

}  // namespace qp_primal_dual_test
