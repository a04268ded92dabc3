#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/operators/linear_resolvent.hpp>
#include <functional>

#include "linear/reference.hpp"

namespace resolvent_test {

namespace {

/// A skew matrix plus a singular positive semidefinite one.
Matrix monotone(Index n) {
  Random random;
  const Matrix skew = thinned(random.matrix(n, n));
  const Matrix root = thinned(random.matrix(n / 2, n));
  return skew - skew.transpose() + root.transpose().lazyProduct(root);
}

Matrix positive(Index n) {
  const Matrix root = thinned(Random(2).matrix(n, n));
  return root.transpose().lazyProduct(root) + Matrix::Identity(n, n);
}

/// `resolve` solves (M + gamma A) out = v as gamma changes and returns, and allocates only when it changes.
void check_solves(const std::function<void(double, const Vector&, Vector&)>& resolve, const Matrix& m,
                  const Matrix& a) {
  const Vector v = Random(3).vector(a.rows());
  for (const double gamma : {1.0, 2.0, 1e-3, 1.0}) {
    Vector out = Vector::Constant(v.size(), not_a_number);
    resolve(gamma, v, out);
    CHECK(error((m + gamma * a).lazyProduct(out), v) < 1e-12);
    Vector in_place = v;
    CHECK(count_allocations([&] { resolve(gamma, in_place, in_place); }) == 0);
    CHECK(error(in_place, out) == 0);
  }
}

/// One object serves each metric in turn, so factors that outlive their metric show.
template <class A>
void check_resolvent(const A& resolvent, const Matrix& a) {
  const Index n = a.rows();
  const auto under = [&](const auto& metric, const Matrix& m) {
    check_solves([&](double gamma, const Vector& v, Vector& out) { resolvent.resolve(gamma, metric, v, out); }, m, a);
  };
  for (const double factor : {1.0, 3.0}) {
    check_solves([&](double gamma, const Vector& v, Vector& out) { resolvent.resolve(gamma, v, out); },
                 Matrix::Identity(n, n), a);
    const Matrix m = factor * positive(n);
    under(fb::diagonal_metric(m.diagonal()), m.diagonal().asDiagonal());
    under(fb::diagonal_metric(2 * m.diagonal()), (2 * m.diagonal()).asDiagonal());
    under(fb::metric(m), m);
    under(fb::metric(Sparse(m.sparseView())), m);
  }
}

}  // namespace

TEST_CASE("linear_resolvent solves its system under each stored metric, at each gamma") {
  const Index n = GENERATE(0, 1, 2, 13);
  const Matrix a = monotone(n);
  check_resolvent(fb::linear_resolvent(a), a);
  check_resolvent(fb::linear_resolvent(Sparse(a.sparseView())), a);
}

TEST_CASE("linear_resolvent inverts small matrices of fixed size") {
  // [linear_resolvent]
  const auto rotation = fb::linear_resolvent(Eigen::Matrix2d{{0, 1}, {-1, 0}});  // the saddle of x y
  const auto problem = fb::inclusion(rotation, fb::none, fb::diagonal_metric(Eigen::Vector2d(1, 2)));
  // [/linear_resolvent]
  const Eigen::Vector2d z(3, 0);
  Eigen::Vector2d p;
  problem.bind(z, {}).step(1, z, z, p);
  CHECK(error(p, Eigen::Vector2d(2, 1)) < 1e-15);  // [1 1; -1 2] p = M z

  const auto larger = fb::linear_resolvent(Eigen::Matrix3d(monotone(3)));
  check_solves([&](double gamma, const Vector& v, Vector& out) { larger.resolve(gamma, v, out); },
               Matrix::Identity(3, 3), monotone(3));
}

TEST_CASE("a copy of a linear_resolvent keeps its factors when the original changes its own") {
  const Matrix a = monotone(5);
  const Vector v = Vector::Ones(5);
  const auto check = [&](const auto& original) {
    Vector out(5);
    original.resolve(1, v, out);
    const auto copy = original;  // NOLINT(performance-unnecessary-copy-initialization)
    original.resolve(9, v, out);
    CHECK(count_allocations([&] { copy.resolve(1, v, out); }) == 0);
    CHECK(error(out + a.lazyProduct(out), v) < 1e-14);
  };
  check(fb::linear_resolvent(a));
  check(fb::linear_resolvent(Sparse(a.sparseView())));
}

TEST_CASE("a real linear_resolvent takes complex vectors") {
  const Matrix a = monotone(5);
  const Eigen::VectorXcd v = Random().vector<std::complex<double>>(5);
  Eigen::VectorXcd out = v;
  fb::linear_resolvent(a).resolve(2, out, out);
  CHECK(error(out + 2 * a.lazyProduct(out), v) < 1e-14);
}

TEST_CASE("linear_resolvent refuses bad input, and works afterwards") {
  const auto refused = [](const Matrix& a) { return refusal([&] { return fb::linear_resolvent(a); }); };
  CHECK(contains(refused(Matrix{{1, 10}, {0, 1}}), "not monotone"));  // its eigenvalues are positive
  CHECK(contains(refused(Matrix::Ones(2, 3)), "rows = cols"));
  CHECK(contains(refused(Matrix{{1, 0}, {0, not_a_number}}), "non-finite"));

  const auto resolvent = fb::linear_resolvent(Matrix{{1, 0}, {0, 3}});
  const Vector v{{2, 4}};
  Vector out(2);
  resolvent.resolve(1, v, out);
  CHECK(contains(refusal([&] { resolvent.resolve(-1, v, out); }), "gamma = -1"));
  CHECK(contains(refusal([&] { resolvent.resolve(1e308, fb::diagonal_metric(v), v, out); }), "overflows"));
  CHECK(contains(refusal([&] { resolvent.resolve(1, Vector(3), out); }), "x has size 3, expected 2"));
  CHECK(contains(refusal([&] { resolvent.resolve(1, fb::diagonal_metric(Vector::Ones(3)), v, out); }), "M has size 3"));
  resolvent.resolve(1, v, out);
  CHECK(error(out, Vector::Ones(2)) == 0);
}

}  // namespace resolvent_test
