// The system [P + diag(a), K'; K, -diag(b)]. With a, b > 0 and P positive semidefinite it is quasi-definite, so it has
// L D L' factors in every order of elimination. Its unknowns are the n columns and then the m rows of K.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/column_counts.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/saddle_order.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <utility>

namespace fbsplit {

/// What the factors of a sparse system cost, known before they are computed.
struct FactorCost {
  double entries = 0;  ///< of L below its diagonal; a solve multiplies by each twice
  double work = 0;     ///< multiplications in one factorisation
};

namespace detail {

/// Calls visit(row, value) for the stored entries of column j of a compressed matrix.
template <std::floating_point Real, Callable<int, Real> Visit>
FBSPLIT_INLINE void for_column(const Eigen::SparseMatrix<Real>& matrix, Index j, Visit visit) {
  const int* const row = matrix.innerIndexPtr();
  const Real* const value = matrix.valuePtr();
  for (int at = matrix.outerIndexPtr()[j], end = matrix.outerIndexPtr()[j + 1]; at < end; ++at)
    visit(row[at], value[at]);
}

/// In exact arithmetic each pivot has the sign of what was added to its diagonal entry, and at least its size.
/// It is sound unless rounding has cost one half of that.
template <std::floating_point Real>
[[nodiscard]] FBSPLIT_INLINE bool sound_pivot(Real pivot, Real added) {
  return (added > 0 ? pivot >= added / 2 : pivot <= added / 2) && pivot != 0 && is_finite(pivot);
}

/// P, with both triangles, and K; and, after arrange(), the system with a = b = 0 in the form that its factors read.
template <std::floating_point Real>
struct SaddleSystem {
  using Matrix = Eigen::SparseMatrix<Real>;

  SaddleSystem(Matrix quadratic, Matrix map) : n(map.cols()), m(map.rows()) {
    p.swap(quadratic);
    k.swap(map);
    p.makeCompressed();
    k.makeCompressed();
  }

  [[nodiscard]] Index size() const { return n + m; }

  /// Chooses the order of elimination, and so finds the cost.
  void arrange(bool may_be_dense = true) {
    const auto stored = static_cast<double>(p.nonZeros() + k.nonZeros());
    const auto columns = static_cast<double>(n);
    dense = may_be_dense && n >= fewest_dense && n <= most_dense &&
            stored >= dense_share * columns * static_cast<double>(size());
    if (dense) {
      rows.setZero(n, m);
      extents.resize(2, m);
      cost.entries = static_cast<double>(k.nonZeros()) + columns * (columns - 1) / 2;
      cost.work = columns * (columns * columns / 6 + static_cast<double>(k.nonZeros()) / 2);
    } else {
      order();
    }
    load();
  }

  /// Reads the values of p and k again. Their patterns are those that were arranged.
  void load() {
    if (dense) {
      extents.setZero();
      for (int j = 0; j < n; ++j) {
        for_column(k, j, [&](int i, Real value) {
          rows(j, i) = value;
          if (value == 0) return;
          if (extents(1, i) == 0) extents(0, i) = j;
          extents(1, i) = j + 1;
        });
      }
    } else if (source.size() > 0) {
      const Index split = p.nonZeros();
      for (Index at = 0; at < source.size(); ++at) {
        const Index from = source[at];
        upper.valuePtr()[at] = from < 0 ? 0 : (from < split ? p.valuePtr()[from] : k.valuePtr()[from - split]);
      }
    }
  }

  Matrix p;
  Matrix k;
  Index n;
  Index m;
  FactorCost cost;

  bool dense = false;         // the rows of K are eliminated first, which leaves one dense n by n matrix
  Eigen::MatrixX<Real> rows;  // K'
  Eigen::Matrix2Xi extents;   // the first column of each row's entries, and the one after the last

  Matrix upper;            // otherwise: the upper triangle in a fill-reducing order, with every diagonal entry
  Eigen::VectorXi place;   // of each unknown in that order
  Eigen::VectorXi source;  // of each value of `upper` among those of p and then of k, or -1
  Eigen::VectorXi parent;  // of each place in the elimination tree
  Eigen::VectorXi counts;  // of the entries below the diagonal in each column of L

  /// Below this, vector instructions gain nothing; above it, a dense matrix leaves the cache.
  static constexpr Index fewest_dense = 8;
  static constexpr Index most_dense = 256;

 private:
  /// With this share of P and K stored, the sparse factors fill in all the same.
  static constexpr double dense_share = 0.2;

  /// Calls visit(i, j, source) for the lower triangle, by columns.
  template <Callable<int, int, int> Visit>
  void for_lower(Visit visit) const {
    for (int j = 0; j < size(); ++j) {
      int at = j < n ? p.outerIndexPtr()[j] : 0;
      const int end = j < n ? p.outerIndexPtr()[j + 1] : 0;
      while (at < end && p.innerIndexPtr()[at] < j) ++at;
      visit(j, j, at < end && p.innerIndexPtr()[at] == j ? at++ : -1);
      for (; at < end; ++at) visit(p.innerIndexPtr()[at], j, at);
      if (j >= n) continue;
      for (at = k.outerIndexPtr()[j]; at < k.outerIndexPtr()[j + 1]; ++at) {
        visit(static_cast<int>(n) + k.innerIndexPtr()[at], j, static_cast<int>(p.nonZeros()) + at);
      }
    }
  }

  void order() {
    place = SaddleOrder<Real>(p, k).place;
    upper.resize(size(), size());
    int* const start = upper.outerIndexPtr();
    for_lower([&](int i, int j, int /*from*/) { ++start[std::max(place[i], place[j]) + 1]; });
    Eigen::VectorXi next(size());
    for (Index j = 0; j < size(); ++j) start[j + 1] += next[j] = start[j];
    upper.resizeNonZeros(start[size()]);
    source.resize(start[size()]);
    for_lower([&](int i, int j, int from) {
      const int at = next[std::max(place[i], place[j])]++;
      upper.innerIndexPtr()[at] = std::min(place[i], place[j]);
      upper.valuePtr()[at] = 0;
      source[at] = from;
    });
    parent = elimination_tree(upper);
    counts = column_counts(upper, parent);
    for (const double count : counts) {
      cost.entries += count;
      cost.work += count * (count + 1) / 2;
    }
  }
};

}  // namespace detail

/// The cost of the L D L' factors of a symmetric sparse matrix, in the order that Eigen's SimplicialLDLT takes.
template <std::floating_point Real>
[[nodiscard]] FactorCost factor_cost(const Eigen::SparseMatrix<Real>& matrix) {
  detail::require_square("the matrix", matrix);
  if (matrix.rows() == 0) return {};
  detail::SaddleSystem<Real> system(matrix, Eigen::SparseMatrix<Real>(0, matrix.cols()));
  system.arrange(false);
  return system.cost;
}

}  // namespace fbsplit
