#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <cstdint>
#include <stdexcept>

namespace fbsplit::qp {

/// minimise x' P x / 2 + q' x + constant  subject to  row_lower <= A x <= row_upper,  lower <= x <= upper.
///
/// q sets the number of variables. Any other vector or matrix may be left empty, and then adds or bounds nothing. A
/// single bound may be infinite.
template <std::floating_point Real = double, class Matrix = Eigen::SparseMatrix<Real>>
  requires std::same_as<Matrix, Eigen::SparseMatrix<Real>> || std::same_as<Matrix, Eigen::MatrixX<Real>>
struct Program {
  Matrix p{};  ///< positive semidefinite: the whole matrix, or either triangle with the diagonal
  Eigen::VectorX<Real> q{};
  Matrix a{};
  Eigen::VectorX<Real> row_lower{};
  Eigen::VectorX<Real> row_upper{};
  Eigen::VectorX<Real> lower{};
  Eigen::VectorX<Real> upper{};
  Real constant = 0;
};

template <std::floating_point Real = double>
using DenseProgram = Program<Real, Eigen::MatrixX<Real>>;

/// What is known of P, once its diagonal is scaled to 1.
enum class Convexity : std::uint8_t {
  proved,    ///< it has no negative curvature beyond rounding
  nearly,    ///< it has no more than coefficients of five digits explain; an optimum may be only a local one
  unproved,  ///< it is too large to factorise, and a search found none
};

/// Thrown for a P with more negative curvature than that.
struct NotConvex : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

}  // namespace fbsplit::qp
