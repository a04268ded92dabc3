// The maps on arrays: differences, selections, wavelets, the Fourier transform and convolutions.
#include <array>
#include <cmath>
#include <fbsplit/operators/laws.hpp>
#include <numbers>
#include <vector>

#include "linear/map_laws.hpp"

namespace arrays_test {

using namespace map_laws;
using fb::Boundary;

namespace {

using Shape = std::vector<Index>;
constexpr std::array boundaries{Boundary::reflect, Boundary::periodic, Boundary::zero};

Matrix identity(Index n) { return Matrix::Identity(n, n); }

/// A shift of the whole array, by so much along each axis.
Matrix shifted(const Shape& shape, const Shape& by, Boundary boundary) {
  Matrix all = identity(1);
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    all = on_both_axes(all, shift(shape[axis], by[axis], boundary));
  return all;
}

/// One level on the first `length` entries of a line of n, from the definition.
Matrix wavelet_level(const Vector& h, Index length, Index n) {
  Matrix w = identity(n);
  const Index half = length / 2;
  for (Index i = 0; i < length; ++i) w(i, i) = 0;
  if (length % 2 != 0) w(half, length - 1) = 1;
  for (Index i = 0; i < half; ++i) {
    for (Index t = 0; t < h.size(); ++t) {
      w(i, (2 * i + t) % (2 * half)) += h[t];
      w(length - half + i, (2 * i + t) % (2 * half)) += (t % 2 == 0 ? 1 : -1) * h[h.size() - 1 - t];
    }
  }
  return w;
}

Matrix wavelet(const Vector& h, const Shape& shape, Index levels) {
  Shape corner = shape;
  Matrix w = shifted(shape, Shape(shape.size()), Boundary::zero);
  for (Index level = 0; level < levels; ++level) {
    Matrix step = identity(1);
    Matrix inside = identity(1);
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      step = on_both_axes(step, wavelet_level(h, corner[axis], shape[axis]));
      Matrix within = identity(shape[axis]);
      for (Index i = corner[axis]; i < shape[axis]; ++i) within(i, i) = 0;
      inside = on_both_axes(inside, within);
      corner[axis] = (corner[axis] + 1) / 2;
    }
    w = product(product(step, inside) + identity(w.rows()) - inside, w);
  }
  return w;
}

Matrix fourier_on_pairs(const Shape& shape) {
  ComplexMatrix all(1, 1);
  all(0, 0) = 1;
  for (const Index n : shape) {
    ComplexMatrix line(n, n);
    const auto length = static_cast<double>(n);
    for (Index i = 0; i < n * n; ++i) {
      line(i) =
          std::polar(1 / std::sqrt(length), -2 * std::numbers::pi * static_cast<double>(i / n * (i % n) % n) / length);
    }
    all = on_both_axes(all, line);
  }
  return on_pairs(all);
}

/// sum_j kernel_j (the shift by centre - j).
Matrix convolution_matrix(const Vector& kernel, const Shape& extents, const Shape& shape, Boundary boundary) {
  Matrix sum = 0 * shifted(shape, Shape(shape.size()), boundary);
  for (Index j = 0; j < kernel.size(); ++j) {
    Shape by;
    for (Index rest = j; const Index extent : extents) {
      by.push_back(extent / 2 - rest % extent);
      rest /= extent;
    }
    sum += kernel[j] * shifted(shape, by, boundary);
  }
  return sum;
}

}  // namespace

TEST_CASE("differences of any dimension equal their matrices") {
  for (const Shape& shape : std::vector<Shape>{{0}, {1}, {2}, {7}, {3, 0}, {1, 4}, {4, 3}, {3, 2, 2}, {2, 1, 3, 2}}) {
    for (const Boundary boundary : boundaries) {
      const auto axes = static_cast<Index>(shape.size());
      const Index size = fb::difference_nd(shape).cols();
      Matrix all(axes * size, size);
      for (Index axis = 0; axis < axes; ++axis) {
        Shape by(shape.size());
        by.data()[axis] = 1;
        const Matrix along = shifted(shape, by, boundary) - identity(size);
        check_map(erased(fb::difference_along(shape, axis, boundary)), along);
        for (Index i = 0; i < along.size(); ++i) all(axes * (i % size) + axis, i / size) = along(i);
      }
      const auto gradient = fb::difference_nd(shape, boundary);
      check_map(erased(gradient), all);
      CHECK(gradient.norm_bound() <= spectral_norm(all) * (1 + 1e-12));
      check_products(erased<std::complex<float>>(gradient), on_pairs(all));
      if (axes == 2 && boundary == Boundary::reflect) check_map(erased(fb::difference_2d(shape[1], shape[0])), all);
    }
  }
}

TEST_CASE("a selection keeps the entries of a mask or a list") {
  const Matrix kept{{1, 0, 0, 0, 0, 0}, {0, 0, 0, 1, 0, 0}, {0, 0, 0, 0, 1, 0}};
  const Matrix mask{{1, 0, 1}, {0, 1, 0}};
  check_map(erased(fb::selection(mask)), kept);
  check_map(erased(fb::selection(mask.array() > 0)), kept);
  check_map(erased(fb::selection(Eigen::Matrix<double, 2, 3, Eigen::RowMajor>(mask))), kept);
  check_map(erased(fb::selection(6, Eigen::Vector3i(0, 3, 4))), kept);
  check_map(erased(fb::selection(3, Shape{})), Matrix(0, 3));
  const Matrix repeated{{0, 0, 1}, {1, 0, 0}, {0, 0, 1}, {0, 0, 1}};
  check_map(erased(fb::selection(3, {2, 0, 2, 2})), repeated);
  check_products(erased<std::complex<float>>(fb::selection(3, {2, 0, 2, 2})), on_pairs(repeated));
}

TEST_CASE("wavelets equal their matrices") {
  const double root = std::sqrt(3.0);
  const Vector haar = Vector::Constant(2, std::sqrt(0.5));
  const Vector four_taps = Vector{{1 + root, 3 + root, 3 - root, 1 - root}} / std::sqrt(32.0);
  for (const Shape& shape : std::vector<Shape>{{0}, {1}, {2}, {16}, {11}, {4, 4}, {19, 3}, {1, 6}, {3, 2, 4}}) {
    for (const Index levels : {0, 1, 2}) {
      check_products(erased(fb::haar_wavelet(shape, levels)), wavelet(haar, shape, levels));
    }
    const Matrix all_levels = wavelet(four_taps, shape, 5);
    check_map(erased(fb::daubechies_wavelet(shape)), all_levels);
    check_products(erased<std::complex<float>>(fb::daubechies_wavelet(shape)), on_pairs(all_levels));
  }
}

TEST_CASE("Daubechies' wavelets are orthogonal, and blind to polynomials of a degree below their moments") {
  for (Index moments = 1; moments <= 4; ++moments) {
    for (const Shape& shape : std::vector<Shape>{{2}, {6}, {37, 21}}) {
      const auto w = fb::daubechies_wavelet(shape, moments);
      const Vector x = Random().vector(w.cols());
      const Vector image = w * x;
      CHECK_THAT(image.norm(), WithinRel(x.norm(), 1e-14));
      CHECK(error(fb::adjoint(w) * image, x) < 1e-14);
    }
    for (Index degree = 0; degree <= moments; ++degree) {
      Vector x(16);
      for (Index i = 0; i < 16; ++i) x[i] = std::pow(i, degree);
      const Vector image = fb::daubechies_wavelet(16, moments, 1) * x;
      CHECK((std::abs(image[8]) + std::abs(image[10]) < 1e-12) == (degree < moments));
    }
  }
}

TEST_CASE("the Fourier transform equals its matrix, at smooth and prime lengths") {
  for (const Shape& shape : std::vector<Shape>{{0}, {1}, {2}, {7}, {30}, {97}, {1, 4}, {11, 3}, {2, 29}, {3, 2, 4}}) {
    const Matrix matrix = fourier_on_pairs(shape);
    check_products(erased<Complex>(fb::fourier(shape)), matrix);
    check_products(erased<std::complex<float>>(fb::fourier(shape)), matrix);
  }
  check_map(erased<Complex>(fb::fourier({2, 3})), fourier_on_pairs({2, 3}));
}

TEST_CASE("convolutions equal their matrices, directly and through Fourier transforms") {
  struct Case {
    Shape kernel;
    Shape shape;
  };
  const std::vector<Case> cases{{{1}, {1}},
                                {{3}, {0}},
                                {{2}, {5}},
                                {{5}, {8}},
                                {{11}, {4}},
                                {{3, 2}, {4, 4}},
                                {{1, 3}, {3, 5}},
                                {{4, 1}, {5, 2}},
                                {{2, 7}, {1, 3}},
                                {{2, 3, 2}, {3, 2, 3}},
                                {{1, 1, 3}, {2, 2, 4}}};
  Random random;
  for (const auto& [extents, shape] : cases) {
    const Index taps = fb::detail::ArrayShape(extents).size();
    const Vector real = random.vector(taps);
    const Vector imaginary = thinned(random.matrix(taps, 1));
    const std::vector<double> weights(real.data(), real.data() + taps);
    std::vector<Complex> complex_weights(weights.size());
    for (Index j = 0; j < taps; ++j) complex_weights.data()[j] = {real[j], imaginary[j]};
    for (const Boundary boundary : boundaries) {
      const Matrix matrix = convolution_matrix(real, extents, shape, boundary);
      const Matrix turned =
          on_both_axes(Matrix{{0, -1}, {1, 0}}, convolution_matrix(imaginary, extents, shape, boundary));
      check_map(erased(fb::convolution(real, extents, shape, boundary)), matrix, Sums::bounds);
      for (const bool spectral : {false, true}) {
        INFO(taps << " taps, boundary " << static_cast<int>(boundary) << ", spectral " << spectral);
        const fb::detail::Convolution<double> k(weights, extents, shape, boundary, spectral);
        check_products(erased(k), matrix);
        check_products(erased<float>(k), matrix);
        check_products(erased<Complex>(k), on_pairs(matrix));
        const fb::detail::Convolution<Complex> turning(complex_weights, extents, shape, boundary, spectral);
        check_products(erased<Complex>(turning), on_pairs(matrix) + turned);
      }
    }
  }
}

TEST_CASE("a convolution is centred, follows its boundary rule, and takes the faster way") {
  const Vector x{{1, 2, 3, 4}};
  const Matrix kernel{{100, 10, 1}};  // 100 times the next entry, and once the previous one
  CHECK(error(fb::convolution(kernel, 4) * x, Vector{{211, 321, 432, 443}}) < 1e-15);
  CHECK(error(fb::convolution(kernel, 4, Boundary::periodic) * x, Vector{{214, 321, 432, 143}}) < 1e-15);
  CHECK(error(fb::convolution(kernel, 4, Boundary::zero) * x, Vector{{210, 321, 432, 43}}) < 1e-15);
  CHECK(error(fb::convolution(kernel, {2, 2}, Boundary::zero) * x, Vector{{310, 420, 31, 42}}) < 1e-15);
  check_map(erased(fb::convolution(Matrix(Matrix::Zero(2, 2)), {2, 2})), Matrix::Zero(4, 4));

  const Matrix blur{{1, 2, 1}, {3, -4, 3}, {1, 2, 1}};
  const auto planes = fb::convolution(blur, {3, 4, 2});
  check_map(erased(planes), convolution_matrix(blur.reshaped(), {3, 3, 1}, {3, 4, 2}, Boundary::reflect), Sums::bounds);
  CHECK_THAT(planes.norm_cap(), WithinRel(18.0, 1e-12));

  // Longer than a tile of the direct sum.
  const Vector signal = Random().vector(1500);
  Vector expected = 10 * signal;
  for (Index i = 0; i < 1500; ++i) expected[i] += 100 * signal[(i + 1) % 1500] + signal[(i + 1499) % 1500];
  CHECK(error(fb::convolution(kernel, 1500, Boundary::periodic) * signal, expected) < 1e-15);

  const auto wide = fb::convolution(Random().matrix(31, 31), {50, 40});
  CHECK(wide.spectral());
  CHECK(fb::check_adjoint(wide));
  CHECK_FALSE(fb::convolution(blur, {50, 40}).spectral());
}

TEST_CASE("the maps on arrays refuse bad input") {
  const Matrix square = Matrix::Ones(2, 2);
  CHECK(contains(refusal([] { return fb::difference_nd({2, -1}); }), "shape[1] = -1"));
  CHECK(contains(refusal([] { return fb::difference_nd(Shape{}); }), "at least one axis"));
  CHECK(contains(refusal([] { return fb::fourier({Index{1} << 40, Index{1} << 40}); }), "too large"));
  CHECK(contains(refusal([] { return fb::difference_along({2, 3}, 2); }), "axis = 2 breaks 0 <= axis < 2"));
  CHECK(contains(refusal([] { return fb::selection(3, {0, 3}); }), "index = 3 breaks 0 <= index < 3"));
  CHECK(contains(refusal([] { return fb::selection(3, {-1}); }), "index = -1"));
  CHECK(contains(refusal([] { return fb::selection(Matrix{{0, 2}}); }), "neither 0 nor 1 at (0, 1)"));
  CHECK(contains(refusal([] { return fb::daubechies_wavelet(8, 5); }), "moments = 5"));
  CHECK(contains(refusal([] { return fb::haar_wavelet(8, -1); }), "levels = -1"));
  CHECK(contains(refusal([&] { return fb::convolution(square, 9); }), "kernel has 2 axes, but the array has 1"));
  CHECK(contains(refusal([&] { return fb::convolution(square, {2, 3}, {4, 4}); }), "size 4, expected 6"));
  CHECK(contains(refusal([] { return fb::convolution(Matrix(0, 1), 9); }), "no entries"));
  CHECK(contains(refusal([] { return fb::convolution(Matrix{{not_a_number}}, 9); }), "non-finite"));
}

}  // namespace arrays_test
