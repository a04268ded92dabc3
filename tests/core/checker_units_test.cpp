// The checker in any units: an operator's rounding is no alarm, and a small fault beside that rounding still is one.
#include <array>
#include <cfenv>
#include <fbsplit/fbsplit.hpp>
#include <optional>
#include <stdexcept>
#include <support/catch.hpp>

#include "runs.hpp"

namespace checker_units_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using fb::Condition;

namespace {

template <class Scalar>
std::optional<Condition> first_failure(const fb::LyapunovChecker<Scalar>& checker) {
  UNSCOPED_INFO(checker);
  return checker.passed() ? std::nullopt : std::optional(checker.violations().at(0).condition);
}

/// A x = a x and C x = c x, with x in units of `length` and the objective in units of `energy`. Both operators work
/// `offset` away from x, as translate does, which costs them digits that their results do not show.
template <class Real>
Instance<Real> scalar_problem(double length, double energy, double offset, double a, double c) {
  using Vector = Eigen::VectorX<Real>;
  const Vector shift = static_cast<Real>(offset * length) * Random(1).vector<Real>(4);
  const auto slope = static_cast<Real>(energy / length / length);
  const auto times = [shift](Real factor, const Vector& x) -> Vector { return factor * (x + shift) - factor * shift; };
  Instance<Real> instance;
  instance.forward = [=](const Vector& y, Vector& out) { out = times(static_cast<Real>(c) * slope, y); };
  instance.step = [=, forward = instance.forward](Real gamma, const Vector& y, const Vector& z, Vector& p) {
    forward(y, p);
    p = times(1 / (1 + gamma * static_cast<Real>(a) * slope), z - gamma * p);
  };
  instance.inner = [](const Vector& left, const Vector& right) { return left.dot(right); };
  instance.stated_beta = slope;
  instance.start = static_cast<Real>(length) * Random(2).vector<Real>(4);
  instance.solution = Vector::Zero(4);
  return instance;
}

template <class Problem>
fb::LyapunovChecker<> check_run(const Problem& problem, const VectorXd& start) {
  fb::LyapunovChecker checker;
  static_cast<void>(fb::solve(problem, start, {.max_iterations = 300}, checker));
  return checker;
}

MatrixXd of_low_rank(Random& random, Eigen::Index rows, Eigen::Index columns) {
  const MatrixXd left = random.matrix(rows, 2);
  return left * random.matrix(2, columns);
}

}  // namespace

TEMPLATE_TEST_CASE("Small faults are caught, and rounding is not, in any units", "", float, double) {
  constexpr bool narrow = std::same_as<TestType, float>;
  const double far = narrow ? 1e3 : 1e10;
  const double length = GENERATE_COPY(1 / far, 1.0, far);
  const double energy = GENERATE_COPY(1 / far, 1.0, far);
  const double offset = GENERATE_COPY(0.0, narrow ? 1e2 : 1e6);
  const double fault = (narrow ? 1e-3 : 1e-12) * std::max(1.0, offset / 10);
  CAPTURE(length, energy, offset, fault);
  const auto run = [&](double a, double c) {
    const auto instance = scalar_problem<TestType>(length, energy, offset, a, c);
    return first_failure(watch(fb::Engine(instance, instance.start, fb::FixedKappa{0.5}), 150));
  };
  CHECK(run(0, 1) == std::nullopt);  // both claims hold with equality
  CHECK(run(0, 1 + fault) == Condition::cocoercive);
  CHECK(run(-fault, 0.5) == Condition::monotone);

  const auto instance = scalar_problem<TestType>(length, energy, offset, 0.5, 0.5);
  Literal<TestType> literal(instance, power_sequences(1.0 / instance.beta(), instance.beta(), 1, 0.5, 1));
  CHECK(first_failure(watch(literal, 150)) == std::nullopt);
  literal.share = [](std::int64_t n) { return n == 1 ? (narrow ? 1.01 : 1 + 1e-10) : 1; };
  CHECK(first_failure(watch(literal, 3)) == Condition::safeguard);
}

TEST_CASE("The checker works where the squares of a float do not") {
  for (const double length : {1e-22, 1e22}) {
    const auto run = [&](double c) {
      const auto instance = scalar_problem<float>(length, length * length, 0, 0, c);
      return first_failure(watch(fb::Engine(instance, instance.start, fb::FixedKappa{0.5}), 150));
    };
    CHECK(run(1) == std::nullopt);
    CHECK(run(1.01) == Condition::cocoercive);
  }
}

TEST_CASE("An operator's data sets its rounding") {
  const auto problem = [](double size) {
    return fb::proximal_point(fb::translate(fb::l2_norm(), VectorXd{{3 * size, 4 * size}}));
  };
  for (const double size : {1e3, 1e10})
    CHECK(first_failure(check_run(problem(size), VectorXd::Zero(2))) == std::nullopt);
}

TEST_CASE("Least squares of deficient rank is no false alarm") {
  for (std::uint32_t seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const MatrixXd a = 500 * of_low_rank(random, 8, 6);
    const VectorXd b = 500 * random.vector(8);
    const auto problem = fb::douglas_rachford(fb::least_squares(a, b), fb::l1_norm());
    CHECK(first_failure(check_run(problem, VectorXd::Zero(6))) == std::nullopt);
  }
}

TEST_CASE("The rounding in a factorisation, which a solve with it does not show, is no false alarm") {
  for (std::uint32_t seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    MatrixXd k = of_low_rank(random, 6, 4);
    k += 1e-5 * random.matrix(6, 4);
    const auto problem = fb::admm(fb::none, fb::translate(fb::l1_norm(0.1), random.vector(6)), k, {.penalty = 1});
    CHECK(first_failure(check_run(problem, VectorXd::Zero(4))) == std::nullopt);
  }
}

TEST_CASE("A jump in an operator is not taken for rounding") {
  auto instance = scalar_problem<double>(1, 1, 0, 0, 0);
  instance.step = [](double, const VectorXd&, const VectorXd& z, VectorXd& p) {
    p = (z.array() > 1).select(z.array() - 0.01, 0);  // a hard threshold, as for the 0-"norm"
  };
  const fb::Engine engine(instance, VectorXd::Constant(4, 1.055));
  CHECK(first_failure(watch(engine, fb::LyapunovChecker{}, 10)) == Condition::monotone);
}

TEST_CASE("Measuring the rounding leaves the run and the direction of rounding as they were") {
  auto instance = scalar_problem<double>(1, 1, 1e6, 0, 1);
  int directed = 0;
  bool refuses = false;
  instance.step = [&, step = instance.step](double gamma, const VectorXd& y, const VectorXd& z, VectorXd& p) {
    if (std::fegetround() != FE_TONEAREST) ++directed;
    if (directed > 0 && refuses) throw std::domain_error("refused");
    step(gamma, y, z, p);
  };
  fb::Engine watched(instance, instance.start, fb::FixedKappa{0.5});
  auto alone = watched;
  fb::LyapunovChecker checker;
  for (int n = 0; n < 50; ++n) {
    alone.step();
    watched.step();
    checker.after_step(watched);
  }
  CHECK(directed > 0);
  CHECK(watched.p() == alone.p());

  directed = 0;
  refuses = true;
  watched.reset(instance.start);
  CHECK_THROWS_AS(watch(watched, 50), std::domain_error);
  CHECK(std::fegetround() == FE_TONEAREST);
}

TEST_CASE("The checker notices a wrong adjoint") {
  const auto run = [](double size, double skew, double norm) {
    const MatrixXd back = size * MatrixXd{{1, skew}, {-skew, 1}};
    const auto k = fb::linear_map(
        2, 2, [size](const auto& x, auto& out) { out = size * x; },
        [back](const auto& y, auto& out) { out = back * y; });
    const auto problem = fb::chambolle_pock(fb::translate(fb::squared_l2(), 3.0), fb::l1_norm(1 / size), k,
                                            {.norm = norm > 0 ? std::optional(norm * size) : std::nullopt});
    return first_failure(check_run(problem, VectorXd::Zero(2)));
  };
  CHECK(run(1, 0.3, 0) == Condition::symmetric);
  for (const double size : {1e-10, 1.0, 1e10}) {
    CAPTURE(size);
    CHECK(run(size, 0, 1) == std::nullopt);
    CHECK(run(size, 1e-11, 1) == Condition::symmetric);
  }
}

TEST_CASE("An estimate of beta is no claim of the user's") {
  struct Estimated : Instance<double> {
    [[nodiscard]] static bool beta_is_estimate() { return true; }
  };
  const auto run = [](const Instance<double>& instance) {
    return watch(Literal<double, Estimated>({instance}, power_sequences(0.5, 1, 1, 0.5, 1)), 10);
  };
  auto instance = scalar_problem<double>(1, 1, 0, 0, 3);
  CHECK(run(instance).passed());
  CHECK(contains(run(instance).report(), "estimate seemed too small"));

  instance = scalar_problem<double>(1, 1, 0, 0, 1);
  CHECK(!contains(run(instance).report(), "estimate"));
  instance.solution = instance.start / 2;
  CHECK(first_failure(run(instance)) == Condition::phi);
  CHECK(first_failure(run(scalar_problem<double>(1, 1, 0, -1e-3, 3))) == Condition::monotone);

  // A rotation is monotone, but no beta makes it cocoercive.
  instance = scalar_problem<double>(1, 1, 0, 0, 1);
  instance.forward = [](const VectorXd& y, VectorXd& out) { out = VectorXd{{y[1], -y[0], y[3], -y[2]}}; };
  instance.step = [c = instance.forward](double gamma, const VectorXd& y, const VectorXd& z, VectorXd& p) {
    c(y, p);
    p = z - gamma * p;
  };
  CHECK(first_failure(run(instance)) == Condition::cocoercive);
}

}  // namespace checker_units_test
