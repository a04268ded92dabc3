// Positive definite matrices, dense or sparse behind one interface; see factors.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/linalg/dense_cholesky.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/linalg/sparse_cholesky.hpp>
#include <limits>
#include <type_traits>

namespace fbsplit::detail {

/// The factorisation of a positive definite matrix that is dense or sparse like this one.
template <EigenObject Matrix>
using Cholesky =
    std::conditional_t<Sparse<Matrix>, SparseLdlt<typename Matrix::Scalar>, DenseLlt<typename Matrix::Scalar>>;

/// Factorises `matrix`; false unless it is positive definite.
template <std::copyable Factors, class Matrix>
[[nodiscard]] bool factorise_positive(Factors& factors, const Matrix& matrix) {
  if (!factors.compute(matrix)) return false;
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (!(factors.pivot(i) > 0)) return false;
  }
  return true;
}

/// Whether a finite square A has Re <x, A x> >= 0 for all x, up to entries that were rounded to this `epsilon`.
template <EigenObject System>
bool nearly_semidefinite(const System& a, typename System::RealScalar epsilon) {
  using Scalar = typename System::Scalar;
  using Real = typename System::RealScalar;
  constexpr Real roundings = 64;  // of the largest row, in a product such as B' B that formed A
  const Real size = largest_row_sum(a);
  if (size == 0) return true;
  const auto allowance = [&](Index i) {
    return std::sqrt(epsilon) * std::abs(2 * std::real(a.coeff(i, i)) / size) + roundings * epsilon;
  };
  Cholesky<System> factors;
  if constexpr (Sparse<System>) {
    return factorise_positive(factors, shifted<Scalar>(1 / size, System(a + System(a.adjoint())), allowance));
  } else {
    const auto entry = [&](Index i, Index j) -> Scalar {
      return a(i, j) / size + Eigen::numext::conj(a(j, i)) / size + (i == j ? allowance(i) : 0);
    };
    return factorise_positive(factors, Tabulated<decltype(entry)>{a.rows(), entry});
  }
}

/// The same, at the precision in which the matrix is given.
template <EigenObject Matrix>
bool semidefinite(const Matrix& matrix) {
  using Scalar = Widened<typename Matrix::Scalar>;
  return nearly_semidefinite(system_from<SystemOf<Matrix, Scalar>>(matrix, false),
                             std::numeric_limits<typename Matrix::RealScalar>::epsilon());
}

}  // namespace fbsplit::detail
