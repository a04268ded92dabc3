// Eigen indexes a sparse matrix by int, and does not check for overflow. So sizes are counted before it allocates.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/column_counts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>
#include <utility>
#include <vector>

namespace fbsplit::detail {

inline constexpr Index index_limit = std::numeric_limits<int>::max();

/// Refuses `what` if it has more entries than a sparse matrix can index. The count may be a lower bound.
inline void require_indexable(const char* what, double entries) {
  require(entries <= static_cast<double>(index_limit), what, " would have at least ", static_cast<long long>(entries),
          " entries, which breaks the limit of ", index_limit, " that a sparse matrix can index");
}

/// Refuses a square matrix that is too large for the workspace of Eigen's AMD and COLAMD orderings.
inline void require_orderable(Index size, Index nonzeros) {
  constexpr double for_each_nonzero = 2.4;  // both triangles, and a fifth more as elbow room
  constexpr double for_each_column = 16;
  require_indexable("the workspace that orders the sparse matrix",
                    for_each_nonzero * static_cast<double>(nonzeros) + for_each_column * static_cast<double>(size));
}

/// Whether even a full triangle of this size can be indexed, so that nothing needs counting.
inline bool always_indexable(Index size) {
  return static_cast<double>(size) * static_cast<double>(size + 1) / 2 <= static_cast<double>(index_limit);
}

/// Refuses the triangular factor of a matrix whose pattern, made symmetric, has this upper triangle.
template <std::regular Scalar>
void require_indexable_factor(const Eigen::SparseMatrix<Scalar>& upper) {
  if (always_indexable(upper.cols())) return;
  double entries = 0;
  const Nodes<Scalar> counts = column_counts(upper);
  for (Index j = 0; j < counts.size(); ++j) entries += counts[j];
  require_indexable("the factor of the sparse matrix", entries);
}

/// The same for a symmetric pattern whose unknowns are eliminated at these places.
template <std::regular Scalar>
void require_indexable_factor(const Eigen::SparseMatrix<Scalar>& symmetric,
                              const Eigen::PermutationMatrix<Eigen::Dynamic>& place) {
  Eigen::SparseMatrix<Scalar> upper(symmetric.rows(), symmetric.cols());
  upper.template selfadjointView<Eigen::Upper>() = symmetric.template selfadjointView<Eigen::Lower>().twistedBy(place);
  require_indexable_factor(upper);
}

/// Eigen's default ordering for SimplicialLDLT, which then refuses a factor that cannot be indexed.
struct CheckedOrdering {
  using PermutationType = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

  template <std::regular Scalar>
  void operator()(const Eigen::SparseMatrix<Scalar>& symmetric, PermutationType& order) const {
    require_orderable(symmetric.cols(), symmetric.nonZeros());
    Eigen::AMDOrdering<int>()(symmetric, order);
    if (always_indexable(symmetric.cols())) return;
    require_indexable_factor(symmetric, PermutationType(order.inverse()));
  }
};

/// The entries of F F*, or a lower bound that is beyond `limit`, or an upper bound that is within it.
template <std::regular Scalar>
double gram_entries(const Eigen::SparseMatrix<Scalar>& f, const Eigen::SparseMatrix<Scalar>& adjoint, double limit) {
  using Iterator = typename Eigen::SparseMatrix<Scalar>::InnerIterator;
  // A column of F with c entries makes a full block of c^2.
  double largest = 0;
  double all = 0;
  for (Index k = 0; k < f.cols(); ++k) {
    double count = 0;
    for (Iterator it(f, k); it; ++it) ++count;
    largest = std::max(largest, count * count);
    all += count * count;
  }
  all = std::min(all, static_cast<double>(f.rows()) * static_cast<double>(f.rows()));
  if (all <= limit) return all;
  if (largest > limit) return largest;

  std::vector<Index> seen_in(static_cast<std::size_t>(f.rows()), -1);
  double entries = 0;
  for (Index j = 0; j < adjoint.cols() && entries <= limit; ++j) {
    for (Iterator k(adjoint, j); k; ++k) {
      for (Iterator i(f, k.index()); i; ++i) {
        if (std::exchange(seen_in[static_cast<std::size_t>(i.index())], j) != j) ++entries;
      }
    }
  }
  return entries;
}

}  // namespace fbsplit::detail
