#include "convexity.hpp"

#include <Eigen/SparseCholesky>
#include <cmath>
#include <fbsplit/operators/smooth/quadratic.hpp>
#include <fbsplit/splittings/diagonal_admm.hpp>
#include <stdexcept>

namespace qp {
namespace {

constexpr double rounding = 1e-9;
constexpr double five_digits = 1e-4;

bool cheap_to_factorise(const Matrix& matrix) {
  return matrix.cols() <= 1000 || fbsplit::factor_cost(matrix).work <= 1e9;
}

/// The library's term refuses a matrix in which its search by conjugate gradients meets negative curvature.
Convexity by_search(const Matrix& unit) {
  Matrix identity(unit.rows(), unit.cols());
  identity.setIdentity();
  try {
    static_cast<void>(fbsplit::quadratic(Matrix(unit + five_digits * identity), Vector(Vector::Zero(unit.cols()))));
    return Convexity::unproved;
  } catch (const std::invalid_argument&) {
    return Convexity::nonconvex;
  }
}

}  // namespace

Convexity convexity(const Matrix& q) {
  if (q.nonZeros() == 0) return Convexity::convex;
  const Vector diagonal = q.diagonal();
  const Vector sums = term_sizes(q, Vector::Ones(q.cols()));
  // A variable without curvature of its own cannot share any.
  if ((diagonal.array() <= 0 && sums.array() > 0).any()) return Convexity::nonconvex;
  if ((sums.array() <= (2 + rounding) * diagonal.array()).all()) return Convexity::convex;

  const Vector scale = diagonal.unaryExpr([](double entry) { return entry > 0 ? 1 / std::sqrt(entry) : 1; });
  const Matrix unit = scale.asDiagonal() * q * scale.asDiagonal();
  if (!cheap_to_factorise(unit)) return by_search(unit);
  Eigen::SimplicialLDLT<Matrix> factors;
  factors.analyzePattern(unit);
  const auto definite_with = [&](double shift) {
    factors.setShift(shift).factorize(unit);
    return factors.info() == Eigen::Success && (factors.vectorD().array() > 0).all();
  };
  if (definite_with(rounding)) return Convexity::convex;
  return definite_with(five_digits) ? Convexity::nearly : Convexity::nonconvex;
}

}  // namespace qp
