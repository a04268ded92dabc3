// The default method on a wrapped loop.
#include <algorithm>
#include <cmath>
#include <fbsplit/solve/solver.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <functional>
#include <stdexcept>
#include <vector>

#include "planted.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace loop_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

using Map = std::function<void(const Vec&, Vec&)>;

/// A run, with all that the map returned in it.
struct Recorded {
  Recorded(const Map& map, const Vec& start, const fb::Options& options = {})
      : result(solved(fb::krasnoselskii_mann(Map([&](const Vec& x, Vec& out) {
                        outputs.emplace_back();
                        map(x, out);
                        outputs.back() = out;
                      })),
                      start, options)) {}

  [[nodiscard]] bool returned_an_output() const {
    return std::ranges::any_of(outputs, [this](const Vec& out) { return out.size() > 0 && out == result.x; });
  }

  std::vector<Vec> outputs;
  Solved result;
};

/// The outputs of the bare loop, up to the first that is `done`.
std::vector<Vec> bare_path(const Map& map, Vec x, const std::function<bool(const Vec&)>& done) {
  std::vector<Vec> path;
  for (Vec next = x; path.size() < 20'000 && (path.empty() || !done(x)); x = next) {
    map(x, next);
    path.push_back(next);
  }
  return path;
}

Mat bells(Eigen::Index n, double width) {
  Mat k(n, n);
  for (Eigen::Index i = 0; i < n; ++i) {
    for (Eigen::Index j = 0; j < n; ++j) k(i, j) = std::exp(-std::pow(static_cast<double>(i - j) / width, 2));
  }
  return k;
}

Vec positive(Random& random, Eigen::Index n) {
  Vec v(n);
  for (double& entry : v) entry = random.uniform(0.1, 1);
  return v / v.sum();
}

/// It rises to 0.99, and is not defined above 1, where a secant from the early steps points.
void concave(const Vec& x, Vec& out) { out[0] = x[0] + 0.02 * (std::sqrt(1 - x[0]) - 0.1); }

}  // namespace

TEST_CASE("A wrapped Sinkhorn loop converges in its scalings, and sooner than the bare one") {
  Random random(GENERATE(1U, 2U, 3U));
  const Mat k = bells(12, GENERATE(0.6, 2.0));
  const Vec a = positive(random, 12);
  const Vec b = positive(random, 12);
  // [sinkhorn]
  // Finds the scaling v with which diag(u) K diag(v) has the row sums a and the column sums b.
  const auto sinkhorn = [&](const Eigen::VectorXd& v, Eigen::VectorXd& out) {
    const Eigen::VectorXd u = a.cwiseQuotient(k * v);
    out = b.cwiseQuotient(k.transpose() * u);
  };
  // [/sinkhorn]
  const auto error = [&](const Vec& v) {
    Vec next = v;
    sinkhorn(v, next);
    return (v.cwiseQuotient(next).array() - 1).abs().maxCoeff();  // of the column sums
  };
  const Recorded run(sinkhorn, Vec::Ones(12));
  const double reached = error(run.result.x);
  CHECK(run.result.status == fb::Status::converged);
  CHECK(reached < 1e-6);
  CHECK(run.returned_an_output());
  CHECK(run.result.iterations == std::ssize(run.outputs));
  CHECK(run.outputs.size() <
        bare_path(sinkhorn, Vec::Ones(12), [&](const Vec& v) { return error(v) <= reached; }).size());
}

TEST_CASE("Wrapped Richardson-Lucy returns an output of the loop wherever it is stopped") {
  const Mat k = bells(16, 1.5);
  Vec truth = Vec::Zero(16);
  truth[4] = 50;
  truth[9] = 20;
  const Vec counts = k * truth;
  const Map deconvolve = [&](const Vec& x, Vec& out) {
    out = x.cwiseProduct(k * Vec(counts.cwiseQuotient(k * x))).cwiseQuotient(k * Vec::Ones(16));
  };
  for (std::int64_t limit = 1; limit < 60; ++limit) {
    const Recorded run(deconvolve, Vec::Ones(16), {.max_iterations = limit});
    CHECK((run.returned_an_output() && run.result.x.minCoeff() >= 0 && run.result.iterations == limit));
  }
  const Recorded run(deconvolve, Vec::Ones(16), {.max_iterations = 1000});
  CHECK(run.result.x.minCoeff() >= 0);
  CHECK(distance(run.result.x, truth) < 1e-3);
}

TEST_CASE("A jump out of the loop's domain is taken back") {
  const bool throws = GENERATE(false, true);
  int outside = 0;
  const Recorded run(
      [&](const Vec& x, Vec& out) {
        outside += x[0] > 1 ? 1 : 0;
        if (throws && x[0] > 1) throw std::domain_error("above 1");
        concave(x, out);
      },
      Vec::Zero(1));
  CHECK(outside > 0);
  CHECK(run.result.status == fb::Status::converged);
  CHECK_THAT(run.result.x[0], WithinAbs(0.99, 1e-7));
}

TEST_CASE("A failure long after a jump leads back to the bare loop's path") {
  const auto slow = [](const Vec& x, Vec& out) { out = x + 0.1 * (2 - x.array().square()).matrix() / 4; };
  const Vec start{{0.1, 0.5, 3}};
  std::vector<Vec> path = bare_path(slow, start, [](const Vec& x) { return std::abs(x[0] - std::sqrt(2)) < 1e-12; });
  path.push_back(start);
  int patience = GENERATE(1, 3, 6);
  const auto on_path = [&](const Vec& x) { return std::ranges::find(path, x) != path.end(); };
  const Recorded run(
      [&](const Vec& x, Vec& out) {
        if (!on_path(x) && patience-- <= 0) throw std::runtime_error("astray");
        slow(x, out);
      },
      start, {.tolerance = 1e-10});
  CHECK(run.result.jumps > 0);
  CHECK(run.result.status == fb::Status::converged);
  CHECK(on_path(run.result.x));
}

TEST_CASE("A failure of the bare loop itself reaches the user") {
  const auto failing = [](const Vec& x, Vec& out) {
    if (x[0] == 0.25) throw std::domain_error("a quarter");
    out = x / 2;
  };
  CHECK_THROWS_AS(Recorded(failing, Vec::Ones(1)), std::domain_error);
  CHECK(Recorded(concave, Vec{{2}}).result.status == fb::Status::non_finite);
  CHECK(Recorded([](const Vec& x, Vec& out) { out = 3 * x; }, Vec::Ones(2)).result.status == fb::Status::non_finite);
  CHECK(Recorded([](const Vec& x, Vec& out) { out = x.array() + 1; }, Vec::Ones(2)).result.status ==
        fb::Status::no_solution);
}

TEST_CASE("A wrapped loop does not stop at a fixed point that repels it") {
  const auto logistic = [](const Vec& x, Vec& out) { out << x[0] * (1.05 - 0.05 * x[0]), 1 + x[1] / 2; };
  const Recorded run(logistic, Vec{{GENERATE(1e-3, 1e-30), 5}});
  CHECK(run.result.status == fb::Status::converged);
  CHECK(distance(run.result.x, Vec{{1, 2}}) < 1e-6);
}

TEST_CASE("Without jumps the default method is the bare loop, averaged only where that circles") {
  const Recorded run(concave, Vec::Zero(1), {.max_iterations = 40, .jump_memory = 0});
  std::vector<Vec> path = bare_path(concave, Vec::Zero(1), [](const Vec& x) { return x[0] > 0.9; });
  path.resize(40);
  CHECK(run.outputs == path);

  const double angle = GENERATE(3.1, 0.3);
  const auto rotation = [=](const Vec& x, Vec& out) {
    out << std::cos(angle) * x[0] - std::sin(angle) * x[1], std::sin(angle) * x[0] + std::cos(angle) * x[1];
  };
  const Solved turned =
      solved(fb::krasnoselskii_mann(Map(rotation)), Vec::Ones(2), {.tolerance = 1e-3, .jump_memory = 0});
  CHECK(turned.status == fb::Status::converged);
  CHECK(turned.x.norm() < 1e-2);
}

TEST_CASE("A wrapped loop in float allocates nothing, keeps to its checks, and may be too large for a norm") {
  const auto halving = [](const Eigen::VectorXf& x, Eigen::VectorXf& out) {
    for (Eigen::Index i = 0; i < 3; ++i) out[i] = 1 + (x[i] - 1) * (0.9F - 0.2F * static_cast<float>(i));
  };
  const Eigen::VectorXf start = Eigen::VectorXf::Constant(3, GENERATE(-4.0F, 1e25F));
  fb::Solver solver(fb::krasnoselskii_mann(halving), start, {.check_interval = 1000});
  int checks = 0;
  CHECK(count_allocations([&] { return solver.solve(start, [&](const auto& /*check*/) { ++checks; }).status; }) == 0);
  CHECK(checks == 1);
  CHECK(solver.result().status == fb::Status::converged);
  CHECK(solver.result().jumps > 0);
  for (const float entry : solver.result().x) CHECK(std::abs(entry - 1) < 1e-3F);
}

}  // namespace loop_test
