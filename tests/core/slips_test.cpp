// A user's slips that compile: each is either honoured or refused. Those that do not are in missed_concepts.cpp.
#include <cmath>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/engine/engine.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <support/catch.hpp>

namespace slips_test {

namespace fb = fbsplit;
using namespace fbsplit::test;
using Eigen::VectorXd;

namespace {

// NOLINTBEGIN(performance-unnecessary-value-param): that is the slip
struct ProxByValue {
  static void prox(double /*gamma*/, const VectorXd& v, VectorXd out) { out = v / 2; }
};

struct StepByValue {
  static void step(double /*gamma*/, const VectorXd& /*y*/, const VectorXd& z, VectorXd p) { p = z / 2; }
  static double inner(const VectorXd& a, const VectorXd& b) { return a.dot(b); }
  static double beta() { return 0; }
};

const auto by_value = [](const auto& x, auto out) { out = x / 2; };
const auto prox_by_value = [](double /*gamma*/, const auto& v, auto out) { out = v / 2; };
// NOLINTEND(performance-unnecessary-value-param)

/// Its data and its private helper bear known names by chance.
class CountingGradient {
 public:
  // [capabilities]
  static constexpr auto capabilities = fb::Capability::gradient | fb::Capability::beta;
  // [/capabilities]
  int prepare = 0;

  static void gradient(const VectorXd& y, VectorXd& out) { out = 8 * y; }
  double beta() {
    refresh(1);
    return 8;
  }

 private:
  void refresh(int calls) { prepare += calls; }
};

struct GrowsByMethod {
  double exponent = 0.5;

  static double kappa(std::int64_t /*n*/) { return 0; }
  [[nodiscard]] double growth(std::int64_t n) const { return std::pow(static_cast<double>(n + 1), exponent); }
};

template <class Description>
std::string first_step(const Description& problem) {
  return refusal([&] {
    fb::Engine engine(problem, VectorXd::Ones(2));
    engine.step();
    return engine.p()[0];
  });
}

}  // namespace

TEST_CASE("An output that is taken by value is refused at the first step") {
  CHECK(contains(first_step(fb::inclusion(ProxByValue{})), "the proximal map did not write its output"));
  CHECK(contains(first_step(fb::inclusion(fb::resolvent(prox_by_value))), "the resolvent did not write"));
  CHECK(contains(first_step(fb::inclusion(fb::none, fb::gradient(1, by_value))), "the gradient did not write"));
  CHECK(contains(first_step(fb::krasnoselskii_mann(by_value)), "the map did not write"));
  CHECK(contains(first_step(StepByValue{}), "the problem's step did not write"));
}

TEST_CASE("A beta() that is not const is used") {
  const fb::Engine engine(fb::inclusion(fb::none, CountingGradient{}), VectorXd::Ones(2));
  CHECK(engine.parameters().gamma == 0.125);
}

TEST_CASE("A policy's growth(n) may be a member function") {
  fb::Engine engine(fb::inclusion(fb::none, CountingGradient{}), VectorXd::Ones(2), GrowsByMethod{});
  engine.step(9);
  CHECK_THAT(engine.parameters().lambda, WithinRel(3.0, 1e-15));
}

}  // namespace slips_test
