// The factorised proximal maps at every step and in all units, against planted singular values.
#include <cmath>
#include <fbsplit/operators/linear_resolvent.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <functional>
#include <limits>

#include "linear/reference.hpp"

namespace steps_test {

namespace {

using Prox = std::function<Vector(double, const Vector&)>;

/// Orthonormal columns, from a product of reflections.
Matrix orthonormal(Random& random, Index rows, Index cols) {
  Matrix q = Matrix::Identity(rows, cols);
  for (Index k = 0; k < rows; ++k) {
    const Vector u = random.vector(rows).normalized();
    for (Index j = 0; j < cols; ++j) q.col(j) -= 2 * u.dot(q.col(j)) * u;
  }
  return q;
}

Matrix planted(const Matrix& left, const Vector& values, const Matrix& right) {
  return Matrix(left * values.asDiagonal()).lazyProduct(right.transpose());
}

Vector times(const Matrix& a, const Vector& x) { return a.lazyProduct(x); }

template <class Real, class F>
Prox erased(const F& f) {
  return [f](double gamma, const Vector& v) -> Vector {
    Eigen::VectorX<Real> x = v.cast<Real>();
    fb::detail::backward(f, static_cast<Real>(gamma), x, x);
    return x.template cast<double>();
  };
}

/// The same operator on a dense matrix, a sparse one, and one in single precision.
struct Forms {
  Prox dense;
  Prox sparse;
  Prox single;
};

template <class Make>
Forms forms(const Matrix& a, const Vector& b, Make make) {
  return {erased<double>(make(a, b)), erased<double>(make(Sparse(a.sparseView(0, 0)), b)),
          erased<float>(make(Eigen::MatrixXf(a.cast<float>()), Eigen::VectorXf(b.cast<float>())))};
}

Forms least_squares(const Matrix& a, const Vector& b) {
  return forms(a, b, [](const auto& matrix, const auto& target) { return fb::least_squares(matrix, target); });
}

Forms quadratic(const Matrix& a, const Vector& b) {
  return forms(a, b, [](const auto& matrix, const auto& slope) { return fb::quadratic(matrix, slope); });
}

/// Goes up through 60 orders of magnitude about the step `natural`, and down again.
void check_steps(const Forms& f, const Vector& v, double natural, const std::function<Vector(double)>& exact) {
  for (int k = -30; k <= 30; ++k) {
    const double gamma = natural * std::pow(10.0, 30 - 2 * std::abs(k));
    const Vector expected = exact(gamma);
    const double size = v.norm() + expected.norm();
    INFO("gamma = " << gamma << ", natural = " << natural);
    CHECK((f.dense(gamma, v) - expected).norm() < 1e-10 * size);
    CHECK((f.sparse(gamma, v) - expected).norm() < 1e-10 * size);
    if (gamma > 1e-37 && gamma < 1e37) CHECK((f.single(gamma, v) - expected).norm() < 2e-3 * size);
  }
}

}  // namespace

TEST_CASE("least squares and quadratics are accurate at every step, rank and unit") {
  Random random;
  for (int trial = 0; trial < 36; ++trial) {
    const Index m = 1 + trial % 4 * 4;
    const Index n = 1 + trial % 9;
    const Index rank = std::min(m, n) - trial % 3 * std::min(m, n) / 3;
    const double unit = std::pow(10.0, random.uniform(-10, 10));
    const Matrix u = orthonormal(random, m, rank);
    const Matrix w = orthonormal(random, n, n);
    const Matrix basis = w.leftCols(rank);
    const Vector s = Vector::LinSpaced(rank, unit, 5 * unit);
    const Vector squares = s.cwiseAbs2();
    const Vector b = unit * random.vector(m);
    const Vector v = random.vector(n);
    INFO(m << " by " << n << " of rank " << rank << " in units of " << unit);
    const Vector pull = s.cwiseProduct(times(u.transpose(), b));
    const auto exact = [&](double gamma) -> Vector {
      const Vector slope = squares.cwiseProduct(times(basis.transpose(), v)) - pull;
      return v - times(basis, slope.array() / (1 / gamma + squares.array()));
    };
    check_steps(least_squares(planted(u, s, basis), b), v, 1 / (unit * unit), exact);
    const Matrix q = planted(basis, squares, basis);
    check_steps(quadratic((q + q.transpose()) / 2, -times(basis, pull)), v, 1 / (unit * unit), exact);
  }
}

TEST_CASE("a quadratic that is unbounded below moves along its ray at every step") {
  const Vector v{{1, 2}};
  check_steps(quadratic(Matrix::Ones(2, 2), Vector{{1, -1}}), v, 1, [](double gamma) -> Vector {
    return Vector::Constant(2, 1.5 / (1 + 2 * gamma)) + (0.5 + gamma) * Vector{{-1, 1}};
  });
}

TEST_CASE("least squares keeps a small row beside a large one") {
  // The large rows are dependent and disagree. Together they ask for x0 + x1 = 2, and the last for x0 - x1 = 1.
  const Matrix a{{1e10, 1e10}, {1e10, 1e10}, {1e-10, -1e-10}};
  const Forms f = least_squares(a, Vector{{1e10, 3e10, 1e-10}});
  for (const Prox& prox : {f.dense, f.sparse, f.single}) {
    CHECK(error(prox(1, Vector::Zero(2)), Vector{{1, 1}}) < 1e-6);
    CHECK(error(prox(0.5e20, Vector::Zero(2)), Vector{{1.25, 0.75}}) < 1e-6);
  }
}

TEST_CASE("a linear resolvent is accurate at every step, rank and unit") {
  Random random;
  for (const double unit : {1e-10, 1.0, 1e10}) {
    for (const Index n : {2, 3, 7}) {
      // A turn and a damping in one plane, and 0 across it.
      const Matrix plane = orthonormal(random, n, 2);
      const double damping = n == 3 ? 0 : 0.5;
      const Matrix a = Matrix(plane.lazyProduct(Matrix{{damping, -1}, {1, damping}})).lazyProduct(plane.transpose());
      const Vector v = random.vector(n);
      const Vector within = times(plane.transpose(), v);
      const auto make = [](const auto& matrix, const auto& /*vector*/) { return fb::linear_resolvent(matrix); };
      check_steps(forms(unit * a, v, make), v, 1 / unit, [&](double gamma) -> Vector {
        const auto z = std::complex(within[0], within[1]) / (1.0 + gamma * unit * std::complex(damping, 1.0));
        return v + times(plane, Vector{{z.real(), z.imag()}} - within);
      });
    }
  }
}

TEST_CASE("complex least squares of low rank is accurate at a long step") {
  using Complex = std::complex<double>;
  Random random;
  const Eigen::MatrixXcd left = random.matrix<Complex>(5, 2);
  const Eigen::MatrixXcd right = random.matrix<Complex>(4, 2);
  const Eigen::MatrixXcd a = left.lazyProduct(right.adjoint());
  const Eigen::VectorXcd nearest = right.lazyProduct(random.vector<Complex>(2));
  const Eigen::VectorXcd b = a.lazyProduct(nearest);
  Eigen::VectorXcd x = Eigen::VectorXcd::Zero(4);
  fb::least_squares(a, b).prox(1e30, x, x);
  CHECK(error(x, nearest) < 1e-13);
  x.setZero();
  fb::quadratic(Eigen::MatrixXcd(a.adjoint().lazyProduct(a)), Eigen::VectorXcd(-a.adjoint().lazyProduct(b)))
      .prox(1e30, x, x);
  CHECK(error(x, nearest) < 1e-12);
  x = Eigen::VectorXcd{{Complex(0, 1), Complex(0, 3)}};
  fb::least_squares(Matrix(Matrix::Ones(3, 2)), Vector(Vector::Constant(3, 2))).prox(1e30, x, x);
  CHECK(error(x, Eigen::VectorXcd{{Complex(1, -1), Complex(1, 1)}}) < 1e-14);
}

TEST_CASE("a large singular quadratic refuses a step beyond the precision, and then takes another") {
  const Index n = 4000;  // the Laplacian of a path
  Sparse q(n, n);
  q.reserve(Eigen::VectorXi::Constant(n, 3));
  for (Index i = 0; i < n; ++i) {
    q.insert(i, i) = i == 0 || i == n - 1 ? 1 : 2;
    if (i > 0) q.insert(i, i - 1) = q.insert(i - 1, i) = -1;
  }
  const Vector v = Random().vector(n);
  const Prox prox = erased<double>(fb::quadratic(q, Vector(Vector::Zero(n))));
  const Vector before = prox(1, v);
  CHECK(error(before + q * before, v) < 1e-14);
  for (const double gamma : {1e15, 1e30})
    CHECK(contains(refusal([&] { return prox(gamma, v); }), "beyond the precision"));
  CHECK(prox(1, v) == before);
}

TEST_CASE("a tall matrix of low rank that is too large to reduce is accurate at a long step") {
  const Index m = 2'100'000;
  Sparse a(m, 5);
  a.reserve(Eigen::VectorXi::Constant(5, 2));
  a.insert(0, 0) = a.insert(0, 1) = a.insert(1, 0) = a.insert(1, 1) = 0.3;
  Vector b = Vector::Zero(m);
  b[0] = 1.2;
  CHECK(error(erased<double>(fb::least_squares(a, b))(1e30, Vector::Ones(5) / 2), Vector{{1, 1, 0.5, 0.5, 0.5}}) <
        1e-14);
}

}  // namespace steps_test
