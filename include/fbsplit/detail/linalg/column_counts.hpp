// The size of Cholesky factors, in time nearly linear in the matrix however large they are (Gilbert, Ng and Peyton).
// Eigen's symbolic analysis takes time in proportion to the factors, and allocates them before it tells their size.
//
// Row i of L has an entry at each node on the elimination tree's paths from the entries of row i of the matrix up to i.
// Take those entries in postorder, and put +1 on each, -1 where the paths of two in succession meet, and -1 on i: the
// sum over a node's subtree is then 1 if the node is on a path, and 0 otherwise.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <utility>

namespace fbsplit::detail {

/// Eigen::VectorXi, in a form that is compiled only when it is used.
template <std::regular Scalar>
using Nodes = Eigen::VectorX<typename Eigen::SparseMatrix<Scalar>::StorageIndex>;

/// The parent of each column; that of a root is the number of columns.
template <std::regular Scalar>
Nodes<Scalar> elimination_tree(const Eigen::SparseMatrix<Scalar>& upper) {
  const auto size = static_cast<int>(upper.cols());
  Nodes<Scalar> parent = Nodes<Scalar>::Constant(size, size);
  Nodes<Scalar> ancestor = parent;
  for (int j = 0; j < size; ++j) {
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator it(upper, j); it; ++it) {
      for (int i = it.index(); i < j; i = std::exchange(ancestor[i], j)) {
        if (ancestor[i] == size) parent[i] = j;
      }
    }
  }
  return parent;
}

/// The nodes in an order in which each subtree is contiguous and ends with its root.
template <std::regular Scalar>
Nodes<Scalar> postorder(const Nodes<Scalar>& parent) {
  const auto size = static_cast<int>(parent.size());
  Nodes<Scalar> nodes = Nodes<Scalar>::Ones(size + 1);
  for (int j = 0; j < size; ++j) nodes[parent[j]] += nodes[j];
  Nodes<Scalar> next = Nodes<Scalar>::Zero(size + 1);  // where the subtree of the node's next child begins
  Nodes<Scalar> order(size);
  for (int j = size - 1; j >= 0; --j) {
    next[j] = next[parent[j]];
    next[parent[j]] += nodes[j];
    order[next[j] + nodes[j] - 1] = j;
  }
  return order;
}

/// The entries below the diagonal in each column of L, for the symmetric matrix with this upper triangle.
template <std::regular Scalar>
Nodes<Scalar> column_counts(const Eigen::SparseMatrix<Scalar>& upper, const Nodes<Scalar>& parent) {
  const auto size = static_cast<int>(upper.cols());
  const Eigen::SparseMatrix<Scalar> lower = upper.transpose();
  Nodes<Scalar> counts = Nodes<Scalar>::Zero(size + 1);
  Nodes<Scalar> previous(size);      // the last entry seen in each row, or the row itself
  Nodes<Scalar> ancestor(size + 1);  // leads from a node to its lowest ancestor that is not finished
  for (int j = 0; j < size; ++j) previous[j] = ancestor[j] = j;
  ancestor[size] = size;
  for (const int j : postorder<Scalar>(parent)) {
    for (typename Eigen::SparseMatrix<Scalar>::InnerIterator it(lower, j); it; ++it) {
      if (it.index() == j) continue;
      int meeting = std::exchange(previous[it.index()], j);
      while (ancestor[meeting] != meeting) meeting = ancestor[meeting] = ancestor[ancestor[meeting]];
      ++counts[j];
      --counts[meeting];
    }
    ancestor[j] = parent[j];
    counts[parent[j]] += counts[j];
  }
  return counts.head(size);
}

template <std::regular Scalar>
Nodes<Scalar> column_counts(const Eigen::SparseMatrix<Scalar>& upper) {
  return column_counts(upper, elimination_tree(upper));
}

}  // namespace fbsplit::detail
