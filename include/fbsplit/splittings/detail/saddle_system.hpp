// The system [P + diag(a), K'; K, -diag(b)]. With a, b > 0 and P positive semidefinite it is quasi-definite, so it has
// L D L' factors in every order of elimination.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <concepts>
#include <fbsplit/detail/linalg/column_counts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>

namespace fbsplit {

/// What the factors of a sparse system cost, known before they are computed.
struct FactorCost {
  double entries = 0;  ///< of L below its diagonal; a solve multiplies by each twice
  double work = 0;     ///< multiplications in one factorisation
};

namespace detail {

/// The system with a = b = 0, in a fill-reducing order.
template <std::floating_point Real>
struct SaddleSystem {
  using Matrix = Eigen::SparseMatrix<Real>;

  SaddleSystem(const Matrix& p, const Matrix& k) {
    const Index n = k.cols();
    const Index size = n + k.rows();
    Matrix lower(size, size);
    lower.reserve(p.nonZeros() + k.nonZeros() + size);
    for (Index j = 0; j < size; ++j) {
      lower.startVec(j);
      lower.insertBack(j, j) = j < n ? p.coeff(j, j) : 0;
      if (j >= n) continue;
      for (typename Matrix::InnerIterator it(p, j); it; ++it) {
        if (it.row() > j) lower.insertBack(it.row(), j) = it.value();
      }
      for (typename Matrix::InnerIterator it(k, j); it; ++it) lower.insertBack(n + it.row(), j) = it.value();
    }
    lower.finalize();

    Eigen::PermutationMatrix<Eigen::Dynamic> order;
    Eigen::AMDOrdering<int>()(lower.template selfadjointView<Eigen::Lower>(), order);
    order = order.inverse().eval();
    place = order.indices();
    upper.resize(size, size);
    upper.template selfadjointView<Eigen::Upper>() = lower.template selfadjointView<Eigen::Lower>().twistedBy(order);

    diagonal.resize(size);
    for (Index i = 0; i < size; ++i) {
      int at = upper.outerIndexPtr()[place[i]];
      while (upper.innerIndexPtr()[at] != place[i]) ++at;
      diagonal[i] = at;
    }
    for (const double count : column_counts(upper)) {
      cost.entries += count;
      cost.work += count * (count + 1) / 2;
    }
  }

  Matrix upper;
  Eigen::VectorXi place;     // of each unknown in the order of elimination
  Eigen::VectorXi diagonal;  // of each unknown's diagonal entry among the values of `upper`
  FactorCost cost;
};

}  // namespace detail

/// The cost of the L D L' factors of a symmetric sparse matrix, in the order that Eigen's SimplicialLDLT takes.
template <std::floating_point Real>
[[nodiscard]] FactorCost factor_cost(const Eigen::SparseMatrix<Real>& matrix) {
  detail::require_square("the matrix", matrix);
  if (matrix.rows() == 0) return {};
  return detail::SaddleSystem<Real>(matrix, Eigen::SparseMatrix<Real>(0, matrix.cols())).cost;
}

}  // namespace fbsplit
