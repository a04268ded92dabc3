// The splittings whose metric is a multiple of I.
#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <fbsplit/splittings/admm.hpp>
#include <fbsplit/splittings/douglas_rachford.hpp>
#include <fbsplit/splittings/krasnoselskii_mann.hpp>
#include <fbsplit/splittings/proximal_gradient.hpp>
#include <functional>
#include <limits>

#include "planted.hpp"
#include "support/catch.hpp"

namespace reflection_test {

namespace fb = fbsplit;
using namespace fb::test;

namespace {

using Field = std::function<void(const Vec&, Vec&)>;

/// min |x - b|^2 / 2 + |x|_1, and the same in the box [-1, 1].
struct Shrinkage {
  Vec b{{3, -0.4, 1.5, -2.5}};
  Pair solution{Vec{{2, 0, 0.5, -1.5}}, Vec{{1, -0.4, 1, -1}}};
  Pair boxed{Vec{{1, 0, 0.5, -1}}, solution.dual};
};

Splitting three_terms(const Vec& b, const fb::Step& step = {}) {
  return fb::davis_yin(distance_to(b), fb::l1_norm(), fb::box(-1.0, 1.0), step);
}

/// (1 - alpha) I + alpha times a rotation about (1, 2).
struct Turn {
  double alpha;

  void operator()(const Vec& x, Vec& out) const {
    const Eigen::Vector2d centre(1, 2);
    const Eigen::Matrix2d rotation{{-0.6, -0.8}, {0.8, -0.6}};
    out = (1 - alpha) * x + alpha * (centre + rotation * (Eigen::Vector2d(x) - centre));
  }
};

Splitting sparse_admm(const Mat& p, const Vec& q, const Mat& k, const fb::Penalty& penalty = {}) {
  return fb::admm(fb::quadratic(Sparse(p.sparseView()), q), fb::l1_norm(), Sparse(k.sparseView()), penalty);
}

Splitting dense_admm(const Mat& a, const Vec& b, const Mat& k, const fb::Penalty& penalty = {}) {
  return fb::admm(fb::least_squares(a, b), fb::l1_norm(), k, penalty);
}

/// min <x, P x> / 2 + <q, x> + |K x|_1
void check_admm_loop(const Splitting& splitting, const Mat& p, const Vec& q, const Mat& k, double rho) {
  const Eigen::LLT<Mat> system(p + rho * k.transpose() * k);
  const Vec start = Vec::Ones(q.size());
  Vec v = shrunk(k * start, 1 / rho);
  Vec u = k * start - v;
  Vec x = system.solve(rho * k.transpose() * (v - u) - q);
  for (const Iterate& iterate : trace(splitting, start)) {
    v = shrunk(k * x + u, 1 / rho);
    u += k * x - v;
    x = system.solve(rho * k.transpose() * (v - u) - q);
    CHECK(distance(iterate.x, x) + distance(iterate.dual, rho * u) < 1e-10 * (1 + x.norm()));
  }
}

}  // namespace

TEST_CASE("Proximal point and proximal gradient equal their textbook loops") {
  const Shrinkage data;
  Vec x = data.b;
  for (const Iterate& iterate : trace({fb::proximal_point(fb::l1_norm()), 0.1}, x)) {
    x = shrunk(x, 0.1);
    CHECK(distance(iterate.x, x) < 1e-14);
  }
  for (const Iterate& iterate : trace({fb::proximal_gradient(distance_to(data.b), fb::l1_norm()), 0.3}, x)) {
    x = shrunk(x - 0.3 * (x - data.b), 0.3);
    CHECK(distance(iterate.x, x) < 1e-14);
  }
}

TEST_CASE("Douglas-Rachford, and ADMM without K, equal the textbook loop") {
  const Shrinkage data;
  const double t = 0.25;
  for (const Splitting& splitting : {Splitting(fb::douglas_rachford(distance_to(data.b), fb::l1_norm(), {.step = t})),
                                     Splitting(fb::admm(distance_to(data.b), fb::l1_norm(), {.penalty = 1 / t}))}) {
    Vec z = Vec::Ones(4);
    for (const Iterate& iterate : trace(splitting, z)) {
      const Vec x = shrunk(z, t);
      z += (2 * x - z + t * data.b) / (1 + t) - x;
      CHECK(distance(iterate.x, shrunk(z, t)) + distance(iterate.dual, (z - shrunk(z, t)) / t) < 1e-13);
    }
    CHECK(splitting.bind(z).balance() == 0);
  }
}

TEST_CASE("Davis-Yin equals its textbook loop") {
  const Shrinkage data;
  const double t = GENERATE(0.3, 1.9);
  Vec z = Vec::Ones(4);
  for (const Iterate& iterate : trace(three_terms(data.b, {.step = t}), z)) {
    CHECK(distance(iterate.y, z) < 1e-13);
    const Vec x = shrunk(z, t);
    z += (2 * x - z - t * (x - data.b)).cwiseMax(-1).cwiseMin(1) - x;
  }
}

TEST_CASE("Krasnoselskii-Mann iterates an averaged map, and averages a nonexpansive one") {
  const double alpha = GENERATE(0.2, 0.7, 1.0);
  Vec x = Vec::Zero(2);
  for (const Iterate& iterate : trace(fb::krasnoselskii_mann(Turn{alpha}, alpha), x)) {
    CHECK(distance(iterate.y, x) < 1e-13);
    Vec image = x;
    Turn{alpha}(x, image);
    x = alpha < 1 ? image : Vec((x + image) / 2);
  }
}

TEST_CASE("ADMM equals its textbook loop, however the x-update is solved") {
  Random random(6);
  const Mat a = random.matrix(3, 5);  // P = A* A is singular
  const Mat p = a.transpose() * a;
  const Vec b = random.vector(3);
  const Vec q = -a.transpose() * b;
  const Mat general = random.matrix(6, 5);
  Mat bounds(8, 5);  // general rows, a zero row, and bounds
  bounds << general.topRows(2), Mat::Zero(1, 5), Mat(Vec::LinSpaced(5, -1, 2).asDiagonal());
  const fb::Penalty penalty{GENERATE(0.1, 7.0)};
  const double rho = *penalty.penalty;
  for (const Mat& k : {general, bounds, Mat(general.topRows(3))}) {
    check_admm_loop(dense_admm(a, b, k, penalty), p, q, k, rho);
    check_admm_loop(sparse_admm(p, q, k, penalty), p, q, k, rho);
  }
  for (const Mat& k : {general, bounds}) {
    const Splitting splitting = fb::admm(fb::linear(q), fb::l1_norm(), Sparse(k.sparseView()), penalty);
    check_admm_loop(splitting, Mat::Zero(5, 5), q, k, rho);
  }
}

TEST_CASE("The splittings without a coupled metric pass the checker and find their solutions") {
  const Shrinkage data;
  const Planted planted;
  const Mat identity = Mat::Identity(6, 6);
  SECTION("proximal point") { check_splitting(fb::proximal_point(distance_to(data.b)), {data.b, {}}); }
  SECTION("proximal gradient") {
    check_splitting({fb::proximal_gradient(distance_to(data.b), fb::l1_norm()), 0.6}, {data.solution.x, {}});
  }
  SECTION("Douglas-Rachford") {
    check_splitting(fb::douglas_rachford(distance_to(data.b), fb::l1_norm()), data.solution);
  }
  SECTION("Davis-Yin") { check_splitting(three_terms(data.b), data.boxed); }
  SECTION("Davis-Yin with a long step") { check_splitting(three_terms(data.b, {.step = 1.9}), data.boxed); }
  SECTION("a nonexpansive map") { check_splitting(fb::krasnoselskii_mann(Turn{1}), {Vec{{1, 2}}, {}}); }
  SECTION("an averaged map") { check_splitting(fb::krasnoselskii_mann(Turn{0.3}, 0.3), {Vec{{1, 2}}, {}}); }
  SECTION("dense ADMM") { check_splitting(dense_admm(identity, planted.b, planted.k), planted.solution); }
  SECTION("sparse ADMM") { check_splitting(sparse_admm(identity, -planted.b, planted.k), planted.solution); }
  SECTION("ADMM on a quadratic made by rules") {
    const auto f = fb::add_quadratic(fb::scale(distance_to(4 * planted.b), 0.25), 0.75);  // |x - b|^2 / 2 + constant
    check_splitting(fb::admm(f, fb::l1_norm(), planted.k, {.penalty = 3}), planted.solution);
  }
  SECTION("ADMM with the user's x-update") {
    // (I + rho K* K)^-1, by the identity of Woodbury on fixed sizes, which do not allocate.
    const Eigen::Matrix<double, 4, 6> k = planted.k;
    const auto update = [&](double rho, const Vec& v, Vec& x) {
      const Eigen::Vector<double, 6> right = planted.b + rho * k.transpose() * Eigen::Vector4d(v);
      const Eigen::Matrix4d inner = Eigen::Matrix4d::Identity() / rho + k * k.transpose();
      x = right - k.transpose() * (inner.inverse() * (k * right));
    };
    check_splitting(fb::admm(update, fb::l1_norm(), planted.k), planted.solution);
  }
}

TEST_CASE("The weight acts inside the proximal map of each splitting") {
  const Vec three{{3}};
  const auto f = distance_to(three);
  const auto g = fb::l1_norm(2.0);
  for (const Splitting& splitting :
       std::vector<Splitting>{fb::proximal_gradient(f, g), fb::douglas_rachford(f, g), fb::admm(f, g),
                              dense_admm(Mat{{1}}, three, Mat{{2}}), fb::davis_yin(f, g, fb::box(-5.0, 5.0)),
                              fb::proximal_point(fb::add_linear(fb::add_quadratic(g, 1.0), -3.0))}) {
    CHECK_THAT(solved(splitting, Vec::Zero(1)).x[0], WithinAbs(1, 1e-9));
  }
}

TEST_CASE("A short step or a huge penalty is not taken for stationarity") {
  const Vec b{{3}};
  const Mat one{{1}};
  for (const double start : {0.0, 0.5, -7.0}) {  // the last is outside the box
    INFO("from " << start);
    const Vec x{{start}};
    for (const double tiny : {1e-12, 1e-30}) {
      check_not_converged(fb::douglas_rachford(distance_to(b), fb::box(-1.0, 1.0), {.step = tiny}), x);
      check_not_converged(three_terms(b, {.step = tiny}), x);
      check_not_converged(dense_admm(one, b, one, {.penalty = 1 / tiny}), x);
    }
  }
  // A large K acts as a huge penalty: K x moves by 3e-12 where the gradient is 3.
  check_not_converged(fb::admm(fb::least_squares(one, b), fb::l1_norm(0.0), Mat{{1e12}}), Vec::Zero(1));
  // A long step or a tiny penalty must not hide that the two halves disagree.
  check_not_converged(fb::douglas_rachford(distance_to(b), fb::box(-1.0, 1.0), {.step = 1e12}), Vec::Zero(1));
  CHECK(contains(refusal_at(three_terms(b, {.step = 1e-200}), 1), "too short for this precision"));
  CHECK(contains(refusal_at(dense_admm(one, b, one, {.penalty = 1e200}), 1), "1 / penalty"));
}

TEST_CASE("NaN and a map that is not monotone are never converged") {
  const auto expanding = fb::gradient(1.0, [](const Vec& x, Vec& out) { out = -x; });
  const Solved result =
      solved(fb::proximal_gradient(expanding, fb::none), Vec::Ones(1), {.max_iterations = 2000, .jump_memory = 0});
  CHECK(result.status != fb::Status::converged);
  for (int entry = 0; entry < 4; ++entry) {
    const auto f = fb::gradient(1.0, Field([entry](const Vec& x, Vec& out) {
                                  out = x;
                                  out[entry] = std::numeric_limits<double>::quiet_NaN();
                                }));
    CHECK(solved(fb::davis_yin(f, fb::l1_norm(), fb::none), Vec::Ones(4)).status == fb::Status::non_finite);
  }
}

TEST_CASE("Equal residuals and more memory than dimensions do no harm") {
  for (const Splitting& splitting :
       {Splitting(fb::proximal_point(fb::huber())), Splitting(fb::proximal_gradient(fb::huber(), fb::none))}) {
    const Solved result = solved(splitting, Vec{{100}}, {.tolerance = 1e-11, .jump_memory = 20});
    CHECK(result.status == fb::Status::converged);
    CHECK_THAT(result.x[0], WithinAbs(0, 1e-10));
  }
}

TEST_CASE("Under relaxation Douglas-Rachford returns points in the domain of g") {
  const auto iterates =
      trace(fb::douglas_rachford(distance_to(Vec{{-1}}), fb::nonnegative()), Vec{{1}}, {.relaxation = 1.4});
  for (const Iterate& iterate : iterates) CHECK(iterate.x[0] >= 0);
  CHECK_THAT(iterates.back().dual[0], WithinAbs(-1, 1e-9));
}

TEST_CASE("ADMM folds bounds into the diagonal, and keeps its analysis when the penalty changes") {
  const Planted data;
  Mat k(10, 6);
  k << data.k, Mat::Identity(6, 6);
  const Sparse p = Mat::Identity(6, 6).sparseView();
  auto problem = fb::admm(fb::quadratic(p, Vec(-data.b)), fb::l1_norm(), Sparse(k.sparseView())).bind(data.b, {});
  problem.set_balance(5);
  CHECK(problem.update().factors().pivots().size() == 6 + 4);
  CHECK(problem.update().factors().analyses() == 1);

  const Vec z = Vec::LinSpaced(10, -1, 1);
  Vec p_changed = z;
  Vec p_fresh = z;
  problem.step(1, z, z, p_changed);
  sparse_admm(p, -data.b, k, {.penalty = 5}).bind(data.b).step(1, z, z, p_fresh);
  CHECK(distance(p_changed, p_fresh) < 1e-14);
  CHECK_THAT(problem.squared_lengths(data.b, z)[0], WithinRel((k * data.b).squaredNorm(), 1e-14));
}

TEST_CASE("A singular x-update is refused") {
  for (std::uint32_t seed = 1; seed <= 20; ++seed) {
    Random random(seed);
    const Mat a = random.matrix(2, 6);
    const Mat k = random.matrix(3, 6);
    CHECK(contains(refusal_at(dense_admm(a, Vec::Ones(2), k), 6), "no unique solution"));
    CHECK(contains(refusal_at(sparse_admm(a.transpose() * a, Vec::Ones(6), k), 6), "no unique solution"));
  }
  const Mat scales = Vec{{1e-9, 1, 1e9}}.asDiagonal();
  CHECK(refusal_at(dense_admm(Mat::Zero(1, 3), Vec::Ones(1), Random(1).matrix(4, 3) * scales), 3).empty());
}

TEST_CASE("An understated alpha or smooth constant is repaired") {
  // Without a relaxation of the user's, the default method does not rely on alpha.
  const auto understated = fb::krasnoselskii_mann(Turn{1}, 0.2);
  CHECK(distance(solved(understated, Vec::Zero(2)).x, Vec{{1, 2}}) < 1e-9);
  const Solved turned = solved(understated, Vec::Zero(2), {.relaxation = 1, .tolerance = 1e-11});
  CHECK(turned.repairs > 0);
  CHECK(distance(turned.x, Vec{{1, 2}}) < 1e-9);

  const Shrinkage data;
  const auto f = fb::gradient(0.1, Field([&](const Vec& x, Vec& out) { out = x - data.b; }));
  const Solved result = solved(fb::davis_yin(f, fb::l1_norm(), fb::none), Vec::Zero(4));
  CHECK(result.repairs > 0);
  CHECK(distance(result.x, data.solution.x) < 1e-9);
}

TEST_CASE("Bad input to these splittings is refused by name") {
  const Shrinkage data;
  const Mat identity = Mat::Identity(4, 4);
  CHECK(contains(refusal_at(three_terms(data.b, {.step = 2}), 4), "step * L < 2"));
  CHECK(contains(refusal_at(three_terms(data.b, {.step = 0}), 4), "step = 0"));
  CHECK(contains(refusal_at(three_terms(data.b, {.rebalance = true}), 4), "cannot rebalance"));
  CHECK(contains(refusal_at(three_terms(data.b), 3), "sizes disagree"));
  CHECK(contains(refusal_at(dense_admm(identity, data.b, identity, {.penalty = -1}), 4), "penalty = -1"));
  CHECK(contains(refusal_at(dense_admm(identity, data.b, identity), 3), "sizes disagree"));
  CHECK(contains(refusal_at(dense_admm(identity, data.b, Mat::Identity(3, 3)), 3), "sizes disagree"));
  CHECK(contains(refusal([] { return fb::admm(fb::l1_norm(), fb::l1_norm(), {.penalty = 0}); }), "penalty = 0"));
  CHECK(contains(refusal([] { return fb::krasnoselskii_mann(Turn{1}, 1.5); }), "alpha = 1.5"));
}

}  // namespace reflection_test
