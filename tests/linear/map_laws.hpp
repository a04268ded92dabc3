// What every linear map is tested for. The map's type is erased, so that the checks are compiled once.
#pragma once

#include <complex>
#include <fbsplit/operators/linear.hpp>
#include <functional>
#include <memory>
#include <utility>

#include "linear/reference.hpp"

namespace map_laws {

using Complex = std::complex<double>;
using ComplexMatrix = Eigen::MatrixXcd;
using Product = std::function<void(const Vector&, Vector&)>;

/// A map on real vectors. Those that a complex map sees hold real and imaginary parts in pairs.
struct AnyMap {
  virtual ~AnyMap() = default;
  virtual void multiply(bool adjoint, const Vector& x, Vector& out) = 0;
  /// These two return false if the map lacks the member.
  virtual bool multiply_rows(bool /*adjoint*/, Index /*first*/, const Vector& /*x*/, Vector& /*out*/) { return false; }
  virtual bool absolute_sums(Vector& /*rows*/, Vector& /*columns*/) { return false; }

  Index rows = 0;
  Index cols = 0;
  double norm = 0;
  double proven_norm = 0;
  double tolerance = 1e-14;
};

template <class K>
struct RealMap final : AnyMap {
  explicit RealMap(const K& map) : k(map) {}

  void multiply(bool adjoint, const Vector& x, Vector& out) override { adjoint ? k.adjoint(x, out) : k.apply(x, out); }

  bool multiply_rows(bool adjoint, Index first, const Vector& x, Vector& out) override {
    constexpr bool offered = fb::detail::ProductsByRows<K, Vector>;
    if constexpr (offered) adjoint ? k.adjoint_rows(first, x, out) : k.apply_rows(first, x, out);
    return offered;
  }

  bool absolute_sums(Vector& row_sums, Vector& column_sums) override {
    if constexpr (fb::detail::WithAbsoluteSums<K>) k.absolute_sums(row_sums, column_sums);
    return fb::detail::WithAbsoluteSums<K>;
  }

  K k;
};

template <class K, class Scalar>
struct ConvertedMap final : AnyMap {
  using V = Eigen::VectorX<Scalar>;
  explicit ConvertedMap(const K& map) : k(map), domain(k.cols()), range(k.rows()) {}

  void multiply(bool adjoint, const Vector& x, Vector& out) override {
    V& from = adjoint ? range : domain;
    V& to = adjoint ? domain : range;
    from.resize((x.size() + fb::detail::width<V> - 1) / fb::detail::width<V>);
    for (Index i = 0; i < x.size(); ++i) fb::detail::reals(from)[i] = static_cast<typename V::RealScalar>(x[i]);
    to.resize(out.size() / fb::detail::width<V>);
    for (Index i = 0; i < out.size(); ++i) fb::detail::reals(to)[i] = static_cast<typename V::RealScalar>(out[i]);
    adjoint ? k.adjoint(std::as_const(from), to) : k.apply(std::as_const(from), to);
    for (Index i = 0; i < out.size(); ++i) out[i] = fb::detail::reals(to)[i];
  }

  K k;
  V domain;
  V range;
};

using Erased = std::unique_ptr<AnyMap>;

/// A copy of the map after `prepare`, on vectors of this Scalar.
template <class Scalar = double, class K>
Erased erased(const K& k) {
  using V = Eigen::VectorX<Scalar>;
  fb::detail::check_map<K>();  // it has what it states
  fb::detail::check_map_on<K, V>();
  k.prepare(V(k.cols()));
  using Held = std::conditional_t<std::same_as<Scalar, double>, RealMap<K>, ConvertedMap<K, Scalar>>;
  Erased map(static_cast<AnyMap*>(new Held(k)));
  map->rows = fb::detail::width<V> * k.rows();
  map->cols = fb::detail::width<V> * k.cols();
  map->norm = fb::operator_norm(k);
  map->proven_norm = fb::detail::proven_norm(k);
  if (std::same_as<typename V::RealScalar, float>) map->tolerance = 2e-6;
  return map;
}

inline Matrix product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

/// The real matrix that does to pairs what `a` does to complex numbers.
inline Matrix on_pairs(const ComplexMatrix& a) {
  Matrix real(2 * a.rows(), 2 * a.cols());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) {
      real(2 * i, 2 * j) = real(2 * i + 1, 2 * j + 1) = a(i, j).real();
      real(2 * i, 2 * j + 1) = -(real(2 * i + 1, 2 * j) = a(i, j).imag());
    }
  }
  return real;
}

inline Matrix on_pairs(const Matrix& a) { return on_pairs(ComplexMatrix(a.cast<Complex>())); }

/// The product with `matrix`, whole and in every range of rows, into an output that holds NaN.
inline void check_product(AnyMap& map, bool adjoint, const Matrix& matrix) {
  const Vector x = Random(3).vector(matrix.cols());
  const Vector expected = matrix.lazyProduct(x);
  Vector out = Vector::Constant(matrix.rows(), not_a_number);
  CHECK(count_allocations([&] { map.multiply(adjoint, x, out); }) == 0);
  CHECK(error(out, expected) < map.tolerance);
  int wrong = 0;
  Vector part;
  for (Index first = 0; first <= matrix.rows(); ++first) {
    for (Index count = 0; first + count <= matrix.rows(); ++count) {
      if (!map.multiply_rows(adjoint, first, x, part.setConstant(count, not_a_number))) break;
      wrong += (part - expected.segment(first, count)).norm() < 1e-13 ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
  CHECK(contains(refusal([&] { map.multiply(adjoint, Vector::Zero(x.size() + 1), out); }), "sizes disagree"));
  map.multiply(adjoint, x, out);  // a refusal leaves the map whole
  CHECK(error(out, expected) < map.tolerance);
}

inline void check_norm(double found, double exact) {
  CHECK(found >= exact * (1 - 1e-13));
  CHECK(found <= exact * 1.01);
}

/// Whether the absolute sums must be those of the matrix, or may exceed them.
enum class Sums { exact, bounds };

/// Both products against the matrix and its transpose, which is the adjoint law for all vectors.
inline void check_products(const Erased& map, const Matrix& matrix) {
  INFO(matrix.rows() << " by " << matrix.cols());
  REQUIRE(map->rows == matrix.rows());
  REQUIRE(map->cols == matrix.cols());
  check_product(*map, false, matrix);
  check_product(*map, true, matrix.transpose());
}

inline void check_map(const Erased& map, const Matrix& matrix, Sums sums = Sums::exact) {
  check_products(map, matrix);
  const double norm = spectral_norm(matrix);
  check_norm(map->norm, norm);
  CHECK(map->proven_norm >= norm * (1 - 1e-13));
  Vector rows = Vector::Constant(map->rows, not_a_number);
  Vector columns = Vector::Constant(map->cols, not_a_number);
  if (!map->absolute_sums(rows, columns)) return;
  int wrong = 0;
  const auto compare = [&](double found, Index first, Index count, Index stride) {
    double sum = 0;
    for (Index k = 0; k < count; ++k) sum += std::abs(matrix(first + k * stride));
    wrong += found >= sum * (1 - 1e-14) && (sums == Sums::bounds || found <= sum * (1 + 1e-14)) ? 0 : 1;
  };
  for (Index i = 0; i < matrix.rows(); ++i) compare(rows[i], i, matrix.cols(), matrix.rows());
  for (Index j = 0; j < matrix.cols(); ++j) compare(columns[j], j * matrix.rows(), matrix.rows(), 1);
  CHECK(wrong == 0);
}

inline Matrix stacked(const Matrix& top, const Matrix& bottom) {
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

/// The matrix that applies `first` along the first axis of an array, and `second` along the second.
template <class M>
M on_both_axes(const M& first, const M& second) {
  M both(first.rows() * second.rows(), first.cols() * second.cols());
  for (Index i = 0; i < both.rows(); ++i) {
    for (Index j = 0; j < both.cols(); ++j) {
      both(i, j) = first(i % first.rows(), j % first.cols()) * second(i / first.rows(), j / first.cols());
    }
  }
  return both;
}

/// x_i -> x_{i + by} on a line of n entries. It walks there step by step, as the rule is stated.
inline Matrix shift(Index n, Index by, fb::Boundary boundary) {
  Matrix s = Matrix::Zero(n, n);
  for (Index i = 0; i < n; ++i) {
    Index j = i + by;
    while ((j < 0 || j >= n) && boundary != fb::Boundary::zero) {
      if (boundary == fb::Boundary::periodic) j += j < 0 ? n : -n;
      if (boundary == fb::Boundary::reflect) j = j < 0 ? -1 - j : 2 * n - 1 - j;
    }
    if (j >= 0 && j < n) s(i, j) = 1;
  }
  return s;
}

}  // namespace map_laws
