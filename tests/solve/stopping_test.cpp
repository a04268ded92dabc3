// What the default rule verifies, and what a given tolerance may not claim.
#include <cmath>
#include <core/lambdas.hpp>
#include <cstdint>
#include <fbsplit/solve/solve.hpp>
#include <limits>
#include <stdexcept>
#include <support/catch.hpp>

#include "watch.hpp"

namespace stopping_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Status;

namespace {

template <class Start>
auto descended(const Backward& g, double beta, const Forward& f, const Start& start, const fb::Options& options = {}) {
  Watch watch;
  return fb::solve(fb::inclusion(fb::prox(g), fb::gradient(beta, f)), start, options, watch);
}

Backward box(double lower, double upper) {
  return [=](double /*gamma*/, const VectorXd& v, VectorXd& out) { out = v.cwiseMax(lower).cwiseMin(upper); };
}

Forward constant(double slope) {
  return [slope](const VectorXd& /*y*/, VectorXd& out) { out.setConstant(slope); };
}

/// sum_i d_i (x_i - 1)^2 / 2, with d from 1 down to 1e-2.
const VectorXd curvature = VectorXd::LinSpaced(10, 0, std::log(1e-2)).array().exp();
const VectorXd origin = VectorXd::Zero(10);
void valley(const VectorXd& y, VectorXd& out) { out = curvature.array() * (y.array() - 1); }

}  // namespace

TEST_CASE("digits sets the accuracy, and the result reports the errors") {
  std::int64_t fewer = 0;
  for (const int digits : {3, 7, 12, 20}) {
    const auto result = descended(shrink(0), 1, valley, origin, {.digits = digits});
    const double tolerance = std::max(std::pow(10.0, -digits), 2e-15);
    INFO(result);
    CHECK(result.status == Status::converged);
    CHECK(result.iterations > fewer);
    // Here the terms of entry i are d_i x_i and d_i, so its relative error is that of x_i.
    const double worst = (result.x.array() - 1).abs().maxCoeff();
    CHECK(worst <= 2 * std::pow(tolerance, 0.75));
    CHECK(result.dual_error <= tolerance);
    CHECK(result.primal_error == 0);
    if (digits < 12) CHECK_THAT(result.entry_error, WithinRel(worst, 0.75));
    CHECK(contains(to_string(result), "relative errors"));
    fewer = result.iterations;
  }
  CHECK(std::isinf(descended(shrink(0), 1, valley, origin, {.max_iterations = 5}).entry_error));
}

TEST_CASE("A step that rounding swallowed meets no tolerance") {
  const VectorXd top = VectorXd::Constant(1, 1e7);
  const auto free = descended(box(0, 1e7), 0, constant(1e-10), top, {.tolerance = 1e-12});
  CHECK(free.status == Status::converged);
  CHECK(free.x[0] == 0);
  for (const fb::Options& fixed : {fb::Options{.step_size = 1}, fb::Options{.step_size = 1, .tolerance = 1e-12}}) {
    CHECK(descended(box(0, 1e7), 0, constant(1e-10), top, fixed).status == Status::precision_limit);
  }
}

TEST_CASE("A bounded domain or a rising objective has a solution, however far") {
  const double far = GENERATE(1e8, 1e20, 1e40);
  const Backward rising = [far](double gamma, const VectorXd& v, VectorXd& out) {
    out = v - (v.array() - far).cwiseMax(0).cwiseMin(gamma).matrix();
  };
  const VectorXd zero = VectorXd::Zero(1);
  for (const Backward& g : {box(0, far), rising}) {
    CHECK(descended(g, 0, constant(-1e-7), zero, {.step_size = 1, .max_iterations = 2000}).status !=
          Status::no_solution);
    const auto result = descended(g, 0, constant(-1e-7), zero);
    CHECK(result.status == Status::converged);
    CHECK_THAT(result.x[0], WithinRel(far, 1e-8));
  }
  CHECK(descended(shrink(0), 0, constant(-1e-7), zero).status == Status::no_solution);
}

TEST_CASE("An entry that tends to zero has no terms of its own, and is not waited for") {
  const Forward half_at_zero = [](const VectorXd& y, VectorXd& out) { out << y[0] - 1, 0.1 * y[1]; };
  const auto result = descended(shrink(0), 3, half_at_zero, VectorXd(VectorXd::Constant(2, 5)));
  CHECK(result.status == Status::converged);
  CHECK(result.x[1] == 0);
  CHECK(result.iterations < 200);
}

TEST_CASE("The result of a failed run is as good a start as zero") {
  const auto cold = descended(shrink(0), 1, valley, origin);
  for (const double slope : {1.0, std::numeric_limits<double>::quiet_NaN()}) {
    const auto failed = descended(shrink(0), 1, constant(slope), origin);
    REQUIRE(failed.status == (slope == 1 ? Status::no_solution : Status::non_finite));
    CHECK(descended(shrink(0), 1, valley, failed).x == cold.x);
  }
}

TEST_CASE("A resolvent that ignores the step keeps the meaning of a tolerance") {
  const Backward halfway = [](double /*gamma*/, const VectorXd& v, VectorXd& out) {
    out = v + 0.01 * (VectorXd::Ones(10) - v);
  };
  const auto result = descended(halfway, 0, constant(0), origin, {.tolerance = 1e-6});
  CHECK(result.step_size == 1);
  CHECK((result.x - VectorXd::Ones(10)).norm() <= 1e-4);
}

TEST_CASE("A step that an operator refuses is taken back") {
  const Backward fussy = [](double gamma, const VectorXd& v, VectorXd& out) {
    if (gamma > 1e3) throw std::invalid_argument("cannot be factorised");
    out = (v.array() + gamma) / (1 + gamma);
  };
  const auto result = descended(fussy, 0, constant(0), origin);
  CHECK(result.status == Status::converged);
  CHECK(result.x.isApprox(VectorXd::Ones(10), 1e-8));
}

}  // namespace stopping_test
