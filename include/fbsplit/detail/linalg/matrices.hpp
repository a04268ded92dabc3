// What dense and sparse matrices share: their types, a pass over their entries, and the checks of a user's matrix.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <limits>
#include <type_traits>

namespace fbsplit::detail {

template <class Matrix>
concept Sparse = std::same_as<typename Matrix::StorageKind, Eigen::Sparse>;

/// The plain type, dense or sparse like this matrix, that holds a system to be factorised.
template <EigenObject Matrix, std::regular Scalar = typename Matrix::Scalar>
using SystemOf = std::conditional_t<Sparse<Matrix>, Eigen::SparseMatrix<Scalar>, Eigen::MatrixX<Scalar>>;

/// The scalar in at least double precision. A system I + gamma A is held in it: float loses the I at moderate steps.
template <std::regular Scalar, class Real = std::common_type_t<typename Eigen::NumTraits<Scalar>::Real, double>>
using Widened = std::conditional_t<Eigen::NumTraits<Scalar>::IsComplex, std::complex<Real>, Real>;

/// Calls visit(i, j, entry) for each stored entry, in the order of storage.
template <EigenObject Matrix, class Visit>
void for_each_entry(const Matrix& matrix, Visit visit) {
  for (Index outer = 0; outer < matrix.outerSize(); ++outer) {
    if constexpr (Sparse<Matrix>) {
      for (typename Matrix::InnerIterator it(matrix, outer); it; ++it) visit(it.row(), it.col(), it.value());
    } else {
      for (Index inner = 0; inner < matrix.innerSize(); ++inner) {
        const Index i = Matrix::IsRowMajor ? outer : inner;
        const Index j = Matrix::IsRowMajor ? inner : outer;
        visit(i, j, matrix.coeff(i, j));
      }
    }
  }
}

/// The largest sum of the moduli in a row.
template <EigenObject Matrix>
auto largest_row_sum(const Matrix& matrix) {
  using Real = typename Matrix::RealScalar;
  Eigen::VectorX<Real> sums = Eigen::VectorX<Real>::Zero(matrix.rows());
  Real largest = 0;
  for_each_entry(matrix, [&](Index i, Index, auto entry) { largest = std::max(largest, sums[i] += std::abs(entry)); });
  return largest;
}

/// matrix + diag(shift), for a square matrix.
template <std::regular Scalar>
Eigen::SparseMatrix<Scalar> add_diagonal(const Eigen::SparseMatrix<Scalar>& matrix,
                                         const Eigen::VectorX<typename Eigen::NumTraits<Scalar>::Real>& shift) {
  Eigen::SparseMatrix<Scalar> diagonal(matrix.rows(), matrix.cols());
  if (matrix.rows() == 0) return diagonal;
  diagonal.setIdentity();
  for (Index i = 0; i < shift.size(); ++i) diagonal.valuePtr()[i] = shift[i];
  return matrix + diagonal;
}

/// matrix + diag(shift), for a square matrix and a real vector. If dense, an expression that refers to both.
template <EigenObject Matrix, EigenObject Shift>
auto plus_diagonal(const Matrix& matrix, const Shift& shift) {
  using Scalar = typename Matrix::Scalar;
  if constexpr (Sparse<Matrix>) {
    return add_diagonal<Scalar>(matrix, shift.template cast<typename Matrix::RealScalar>());
  } else {
    return Matrix::PlainObject::NullaryExpr(
        matrix.rows(), matrix.cols(), [&matrix, &shift](Index i, Index j) -> Scalar {
          return i == j ? matrix.coeff(i, j) + static_cast<typename Matrix::RealScalar>(shift.coeff(i))
                        : matrix.coeff(i, j);
        });
  }
}

/// A dense square matrix that is given entry by entry. It compiles much faster than an Eigen expression.
template <Callable<Index, Index> Coefficient>
struct Tabulated {
  Index size;
  Coefficient coeff;
  [[nodiscard]] Index rows() const { return size; }
};

/// gamma matrix + diag(shift(i)) in this Scalar, for a factorisation's compute(). If dense, it refers to the matrix.
template <std::regular Scalar, EigenObject Matrix, Callable<Index> Shift>
auto shifted(typename Eigen::NumTraits<Scalar>::Real gamma, const Matrix& matrix, Shift shift) {
  using Real = typename Eigen::NumTraits<Scalar>::Real;
  if constexpr (Sparse<Matrix>) {
    Eigen::SparseMatrix<Scalar> scaled = matrix.template cast<Scalar>();
    scaled.makeCompressed();
    for (Index k = 0; k < scaled.nonZeros(); ++k) scaled.valuePtr()[k] *= gamma;
    Eigen::VectorX<Real> diagonal(matrix.rows());
    for (Index i = 0; i < matrix.rows(); ++i) diagonal[i] = static_cast<Real>(shift(i));
    return add_diagonal(scaled, diagonal);
  } else {
    const auto entry = [gamma, &matrix, shift](Index i, Index j) -> Scalar {
      const Scalar scaled = gamma * static_cast<Scalar>(matrix.coeff(i, j));
      return i == j ? scaled + static_cast<Real>(shift(i)) : scaled;
    };
    return Tabulated<decltype(entry)>{matrix.rows(), entry};
  }
}

/// Refuses a matrix that is not square and finite.
template <EigenObject Matrix>
void require_square(const char* name, const Matrix& matrix) {
  require(matrix.rows() == matrix.cols(), name, " is ", matrix.rows(), " by ", matrix.cols(),
          ", which breaks rows = cols");
  for_each_entry(matrix,
                 [name](Index, Index, auto entry) { require(is_finite(entry), name, " has a non-finite entry"); });
}

/// Refuses a finite square matrix that differs from its adjoint by more than rounding.
template <EigenObject Matrix>
void require_symmetric(const char* name, const char* symbol, const Matrix& matrix) {
  using Scalar = typename Matrix::Scalar;
  using Real = typename Matrix::RealScalar;
  using Wide = Widened<Real>;
  constexpr Wide rounding = 100 * Wide{std::numeric_limits<Real>::epsilon()};  // of a product such as A' D A
  Real unit = std::numeric_limits<Real>::min();                                // keeps the squares in range
  for_each_entry(matrix, [&](Index, Index, Scalar entry) { unit = std::max(unit, std::abs(entry)); });
  Wide size = 0;
  Wide asymmetry = 0;
  for_each_entry(matrix, [&](Index i, Index j, Scalar entry) {
    const Scalar mirrored = Eigen::numext::conj(matrix.coeff(j, i));
    const bool unvisited = Sparse<Matrix> && mirrored == Scalar(0);
    size += Wide{std::norm(entry / unit)};
    asymmetry += (unvisited ? 2 : 1) * Wide{std::norm((entry - mirrored) / unit)};
  });
  require(asymmetry <= rounding * rounding * size, name, " is not symmetric: |", symbol, " - ", symbol,
          "'| = ", Wide{unit} * std::sqrt(asymmetry), " breaks ", symbol, " = ", symbol, "'");
}

}  // namespace fbsplit::detail
