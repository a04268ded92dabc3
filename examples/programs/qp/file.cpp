#include <fbsplit_qp/file.hpp>
#include <vector>

namespace fbsplit_qp {
namespace {

using Matrix = Eigen::SparseMatrix<double>;

Eigen::VectorXd vector_of(const std::vector<double>& values, double sign = 1) {
  return sign * Eigen::Map<const Eigen::VectorXd>(values.data(), static_cast<Eigen::Index>(values.size()));
}

Matrix matrix_of(const fbsplit_io::SparseMatrix& m, Eigen::Index rows, Eigen::Index columns, double sign = 1) {
  if (m.nonzeros() == 0) return {rows, columns};
  return sign * Eigen::Map<const Matrix>(rows, columns, m.nonzeros(), m.column_starts.data(), m.row_indices.data(),
                                         m.values.data());
}

}  // namespace

fbsplit::qp::Program<> minimisation(const fbsplit_io::QuadraticProgram& file) {
  const auto m = static_cast<Eigen::Index>(file.row_lower.size());
  const auto n = static_cast<Eigen::Index>(file.cost.size());
  const double sign = file.maximize ? -1 : 1;
  return {.p = matrix_of(file.quadratic, n, n, sign),
          .q = vector_of(file.cost, sign),
          .a = matrix_of(file.constraints, m, n),
          .row_lower = vector_of(file.row_lower),
          .row_upper = vector_of(file.row_upper),
          .lower = vector_of(file.column_lower),
          .upper = vector_of(file.column_upper),
          .constant = sign * file.constant};
}

}  // namespace fbsplit_qp
