// Maps made of maps, and a real x under a complex map.
#include <cmath>
#include <fbsplit/fbsplit.hpp>

#include "linear/map_laws.hpp"

namespace algebra_test {

using namespace map_laws;

namespace {

Matrix beside(const Matrix& left, const Matrix& right) {
  return stacked(left.transpose(), right.transpose()).transpose();
}

/// Reverses a vector of four entries, as a user might write it.
struct Reversal {
  static Index rows() { return 4; }
  static Index cols() { return 4; }
  void apply(const Vector& x, Vector& out) const { out = x.reverse(); }
  void adjoint(const Vector& y, Vector& out) const { apply(y, out); }
};

template <class A, class B>
concept Addable = requires(A a, B b) { a + b; };

}  // namespace

TEST_CASE("multiples, sums, products and adjoints equal their matrices") {
  const Matrix a = Random().matrix(3, 4);
  const Matrix d{{-1, 1, 0, 0}, {0, -1, 1, 0}, {0, 0, -1, 1}};
  const auto k = fb::difference_1d(4);
  check_map(erased(2 * k), 2 * d);
  check_map(erased(k * 0.0), 0 * d);
  check_map(erased(k / -4.0F), d / -4);
  check_map(erased(-k), -d);
  check_map(erased(fb::adjoint(k)), d.transpose());
  check_map(erased(k - k * 0.25), 0.75 * d, Sums::bounds);
  check_map(erased(a + k), a + d, Sums::bounds);
  check_map(erased(k * fb::linear_map(Reversal{})), Matrix{{0, 0, 1, -1}, {0, 1, -1, 0}, {1, -1, 0, 0}});
  for (const double unit : {1e-10, 1e10}) check_norm(fb::operator_norm(unit * k), unit * spectral_norm(d));
  STATIC_REQUIRE(fb::detail::WithNormBound<decltype(fb::adjoint(2 * k))>);

  const Complex turn(1, -2);
  const auto complex = fb::adjoint(turn * k + k);
  const Matrix expected = on_both_axes(Matrix{{2, -2}, {2, 2}}, Matrix(d.transpose()));
  check_map(erased<Complex>(complex), expected);
  check_products(erased<std::complex<float>>(complex), expected);

  CHECK((k * Vector{{1, 2, 4, 8}}) == Vector{{1, 2, 4}});
  STATIC_REQUIRE(!Addable<decltype(k), double> && !Addable<decltype(k), decltype(fb::l1_norm())>);
  STATIC_REQUIRE(fb::detail::EigenObject<decltype(a * a)> && fb::detail::EigenObject<decltype(2 * a - a)>);
}

TEST_CASE("the expression of the manual") {
  // [algebra]
  const auto d = fb::difference_1d(4);
  const auto k = fb::identity_map(4) + 0.5 * fb::adjoint(d) * d;    // no matrix is formed
  const Eigen::VectorXd image = k * Eigen::VectorXd{{0, 2, 0, 0}};  // (-1, 4, -1, 0)
  // [/algebra]
  CHECK(image == Vector{{-1, 4, -1, 0}});
}

TEST_CASE("a sum by rows is right beyond one tile") {
  const auto k = fb::difference_1d(700);
  const Vector x = Random().vector(700);
  Vector out(600);
  (k - k * 0.25).apply_rows(50, x, out);
  CHECK(error(out, 0.75 * (x.segment(51, 600) - x.segment(50, 600))) < 1e-15);
}

TEST_CASE("block matrices equal their matrices") {
  const Matrix d{{-1, 1, 0}, {0, -1, 1}};
  const auto k = fb::difference_1d(3);
  check_map(erased(fb::zero_map(2, 3)), Matrix::Zero(2, 3));
  check_map(erased(fb::block_diagonal(k, fb::difference_1d(2))),
            stacked(beside(d, Matrix::Zero(2, 2)), Matrix{{0, 0, 0, -1, 1}}));
  const auto mixed = fb::interleave(k, 3 * k);
  const Matrix expected = on_both_axes(Matrix{{1}, {3}}, d);
  check_map(erased(mixed), expected);
  check_products(erased<float>(mixed), expected);
}

TEST_CASE("maps made of maps refuse sizes that disagree") {
  const auto k = fb::difference_1d(4);
  const auto shorter = fb::difference_1d(3);
  CHECK(contains(refusal([&] { return k - 2 * shorter; }), "one is 3 by 4 and the other 2 by 3"));
  CHECK(contains(refusal([&] { return k * k; }), "K has 4 columns and L has 3 rows"));
  CHECK(contains(refusal([&] { return k * Vector(3); }), "x has size 3, but the linear map has 4 columns"));
  CHECK(contains(refusal([&] { return fb::hstack(k, fb::zero_map(2, 1)); }), "maps of hstack have 3 and 2 rows"));
  CHECK(contains(refusal([&] { return fb::interleave(k, 2 * shorter); }), "maps of interleave have 3 and 2 rows"));
  CHECK(contains(refusal([&] { return not_a_number * k; }), "not finite"));
  CHECK(contains(refusal([&] { return k / 0; }), "divided by 0"));
  CHECK(contains(refusal([] { return fb::zero_map(-1, 2); }), "rows = -1"));
}

TEST_CASE("the shape of x reaches the parts of a map") {
  const fb::detail::Layout<Matrix> layout{{3, 2}};
  const auto fitted = [&](const auto& k) { return fb::detail::whole_in_shape(k, layout); };
  const Vector x{{1, 2, 4, 8, 16, 32}};
  const auto by_rows = fb::difference_2d(3, 2);
  const Vector gradient{{1, 7, 2, 14, 0, 28, 8, 0, 16, 0, 0, 0}};
  CHECK(error(fitted(fb::stack(fb::zero_map(0, 6), by_rows + 2 * by_rows)) * x, 3 * gradient) < 1e-15);
  CHECK(fitted(by_rows * fb::identity_map(6)) * x == gradient);
  CHECK(contains(refusal([&] { return fitted(fb::adjoint(2 * by_rows) * by_rows); }), "Write difference_nd"));

  CHECK(refusal([&] { return fitted(fb::difference_nd({3, 2})); }).empty());
  const auto refused = [&](const auto& k) {
    return contains(refusal([&] { fitted(k); }), "is 2 by 3, expected 3 by 2");
  };
  const Matrix ones = Matrix::Ones(2, 3);
  CHECK(refused(fb::interleave(fb::difference_nd({2, 3}), fb::zero_map(12, 6))));
  CHECK(refused(fb::selection(ones)));
  CHECK(refused(fb::haar_wavelet({2, 3})));
  CHECK(refused(fb::fourier({2, 3})));
  CHECK(refused(fb::convolution(ones, {2, 3})));
}

TEST_CASE("the symmetrised gradient of the manual vanishes on a rotation, and measures a shear") {
  const Index rows = 3;
  const Index cols = 4;
  // [symmetrised]
  // The field (w0, w1) is two images, one after the other.
  const auto d0 = fb::difference_along({rows, cols}, 0);
  const auto d1 = fb::difference_along({rows, cols}, 1);
  const auto zero = fb::zero_map(rows * cols, rows * cols);
  const auto e = fb::interleave(fb::hstack(d0, zero), fb::hstack(zero, d1), fb::hstack(d1, d0) / std::sqrt(2.0));
  // [/symmetrised]
  for (const double sign : {-1, 1}) {
    Vector w(24);
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) {
        w[i + rows * j] = static_cast<double>(j);
        w[12 + i + rows * j] = sign * static_cast<double>(i);
      }
    }
    const Vector strain = e * w;
    const Index inner_pixel = 4;
    CHECK(error(Vector(strain.segment(3 * inner_pixel, 3)), Vector{{0, 0, (1 + sign) / std::sqrt(2.0)}}) < 1e-15);
  }
}

TEST_CASE("the l1 norm of a wavelet transform shrinks the coefficients") {
  // [wavelet]
  const auto sparse_in_wavelets = fb::compose_orthogonal(fb::l1_norm(0.5), fb::haar_wavelet({2, 2}));
  // [/wavelet]
  Vector x{{4, 0, 0, 0}};  // all four coefficients are 2
  sparse_in_wavelets.prox(1.0, x, x);
  CHECK(error(x, Vector{{3, 0, 0, 0}}) < 1e-15);
}

TEST_CASE("a real x meets complex data") {
  // The frequency 1 of four real entries is ((x0 - x2) + i (x3 - x1)) / 2.
  const Eigen::Array<bool, 4, 1> measured(false, true, false, false);
  const Eigen::VectorXcd b{{Complex(3, 4)}};
  // [real_x]
  const auto k = fb::selection(measured) * fb::fourier(4);
  const auto misfit = fb::least_squares(k, b);  // b is complex, and x may be real
  // [/real_x]
  const Vector x{{2, 0, 0, 0}};
  Vector slope(4);
  misfit.prepare(x);
  CHECK(count_allocations([&] { misfit.gradient(x, slope); }) == 0);
  CHECK(error(slope, Vector{{-1, 2, 1, -2}}) < 1e-15);
  CHECK_THAT(misfit.value(x), WithinRel(10.0, 1e-15));

  // On real vectors K is that of the matrix below. With z = K x and the least x that gives it, |x|^2 = 2 |z|^2. So
  // |x|^2 / 2 + |z - b|, with the modulus of a complex number, is least at z = b / 10.
  const ComplexMatrix matrix{{0.5, Complex(0, -0.5), -0.5, Complex(0, 0.5)}};
  const fb::detail::PairedMap paired(fb::linear_map(matrix));
  check_map(erased(paired), Matrix{{0.5, 0, -0.5, 0}, {0, -0.5, 0, 0.5}}, Sums::bounds);
  const auto problem =
      fb::chambolle_pock(fb::squared_l2(), fb::translate(fb::l1_norm(), b), matrix, fb::pock_chambolle());
  const auto result = fb::solve(problem, x, {.tolerance = 1e-10});
  CHECK(result.status == fb::Status::converged);
  CHECK(error(result.x, Vector{{0.3, -0.4, -0.3, 0.4}}) < 1e-8);
  CHECK(error(result.dual, Vector{{-0.6, -0.8}}) < 1e-8);
}

}  // namespace algebra_test
