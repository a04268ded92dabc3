// F F* for a dense or sparse F. The sparse product is Eigen's, after a count of its entries.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/linalg/index_limit.hpp>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/linalg/outer_product.hpp>

namespace fbsplit::detail {

template <std::regular Scalar>
Eigen::MatrixX<Scalar> outer_gram(const Eigen::MatrixX<Scalar>& f) {
  const Index size = f.rows();
  Eigen::MatrixX<Scalar> gram(size, size);
  std::fill_n(gram.data(), gram.size(), Scalar(0));
  OuterProduct<Scalar> outer;
  for (Index k = 0; k < f.cols(); k += outer.depth) {
    outer.add(1, f.data() + k * size, std::min(outer.depth, f.cols() - k), gram.data(), size, size);
  }
  for (Index j = 0; j < gram.cols(); ++j) {
    for (Index i = 0; i < j; ++i) gram(i, j) = Eigen::numext::conj(gram(j, i));
  }
  return gram;
}

/// Refuses a product that cannot be indexed once a diagonal is added to it.
template <std::regular Scalar>
Eigen::SparseMatrix<Scalar> outer_gram(const Eigen::SparseMatrix<Scalar>& f) {
  const Eigen::SparseMatrix<Scalar> adjoint = f.adjoint();
  const auto diagonal = static_cast<double>(f.rows());
  require_indexable("the product of the sparse matrix with its adjoint",
                    diagonal + gram_entries(f, adjoint, static_cast<double>(index_limit) - diagonal));
  return f * adjoint;
}

/// The matrix, or its adjoint, as a System, which is dense or sparse like it.
template <EigenObject System, EigenObject Matrix>
System system_from(const Matrix& matrix, bool adjoint) {
  using Scalar = typename System::Scalar;
  if constexpr (Sparse<Matrix>) {
    System copy = matrix.template cast<Scalar>();  // NOLINT(performance-unnecessary-copy-initialization): returned
    if (adjoint) return copy.adjoint();
    return copy;
  } else {
    System copy(adjoint ? matrix.cols() : matrix.rows(), adjoint ? matrix.rows() : matrix.cols());
    for_each_entry(matrix, [&](Index i, Index j, auto entry) {
      if (adjoint) {
        copy(j, i) = Eigen::numext::conj(static_cast<Scalar>(entry));
      } else {
        copy(i, j) = static_cast<Scalar>(entry);
      }
    });
    return copy;
  }
}

/// A* A in this Scalar.
template <std::regular Scalar, EigenObject Matrix>
SystemOf<Matrix, Scalar> inner_gram(const Matrix& a) {
  return outer_gram(system_from<SystemOf<Matrix, Scalar>>(a, true));
}

}  // namespace fbsplit::detail
