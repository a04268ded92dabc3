// The checker: silent on every valid run, and each of its conditions fails when it should.
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/policies/fixed_kappa.hpp>
#include <fbsplit/policies/interpolation.hpp>
#include <limits>
#include <optional>
#include <sstream>
#include <support/catch.hpp>

#include "runs.hpp"

namespace checker_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;
using fb::Condition;

namespace {

template <class Scalar>
std::optional<fb::Violation> find(const fb::LyapunovChecker<Scalar>& checker, Condition condition) {
  for (const fb::Violation& violation : checker.violations()) {
    if (violation.condition == condition) return violation;
  }
  return std::nullopt;
}

/// Runs that go on to machine precision.
template <class Real>
void require_no_false_alarm(std::uint32_t seeds, int steps) {
  for (std::uint32_t seed = 1; seed <= seeds; ++seed) {
    const auto instance = random_instance<Real>(seed, random_recipe(seed));
    const auto require_passed = [&](const char* policy, const fb::LyapunovChecker<Real>& checker) {
      INFO("seed " << seed << ", " << policy << ": " << checker);
      REQUIRE(checker.passed());
    };
    const auto sequences = random_sequences(seed, instance.beta());
    const fb::Parameters parameters{sequences.gamma(0), sequences.lambda(0), sequences.beta_bar};
    const fb::FixedKappa kappa{Random(seed).uniform(-0.95, 0.95)};
    require_passed("general", watch(general_engine<Real>(instance, sequences, spend<Real>(4)), steps));
    require_passed("kappa", watch(fb::Engine(instance, instance.start, kappa, parameters), steps));
    require_passed("e = 1", watch(fb::Engine(instance, instance.start, fb::Interpolation{1.0}), steps));
    require_passed("e = 0.3", watch(fb::Engine(instance, instance.start, fb::Interpolation{0.3}, parameters), steps));
    require_passed("from x*", watch(fb::Engine(instance, instance.solution, fb::Interpolation{1.0}), 20));
  }
}

/// Plants both faults for each seed, and returns how many of the excess deviations went unnoticed.
template <class Real>
int plant_faults(std::uint32_t seeds) {
  int missed = 0;
  for (std::uint32_t seed = 1; seed <= seeds; ++seed) {
    CAPTURE(seed);
    auto instance = random_instance<Real>(seed, random_recipe(seed));
    Literal<Real> literal(instance, random_sequences(seed, instance.beta()));
    REQUIRE(watch(literal, 8).passed());
    literal.share = [](std::int64_t n) { return n == 2 ? 1.01 : 1; };
    const auto overspent = find(watch(literal, fb::LyapunovChecker<Real>{}, 4), Condition::safeguard);
    if (overspent) {
      REQUIRE(overspent->step == 2);
      REQUIRE_THAT(overspent->left / overspent->right, WithinAbs(1.01, 2e-3));
    } else {
      ++missed;
    }

    if (instance.beta() == 0) continue;
    instance.stated_beta /= 2;
    const fb::Engine engine(instance, instance.start, fb::FixedKappa{0.5});
    const auto checker = watch(engine, fb::LyapunovChecker<Real>{}, 20);
    REQUIRE(!checker.passed());
    REQUIRE(checker.violations().front().condition == Condition::cocoercive);
  }
  return missed;
}

/// A problem that does not show its C, as a primal-dual splitting may not.
struct Opaque : Instance<double> {
  void forward() = delete;
};

/// The kappa form with gamma = lambda = 1 and no C, which nothing holds to |kappa| <= 1.
struct KappaByHand {
  using Vector = VectorXd;
  static constexpr bool algorithm_1 = true;

  Instance<double> instance;
  double kappa;
  VectorXd point = instance.start;
  VectorXd image = point;
  VectorXd u = 0 * point;
  std::int64_t n = -1;

  void step() {
    if (++n > 0) {
      const VectorXd x = image - u;
      u = kappa * (image - point + u);
      point = x + u;
    }
    instance.step(1, point, point, image);
  }

  [[nodiscard]] fb::StepParameters<double> parameters() const { return {.zeta = kappa * kappa}; }
  [[nodiscard]] const VectorXd& y() const { return point; }
  [[nodiscard]] const VectorXd& z() const { return point; }
  [[nodiscard]] const VectorXd& p() const { return image; }
  void next_x(VectorXd& out) const { out = image - u; }
  [[nodiscard]] std::int64_t index() const { return n; }
  [[nodiscard]] Instance<double>& problem() { return instance; }
  [[nodiscard]] static fb::Reducer reducer() { return {}; }
};

}  // namespace

TEMPLATE_TEST_CASE("The checker gives no false alarm", "", float, double) { require_no_false_alarm<TestType>(6, 60); }

TEMPLATE_TEST_CASE("The checker gives no false alarm on many long runs", "[slow]", float, double) {
  require_no_false_alarm<TestType>(120, 500);
}

TEMPLATE_TEST_CASE("The checker catches a deviation 1% over budget and a beta understated by half", "", float, double) {
  CHECK(plant_faults<TestType>(12) == 0);
}

TEST_CASE("The checker catches both on many seeds", "[slow]") {
  CHECK(plant_faults<double>(1000) == 0);
  // In float, 1% of a deviation that is itself 1% of the iterate is within the rounding allowance.
  CHECK(plant_faults<float>(1000) <= 10);
}

TEMPLATE_TEST_CASE("A large C y that A cancels is no false alarm", "", float, double) {
  const auto instance = random_instance<TestType>(1, {.l1 = 1e4});
  const auto checker = watch(fb::Engine(instance, instance.start, fb::Interpolation{0.3}), 100);
  INFO(checker);
  CHECK(checker.passed());
}

TEST_CASE("Rounding that builds up over a long run at e = 1 is no false alarm", "[slow]") {
  const auto instance = random_instance<float>(2, {.size = 2, .beta = 0, .l1 = 0});
  const auto checker = watch(fb::Engine(instance, instance.start, fb::Interpolation{1.0}), 100'000);
  INFO(checker);
  CHECK(checker.passed());
}

TEST_CASE("The checker tests the claims on the operators") {
  auto instance = random_instance<double>(1);
  const auto run = [&] { return watch(Literal<double>(instance, power_sequences(0.4, 2, 1, 1, 0)), 10); };
  REQUIRE(run().passed());

  SECTION("A is not monotone") {
    instance = random_instance<double>(1, {.l1 = 0, .shift = -0.01});
    CHECK(run().violations().at(0).condition == Condition::monotone);
    CHECK(run().violations().at(0).step == 1);
    instance = random_instance<double>(1, {.beta = 0, .l1 = 0, .shift = -1.5});
    CHECK(find(run(), Condition::ell));
  }
  SECTION("beta is understated, although beta_bar is not") {
    instance.stated_beta = 1.8;
    CHECK(run().violations().at(0).condition == Condition::cocoercive);
  }
  SECTION("M is indefinite") {
    instance.inner = [](const VectorXd& a, const VectorXd& b) { return a.dot(b) - 50 * a[0] * b[0]; };
    CHECK(run().violations().at(0).condition == Condition::metric_positive);
  }
  SECTION("M is not symmetric") {
    instance.inner = [inner = instance.inner](const VectorXd& a, const VectorXd& b) {
      return inner(a, b) + 1e-6 * (a[0] * b[1] - a[1] * b[0]);
    };
    CHECK(run().violations().at(0).condition == Condition::symmetric);
    CHECK(find(run(), Condition::identity));
  }
  SECTION("x* is not a solution") {
    instance.solution = (instance.solution + instance.start) / 2;
    CHECK(run().violations().at(0).condition == Condition::phi);
  }
  SECTION("an operator returns NaN") {
    instance.step = [](double, const VectorXd&, const VectorXd&, VectorXd& p) { p[0] = std::nan(""); };
    CHECK(run().violations().size() == 1);
    CHECK(find(run(), Condition::finite));
  }
}

TEST_CASE("The test of beta is sharp, also after a run at a far larger scale") {
  auto instance = random_instance<double>(1, {.conditioning = 1});
  instance.forward = [](const VectorXd& y, VectorXd& out) { out = 2 * y; };
  instance.step = [](double gamma, const VectorXd& y, const VectorXd& z, VectorXd& p) { p = z - 2 * gamma * y; };
  const auto run = [&](double scale, const fb::LyapunovChecker<>& checker) {
    const VectorXd start = scale * instance.start;
    return watch(fb::Engine(instance, start, fb::FixedKappa{0.5}, {.step_size = 0.1}), checker, 3);
  };
  const auto used = run(1e15, fb::LyapunovChecker{});
  CHECK(used.passed());
  instance.stated_beta = 1.999;
  CHECK(find(run(1, used), Condition::cocoercive));
}

TEST_CASE("The checker tests beta for a problem that hides its C") {
  // With A = 0 and curvature beta, the test is tight at gamma beta = 2.
  Opaque opaque{random_instance<double>(1, {.l1 = 1e-300})};
  const auto run = [&] { return watch(Literal<double, Opaque>(opaque, power_sequences(1, 2, 0.9, 0, 0)), 30); };
  CHECK(run().passed());
  opaque = {random_instance<double>(1, {.beta = 2.2, .l1 = 1e-300})};
  opaque.stated_beta = 2;
  CHECK(find(run(), Condition::monotone));
  opaque = {random_instance<double>(1, {.l1 = 0})};
  CHECK(watch(Literal<double, Opaque>(opaque, power_sequences(0.5, 2, 1, 0.5, 1)), 30).passed());
}

TEST_CASE("The checker tests the stepper against the theorems") {
  const auto instance = random_instance<double>(2, {.l1 = 0});
  Literal<double> literal(instance, power_sequences(0.4, 2, 0.9, 0.5, 0.5));

  SECTION("x is moved, towards the solution or away from it") {
    const double shift = GENERATE(-1e-9, 1e-9);
    literal.tamper = [&](std::int64_t n, VectorXd& x) { x += (n == 3 ? shift : 0) * (x - instance.solution); };
    const auto checker = watch(literal, 4);
    CHECK(find(checker, Condition::update).value().step == 3);
    CHECK(find(checker, Condition::identity).value().step == 3);
  }
  SECTION("a deviation spends more than zeta, though less than all of l") {
    literal.share = [](std::int64_t n) { return n == 3 ? 1.01 : 1; };
    const auto checker = watch(literal, 6);
    CHECK(find(checker, Condition::lyapunov).value().step == 3);
    CHECK(checker.violations().size() == 2);
  }
  SECTION("lambda grows too fast, so that V rises") {
    const double gamma = GENERATE(0.4, 1e-5);  // with the second it rises by a few parts in a million
    const auto checker = watch(Literal<double>(instance, power_sequences(gamma, 2, 0.9, 1.2, 1)), 6);
    CHECK(checker.violations().at(0).condition == Condition::growth);
    CHECK(checker.violations().at(1).condition == Condition::lyapunov);
  }
  SECTION("the first norm of l_n exceeds V_0, although l_n does not") {
    auto expanding = random_instance<double>(2, {.beta = 0, .l1 = 0});
    expanding.step = [](double, const VectorXd&, const VectorXd& z, VectorXd& p) { p = 1.1 * z; };
    expanding.solution.setZero();
    const Literal<double> stepper(expanding, power_sequences(1, 0, 1, 1, 0));
    const auto violation = find(watch(stepper, 40), Condition::rate).value();
    CHECK(watch(stepper, static_cast<int>(violation.step) + 1).ell() < violation.right);
  }
  SECTION("l_n exceeds V_0") {
    literal.share = [](std::int64_t n) { return n == 1 ? 1e3 : 0; };
    const auto violation = find(watch(literal, 2), Condition::rate).value();
    const VectorXd offset = instance.start - instance.solution;
    CHECK_THAT(violation.right, WithinRel(instance.inner(offset, offset), 1e-12));
    literal.step();
    literal.step();
    CHECK_THAT(violation.left, WithinRel(literal.ell(), 1e-12));
  }
}

TEST_CASE("The checker holds the parameters to the paper's assumptions, with no solution given") {
  const auto instance = random_instance<double>(2);  // beta = 2
  const auto first_failure = [&](const Sequences& sequences) -> std::optional<Condition> {
    const auto checker = watch(Literal<double>(instance, sequences), fb::LyapunovChecker{}, 6);
    return checker.passed() ? std::nullopt : std::optional(checker.violations().at(0).condition);
  };
  CHECK(first_failure(power_sequences(0.99, 2, 1, 1, 1)) == std::nullopt);
  CHECK(first_failure(power_sequences(0.4, 2, 1, 0, 1 + 1e-12)) == Condition::zeta);
  CHECK(first_failure(power_sequences(0.4, 2, 1, 0, -0.1)) == Condition::zeta);
  CHECK(first_failure(power_sequences(1, 2, 1, 0, 0)) == Condition::step_size);
  CHECK(first_failure(power_sequences(0.4, 2, 1.61, 0, 0)) == Condition::step_size);
  CHECK(first_failure(power_sequences(-0.4, 2, 1, 0, 0)) == Condition::step_size);
  CHECK(first_failure(power_sequences(0.4, 2, -1, 0, 0)) == Condition::step_size);
  CHECK(first_failure(power_sequences(0.4, 2, 1, 1 + 1e-9, 0)) == Condition::growth);
  CHECK(first_failure(power_sequences(0.4, 2, 1, -0.1, 0)) == Condition::growth);
  CHECK(first_failure(power_sequences(0.4, 1.999, 1, 0, 0)) == Condition::beta_bar);
  CHECK(first_failure(power_sequences(0.4, 2, 1, 0, std::nan(""))) == Condition::finite);
  Sequences early = power_sequences(0.4, 2, 1, 0, 0);
  early.mu = [](std::int64_t) { return 0.1; };
  CHECK(first_failure(early) == Condition::growth);
}

TEST_CASE("The checker does not take zeta on trust") {
  // The kappa form on a rotation, where kappa = 1.2 diverges. Each deviation costs exactly zeta = kappa^2 of l.
  const auto instance = random_instance<double>(1, {.beta = 0, .l1 = 0});
  for (const double kappa : {0.9, 1.2}) {
    const auto checker = watch(KappaByHand{instance, kappa}, fb::LyapunovChecker{}, 30);
    REQUIRE(checker.violations().size() == (kappa > 1 ? 1 : 0));
    if (kappa < 1) continue;
    CHECK(checker.violations()[0].condition == Condition::zeta);
    CHECK_THAT(checker.violations()[0].left, WithinRel(1.44, 1e-12));
  }
}

TEST_CASE("The checker starts afresh after a restart, a jump and a reset") {
  const auto instance = random_instance<double>(3, {.l1 = 0});
  fb::Engine engine(instance, instance.start, fb::FixedKappa{0.8});
  fb::LyapunovChecker checker{instance.solution};
  const auto run = [&] {
    for (int n = 0; n < 5; ++n) {
      engine.step();
      checker.after_step(engine);
    }
  };
  run();
  engine.restart(3 * instance.start);
  run();
  VectorXd image = instance.start;
  engine.evaluate(instance.solution, image);
  const VectorXd u = engine.p() - next_x(engine);
  engine.jump(instance.solution, image);
  checker.after_step(engine);
  // Now x = x* - u, and at gamma beta = lambda = 1 the u that was kept costs 2 |u|^2.
  CHECK_THAT(checker.lyapunov(), WithinRel(3 * instance.inner(u, u), 1e-9));
  run();
  engine.reset(instance.start);
  run();
  INFO(checker);
  CHECK(checker.passed());
  CHECK(checker.steps() == 21);
  engine.step(2);
  CHECK(contains(refusal([&] { checker.after_step(engine); }), "missed a step: it sees n = 6"));
}

TEST_CASE("The checker allows for an inexact solution or operator only when it is told to") {
  auto instance = random_instance<double>(4);
  const auto passes = [&](const VectorXd& solution, const fb::CheckerOptions& options) {
    const fb::Engine engine(instance, instance.start, fb::FixedKappa{0.5});
    return watch(engine, fb::LyapunovChecker{solution, options}, 200).passed();
  };
  const VectorXd near = instance.solution + 1e-6 * (instance.start - instance.solution);
  CHECK(!passes(near, {}));
  CHECK(passes(near, {.solution_error = 1e-4}));

  Random random;
  instance.step = [&random, step = instance.step](double gamma, const VectorXd& y, const VectorXd& z, VectorXd& p) {
    step(gamma, y, z, p);
    p += 1e-10 * random.vector(p.size());
  };
  CHECK(!passes(instance.solution, {}));
  CHECK(passes(instance.solution, {.slack = 1e5}));

  CHECK(contains(refusal([&] { return passes(near, {.solution_error = -1}); }), "solution_error = -1 breaks"));
  CHECK(contains(refusal([&] { return passes(near, {.slack = 0}); }), "slack = 0 breaks"));
  CHECK(contains(refusal([&] { return passes(near.head(2), {}); }), "solution has size 2, expected 6"));
  CHECK(contains(refusal([&] { return passes(near * std::nan(""), {}); }), "solution is not finite"));
}

TEST_CASE("The report claims only what was verified, and a failure names step, condition, sides and cause") {
  const auto instance = random_instance<double>(5);
  Literal<double> literal(instance, power_sequences(0.4, 2, 1, 0, 1));
  CHECK(!watch(literal, 0).passed());
  CHECK(watch(literal, 0).report() == "checker: no step seen");
  CHECK(contains(watch(literal, 3).report(), "passed 3 steps"));
  CHECK(contains(watch(literal, 3).report(), "the identity"));
  CHECK(!contains(watch(literal, fb::LyapunovChecker{}, 3).report(), "the identity"));

  literal.share = [](std::int64_t) { return 2.0; };
  std::ostringstream text;
  text << watch(literal, 3);
  CHECK_THAT(text.str(), StartsWith("checker: FAILED: step 1 breaks cost(u_n, v_n) <= zeta_n l_{n-1}"));
  CHECK(contains(text.str(), "Likely cause: the deviation is over its budget."));
  CHECK(contains(to_string(fb::Violation{7, Condition::cocoercive, 3, 2, 0.5}),
                 "left 3, right 2, rounding allowance 0.5"));
}

}  // namespace checker_test
