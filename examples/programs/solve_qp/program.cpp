#include "program.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace qp {
namespace {

Vector vector_of(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Index>(values.size()));
}

Matrix matrix_of(const fbsplit_io::SparseMatrix& m, Index rows, Index columns) {
  if (m.nonzeros() == 0) return {rows, columns};
  return Eigen::Map<const Matrix>(rows, columns, m.nonzeros(), m.column_starts.data(), m.row_indices.data(),
                                  m.values.data());
}

}  // namespace

Vector Bounds::admissible(Vector multipliers) const {
  for (Index i = 0; i < multipliers.size(); ++i) {
    if (std::isinf(pressed(i, multipliers[i]))) multipliers[i] = 0;
  }
  return multipliers;
}

Vector Bounds::support(const Vector& multipliers) const {
  return Vector::NullaryExpr(multipliers.size(), [&](Index i) {
    return multipliers[i] == 0 ? 0 : multipliers[i] * pressed(i, multipliers[i]);
  });
}

Vector Bounds::sizes() const {
  const auto size = [](double bound) { return std::isinf(bound) ? 0 : std::abs(bound); };
  return lower.unaryExpr(size).cwiseMax(upper.unaryExpr(size));
}

Bounds Bounds::recession() const {
  const auto limit = [](double bound) { return std::isinf(bound) ? bound : 0; };
  return {lower.unaryExpr(limit), upper.unaryExpr(limit)};
}

Point origin(const Program& program) {
  return {program.columns.clip(Vector::Zero(program.a.cols())), Vector::Zero(program.a.rows())};
}

Vector term_sizes(const Matrix& matrix, const Vector& v) { return matrix.cwiseAbs() * v.cwiseAbs(); }

Vector transposed_term_sizes(const Matrix& matrix, const Vector& v) {
  return matrix.cwiseAbs().transpose() * v.cwiseAbs();
}

Program minimisation(const fbsplit_io::QuadraticProgram& file) {
  const auto m = static_cast<Index>(file.row_lower.size());
  const auto n = static_cast<Index>(file.cost.size());
  const double sign = file.maximize ? -1 : 1;
  return {.q = sign * matrix_of(file.quadratic, n, n),
          .c = sign * vector_of(file.cost),
          .constant = sign * file.constant,
          .a = matrix_of(file.constraints, m, n),
          .rows = {vector_of(file.row_lower), vector_of(file.row_upper)},
          .columns = {vector_of(file.column_lower), vector_of(file.column_upper)}};
}

}  // namespace qp
