// Smooth terms that state no beta.
#include <cmath>
#include <core/lambdas.hpp>
#include <cstdint>
#include <fbsplit/solve/solve.hpp>
#include <limits>
#include <support/allocations.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>

namespace curvature_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Backward clamp(double lower, double upper) {
  return [=](double /*gamma*/, const VectorXd& v, VectorXd& out) { out = v.cwiseMax(lower).cwiseMin(upper); };
}

auto minimisation(const Forward& f, const Backward& g = shrink(0)) {
  return fb::inclusion(fb::prox(g), fb::gradient(f));
}

/// As a gradient, which runs Nesterov momentum, or as a cocoercive map, which runs Algorithm 1.
fb::Result<VectorXd> run(bool as_gradient, const Forward& f, const Backward& g, const VectorXd& start,
                         const fb::Options& options = {.max_iterations = 5000}) {
  return as_gradient ? fb::solve(minimisation(f, g), start, options)
                     : fb::solve(fb::inclusion(fb::resolvent(g), fb::cocoercive(f)), start, options);
}

Forward entrywise(double (*slope)(double), double unit = 1) {
  return [=](const VectorXd& y, VectorXd& out) {
    for (Eigen::Index i = 0; i < y.size(); ++i) out[i] = slope(y[i] / unit) / unit;
  };
}

}  // namespace

TEST_CASE("The step follows a curvature that has no bound, in any units") {
  const bool as_gradient = GENERATE(true, false);
  const double unit = GENERATE(1e-10, 1.0, 1e10);
  const auto solves = [&](double (*slope)(double), double start, double solution, double lower = -infinity) {
    const auto result =
        run(as_gradient, entrywise(slope, unit), clamp(lower, infinity), VectorXd::Constant(1, unit * start));
    INFO("from " << start << " in units of " << unit << ": " << result);
    CHECK(result.status == Status::converged);
    CHECK_THAT(result.x[0] / unit, WithinAbs(solution, 1e-7));
    CHECK(result.iterations < 400);
  };
  solves([](double x) { return std::exp(x) - 2; }, 30, std::log(2.0));
  solves([](double x) { return std::exp(x) - 2; }, -30, std::log(2.0));
  // x - 2 log x: behind the pole its formula is finite but wrong, or it is NaN, or a bound keeps x from there.
  solves([](double x) { return 1 - 2 / x; }, 10, 2);
  solves([](double x) { return x > 0 ? 1 - 2 / x : std::numeric_limits<double>::quiet_NaN(); }, 10, 2);
  solves([](double x) { return 1 - 2 / x; }, 1e4, 2, 0);
  solves([](double x) { return std::log(x) + 1; }, 50, std::exp(-1.0), 0);
}

TEST_CASE("A beta that was estimated on a flat part does not end the run at a bound") {
  const bool as_gradient = GENERATE(true, false);
  const auto slope = entrywise([](double x) { return std::tanh(x); });
  for (const fb::Options& options : {fb::Options{}, fb::Options{.tolerance = 1e-8}}) {
    const auto result = run(as_gradient, slope, clamp(-30, 30), VectorXd::Constant(1, 12), options);
    CHECK(result.status == Status::converged);
    CHECK(std::abs(result.x[0]) < 1e-7);
  }
}

TEST_CASE("Huber, log-cosh and Poisson regressions need no beta") {
  const bool as_gradient = GENERATE(true, false);
  const int loss = GENERATE(0, 1, 2);
  Random random(11);
  for (const double size : {0.1, 3.0, 300.0}) {
    const Eigen::MatrixXd a = random.matrix(30, 5);
    const VectorXd planted = (loss == 2 ? std::log1p(size) / 3 : size) * random.vector(5);
    const VectorXd scores = a.lazyProduct(planted);
    const Forward gradient = [&](const VectorXd& x, VectorXd& out) {
      const Eigen::ArrayXd now = a.lazyProduct(x);
      Eigen::ArrayXd slopes = now - scores.array();
      if (loss == 0) slopes = slopes.max(-0.1).min(0.1);
      if (loss == 1) slopes = slopes.tanh();
      if (loss == 2) slopes = now.exp() - scores.array().exp();
      out = a.transpose().lazyProduct(slopes.matrix());
    };
    const auto result = run(as_gradient, gradient, shrink(0), VectorXd::Zero(5));
    INFO("loss " << loss << ", size " << size << ": " << result);
    CHECK(result.status == Status::converged);
    CHECK(result.x.isApprox(planted, 1e-6));
  }
}

TEST_CASE("A map that is only monotone is solved, or not called converged") {
  const Forward rotation = [](const VectorXd& x, VectorXd& out) { out << x[1] - 1, 1 - x[0]; };
  const auto result = run(false, rotation, clamp(0, 5), VectorXd::Zero(2));
  CHECK((result.status != Status::converged || result.x.isApprox(VectorXd::Ones(2), 1e-6)));
}

TEST_CASE("A gradient that is never finite ends the run") {
  const Forward poisoned = [](const VectorXd& y, VectorXd& out) { out = y[0] == 1 ? y : VectorXd(y * std::nan("")); };
  CHECK(run(GENERATE(true, false), poisoned, shrink(0), VectorXd::Ones(1)).status != Status::converged);
}

TEST_CASE("Every evaluation of an unknown curvature is counted, and a second run repeats the first") {
  std::int64_t calls = 0;
  const Forward counted = [&calls](const VectorXd& y, VectorXd& out) {
    out = y.array().exp() - 2;
    ++calls;
  };
  const VectorXd start = VectorXd::LinSpaced(4, -3, 9);
  fb::Solver solver(minimisation(counted), start);
  const auto first = solver.solve(start);
  CHECK(first.beta_estimated);
  CHECK(first.iterations == calls);
  CHECK(count_allocations([&] { solver.solve(start); }) == 0);
  CHECK(solver.result().x == first.x);
}

}  // namespace curvature_test
