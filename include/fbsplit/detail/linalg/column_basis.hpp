// A P = Q R up to the rank of A, by Gram and Schmidt with pivoting. Eigen's ColPivHouseholderQR is no faster once Q is
// formed, and takes longer to compile than the rest of a solve.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <utility>

namespace fbsplit::detail {

template <Entry Scalar>
struct ColumnBasis {
  /// The columns of A are at most about 1 long. One within `tolerance` of the span of the others is dependent.
  ColumnBasis(Eigen::MatrixX<Scalar> a, RealPart<Scalar> tolerance) : q(std::move(a)), order(q.cols()) {
    const Index size = q.rows();
    const Index most = std::min(size, q.cols());
    const auto column = [&](Index j) { return q.data() + j * size; };
    const auto length = [&](Index j) { return std::sqrt(std::real(conjugate_dot(column(j), column(j), size))); };
    const auto remove = [&](Index k, Index j) {
      const Scalar along = conjugate_dot(column(k), column(j), size);
      add_multiple(-along, column(k), column(j), size);
      r(k, j) += along;
    };
    r.setZero(most, q.cols());
    for (Index j = 0; j < q.cols(); ++j) order[j] = j;
    for (; rank < most; ++rank) {
      Index best = rank;
      RealPart<Scalar> longest = 0;
      for (Index j = rank; j < q.cols(); ++j) {
        if (rank > 0) remove(rank - 1, j);
        const RealPart<Scalar> left = length(j);
        if (left > longest) best = j;
        longest = std::max(longest, left);
      }
      for (Index i = 0; i < size; ++i) std::swap(q(i, rank), q(i, best));
      for (Index k = 0; k < rank; ++k) std::swap(r(k, rank), r(k, best));
      std::swap(order[rank], order[best]);
      for (Index k = 0; k < rank; ++k) remove(k, rank);  // a second pass leaves it orthogonal to working precision
      const RealPart<Scalar> pivot = length(rank);
      if (pivot <= tolerance) break;
      r(rank, rank) = pivot;
      for (Index i = 0; i < size; ++i) column(rank)[i] /= pivot;
    }
    Eigen::MatrixX<Scalar> kept(size, rank);
    std::copy_n(q.data(), kept.size(), kept.data());
    q = std::move(kept);
  }

  Eigen::MatrixX<Scalar> q;
  Eigen::MatrixX<Scalar> r;  // its first `rank` rows and columns hold the triangle
  Eigen::VectorX<Index> order;
  Index rank = 0;
};

}  // namespace fbsplit::detail
