// Tseng's method and forward-backward-half-forward.
#include <cmath>
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/splittings/tseng.hpp>
#include <functional>

#include "planted.hpp"
#include "planted_inclusion.hpp"
#include "support/catch.hpp"

namespace tseng_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

using Field = std::function<void(const Vec&, Vec&)>;

/// B x = (2 x_1, -2 x_0), with L = 2.
void turn(const Vec& x, Vec& out) {
  out[0] = 2 * x[1];
  out[1] = -2 * x[0];
}

/// C x = 3 (x - (2, -1)), with beta = 3.
void pull(const Vec& x, Vec& out) {
  out[0] = 3 * (x[0] - 2);
  out[1] = 3 * (x[1] + 1);
}

Splitting stated(double lipschitz, const Field& b, double beta, const Field& c, const fb::Step& step = {}) {
  return fb::forward_backward_half_forward(fb::box(-1.0, 1.0), fb::monotone(lipschitz, b), fb::cocoercive(beta, c),
                                           step);
}

Splitting unstated(const Field& b, const Field& c, const fb::Step& step = {}) {
  return fb::forward_backward_half_forward(fb::box(-1.0, 1.0), fb::monotone(b), fb::cocoercive(c), step);
}

void nothing(const Vec& /*x*/, Vec& out) { out.setZero(); }

/// At (1, -1/3), B x + C x = (-11/3, 0), which the bound on x_0 balances.
const Pair solution{Vec{{1, -1.0 / 3}}, {}};

}  // namespace

TEST_CASE("Forward-backward-half-forward equals its textbook loop") {
  const double t = GENERATE(0.05, 0.34);  // the limit is 0.3465
  const bool joined = GENERATE(false, true);
  Vec z{{3, 2}};
  Vec at_z = z;
  Vec at_x = z;
  Vec c = z;
  const auto field = [&](const Vec& x, Vec& out) {
    turn(x, out);
    pull(x, c);
    if (joined) out += c;
  };
  for (const Iterate& iterate : trace(joined ? unstated(turn, pull, {t / 2}) : stated(2, turn, 3, pull, {t}), z)) {
    const double step = joined ? t / 2 : t;
    field(z, at_z);
    const Vec x = (z - step * (joined ? at_z : Vec(at_z + c))).cwiseMax(-1).cwiseMin(1);
    CHECK(distance(iterate.y, z) + distance(iterate.x, x) < 1e-13);
    field(x, at_x);
    z = x + step * (at_z - at_x);
  }
}

TEST_CASE("Forward-backward-half-forward passes the checker up to its longest step") {
  check_splitting(stated(2, turn, 3, pull), solution);
  check_splitting(stated(2, turn, 3, pull, {.step = 0.3465}), solution);
  const auto constant = [](const Vec& /*x*/, Vec& out) { out.setOnes(); };
  check_splitting(stated(2, turn, 0, constant, {.step = 0.4999}), {Vec{{0.5, -0.5}}, {}});
}

TEST_CASE("The checker names the claim on B that is wrong") {
  const Pair zero{Vec::Zero(2), {}};
  CHECK(contains(checker_report(stated(1, turn, 0, nothing), zero), "Lipschitz constant of B is understated"));
  const auto repelling = [](const Vec& x, Vec& out) { out = -0.1 * x; };
  CHECK(contains(checker_report(stated(2, repelling, 0, nothing), zero), "FAILED"));
}

TEST_CASE("Tseng's method finds its step, and repairs an understated constant") {
  const Solved repaired = solved(stated(0.01, turn, 0, nothing), Vec{{0.5, 0.5}});
  CHECK(repaired.repairs > 0);
  CHECK(repaired.x.norm() < 1e-10);
  const Solved found = solved(unstated(turn, pull), Vec{{-40, 7}});
  CHECK(distance(found.x, solution.x) < 1e-10);
  CHECK(found.step_size * std::sqrt(13.0) < 1);  // |B + C|
  CHECK(found.step_size * std::sqrt(13.0) > 0.25);
  check_not_converged(stated(2, turn, 3, pull, {.step = 1e-30}), Vec{{-1, 1}});
}

TEST_CASE("Tseng's method reports a map that fails and a problem without a solution") {
  const auto broken = [](const Vec& x, Vec& out) { out = x * NAN; };
  CHECK(solved(unstated(broken, nothing), Vec::Ones(2)).status == fb::Status::non_finite);
  // x_0 falls for ever.
  const auto falling = fb::monotone(Field([](const Vec& x, Vec& out) { out << 1, 3 * (x[1] - 2); }));
  CHECK(solved(fb::tseng(fb::none, falling), Vec::Ones(2), {}).status == fb::Status::no_solution);
}

TEST_CASE("Bad input to Tseng's method is refused by name") {
  CHECK(contains(refusal_at(stated(2, turn, 3, pull, {.step = 0.35}), 2), "(step * L)^2 + step * beta / 2 < 1"));
  CHECK(contains(refusal_at(unstated(turn, pull, {.step = -1}), 2), "step = -1"));
  CHECK(contains(refusal([] { return stated(-2, turn, 3, pull); }), "lipschitz = -2"));
}

TEST_CASE("The verdict of Tseng's method holds in any units and from any start") {
  for (std::uint32_t seed = 0; seed < 168; ++seed) {
    const PlantedInclusion planted(seed, 100);
    fb::LyapunovChecker checker;
    const auto in_double = planted.solve<double>(checker);
    const auto in_float = planted.solve<float>();
    INFO("seed " << seed << ": " << to_string(in_double) << '\n' << to_string(in_float) << '\n' << checker.report());
    CHECK(checker.passed());
    CHECK(in_double.status == fb::Status::converged);
    CHECK(planted.error(in_double.x, 8) < 1e-6);
    CHECK(in_float.status == fb::Status::converged);
    CHECK(planted.error(in_float.x, 4) < 1e-2);
  }
}

TEST_CASE("The manual's market reaches its equilibrium") {
  // [tseng]
  // Three firms choose outputs x >= 0, and sell at the price 1 / sum(x). B x is marginal cost less marginal revenue.
  const Eigen::VectorXd cost{{1, 1, 3}};
  const auto b = fb::monotone([&](const Eigen::VectorXd& x, Eigen::VectorXd& out) {
    const double total = x.sum();
    out = cost.array() - 1 / total + x.array() / (total * total);
  });
  const auto problem = fb::tseng(fb::nonnegative(), b);
  // [/tseng]
  // The third firm stays out, and each other one has 1 = 1 / (2 x) - 1 / (4 x).
  CHECK(distance(solved(problem, Vec::Ones(3), {}).x, Vec{{0.25, 0.25, 0}}) < 1e-8);
}

}  // namespace tseng_test
