// Vectors that are passed by std::cref and change between runs.
#include <Eigen/Dense>
#include <Eigen/SparseCore>
#include <fbsplit/fbsplit.hpp>
#include <functional>
#include <limits>
#include <stdexcept>
#include <string>

#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace borrowed_test {

namespace fb = fbsplit;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

using Sparse = Eigen::SparseMatrix<double>;

template <class Action>
bool refuses(Action action, const std::string& words) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    UNSCOPED_INFO(error.what());
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

template <class F>
VectorXd proximal(F& f, const VectorXd& v) {
  VectorXd out(v.size());
  f.prox(1.0, v, out);
  return out;
}

/// min |x - b|^2 / 2 over x <= upper, in several forms. A has orthonormal columns, and is tall enough to be tabulated.
struct Clipping {
  MatrixXd a = MatrixXd::Identity(2, 2).replicate(4, 1) / 2;
  VectorXd image = VectorXd::Zero(8);  // A b
  VectorXd minus_b = VectorXd::Zero(2);
  VectorXd upper = VectorXd::Ones(2);

  [[nodiscard]] auto loss() const { return fb::least_squares(a, std::cref(image)); }
  [[nodiscard]] auto set() const { return fb::box(-9.0, std::cref(upper)); }

  template <class Problem>
  void check(const Problem& problem) {
    const VectorXd start = VectorXd::Zero(2);
    fb::Engine engine(problem, start);
    for (const VectorXd& b : {VectorXd{{3, -2}}, VectorXd{{-1, 5}}}) {
      image = a * b;
      minus_b = -b;
      upper.array() += 0.5;
      CHECK(fb::test::count_allocations([&] { engine.reset(start); }) == 0);
      engine.step(200);
      CHECK((engine.solution().x - b.cwiseMin(upper)).norm() < 1e-8);
    }
    upper[1] = -10;
    CHECK(refuses([&] { engine.reset(start); }, "the box is empty at entry 1"));
    upper[1] = 1;
    image.setZero(3);
    minus_b.setZero(3);
    CHECK(refuses([&] { engine.reset(start); }, "has size 3"));
  }
};

}  // namespace

TEST_CASE("Every splitting reads borrowed vectors again when a run begins") {
  Clipping c;
  const MatrixXd identity = MatrixXd::Identity(2, 2);
  const Sparse sparse = identity.sparseView();
  SECTION("proximal gradient") { c.check(fb::proximal_gradient(c.loss(), c.set())); }
  SECTION("Condat-Vu") { c.check(fb::condat_vu(c.loss(), fb::none, c.set(), identity)); }
  SECTION("Chambolle-Pock") { c.check(fb::chambolle_pock(c.loss(), c.set(), identity)); }
  SECTION("Douglas-Rachford") { c.check(fb::douglas_rachford(c.loss(), c.set())); }
  SECTION("Davis-Yin") { c.check(fb::davis_yin(c.loss(), c.set(), fb::none)); }
  SECTION("ADMM") { c.check(fb::admm(c.loss(), c.set(), identity)); }
  SECTION("diagonal ADMM") { c.check(fb::diagonal_admm(sparse, std::cref(c.minus_b), fb::none, c.set(), sparse)); }
}

TEST_CASE("ADMM refuses weights that differ from those it has factorised") {
  VectorXd weights{{1, 2}};
  const MatrixXd identity = MatrixXd::Identity(2, 2);
  double ridge = 1;
  double factor = 2;
  const auto f = fb::translate(fb::add_quadratic(fb::squared_l2(std::cref(weights)), std::cref(ridge)), 1.0);
  fb::Engine engine(fb::admm(fb::scale(f, std::cref(factor)), fb::none, identity), weights);
  for (double* number : {&ridge, &factor}) {
    *number += 1;
    CHECK(refuses([&] { engine.reset(weights); }, "the weight of scale or add_quadratic has changed"));
    *number -= 1;
    CHECK_NOTHROW(engine.reset(weights));
  }
  weights[1] = 3;
  CHECK(refuses([&] { engine.reset(weights); }, "the weights of squared_l2 have changed"));
}

TEST_CASE("An affine set follows its right-hand side") {
  const MatrixXd a{{1, 1, 0}, {0, 3, 6}, {2, 2, 0}};
  const VectorXd v{{1, -2, 4}};
  VectorXd b = VectorXd::Zero(3);
  const auto check = [&](auto set) {
    b << 1, 9, 2;
    CHECK(fb::test::count_allocations([&] { set.refresh(); }) == 0);
    const MatrixXd rows = a.topRows(2);
    const VectorXd expected = v - rows.transpose() * (rows * rows.transpose()).llt().solve(rows * v - b.head(2));
    CHECK((proximal(set, v) - expected).norm() < 1e-10);
    b[2] = 3;
    CHECK(refuses([&] { set.refresh(); }, "inconsistent"));
  };
  SECTION("dense") { check(fb::affine_set(a, std::cref(b))); }
  SECTION("sparse") { check(fb::affine_set(Sparse(a.sparseView()), std::cref(b))); }
}

TEST_CASE("A half-space follows its normal, under every rule") {
  VectorXd normal{{1, 0}};
  const auto check = [&](auto f, double share) {
    normal << 3, 4;
    f.refresh();
    // The projection of (6, 8) onto 3 x + 4 y <= 25 is (3, 4).
    CHECK((proximal(f, VectorXd{{6, 8}}) - (2 - share) * normal).norm() < 1e-12);
  };
  const auto set = fb::half_space(std::cref(normal), 25);
  SECTION("alone") { check(set, 1); }
  SECTION("translate") { check(fb::translate(set, 0.0), 1); }
  SECTION("separable_sum") { check(fb::separable_sum({2}, set), 1); }
  SECTION("compose_orthogonal") { check(fb::compose_orthogonal(set, fb::identity_map(2)), 1); }
  SECTION("moreau_envelope") { check(fb::moreau_envelope(set, 1.0), 0.5); }
}

TEST_CASE("Borrowed values are checked again") {
  VectorXd w = VectorXd::Ones(2);
  const auto check = [&](auto f, double bad, const std::string& words) {
    w[1] = bad;
    CHECK(refuses([&] { f.refresh(); }, words));
    w[1] = 1;
  };
  const MatrixXd identity = MatrixXd::Identity(2, 2);
  const double infinity = std::numeric_limits<double>::infinity();
  check(fb::l1_norm(std::cref(w)), -1, "weight = -1");
  check(fb::group_norm(2, std::cref(w)), -1, "weight = -1");
  check(fb::conjugate(fb::box(0.0, std::cref(w))), -1, "the box is empty");
  check(fb::translate(fb::l1_norm(), std::cref(w)), infinity, "|b| = inf");
  check(fb::quadratic(identity, std::cref(w)), infinity, "q has a non-finite entry");
  check(fb::sum(fb::huber(std::cref(w)), fb::squared_l2()), 0, "delta = 0");
  check(fb::sum(fb::squared_l2(), fb::logistic(identity, std::cref(w))), 0, "label 1 = 0");
}

}  // namespace borrowed_test
