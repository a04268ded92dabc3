// L D L' factors of a SaddleSystem, for a caller that factorises again and again.
//
// Eigen's would not do: SimplicialLDLT allocates in each factorisation and walks the elimination tree anew, and the
// dense LLT allocates for its blocks. Here all memory and the whole pattern are laid out once.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <cstdint>
#include <fbsplit/detail/linalg/column_counts.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>
#include <memory>
#include <utility>

namespace fbsplit::detail {

/// The system must be arranged, and must outlive the factors. Copies share the pattern and nothing else.
template <std::floating_point Real>
class SaddleFactors {
  using V = Eigen::VectorX<Real>;

 public:
  explicit SaddleFactors(const SaddleSystem<Real>& system) : system_(&system), work_(V::Zero(system.size())) {
    require(system.cost.entries <= std::numeric_limits<int>::max(),
            "the factors of ADMM's system would have over 2^31 entries");
    inverse_pivots_.setZero(system.size());
    values_.setZero(system.dense ? system.n * system.n : static_cast<Index>(system.cost.entries));
    if (!system.dense) {
      pattern_ = std::make_shared<const Pattern>(system);
      filled_ = pattern_->column_start;
      added_.setZero(system.size());
      stale_.setZero(system.size());
    }
  }

  /// Factorises with a = rho for the columns and b = 1 / rho for the rows. In exact arithmetic each pivot has the sign
  /// of what was added to its diagonal entry, and at least its size; false if rounding has cost one half of that.
  /// With `same_system`, P and K are those of the last call, and what no changed penalty reaches is kept.
  [[nodiscard]] bool compute(const V& rho, bool same_system = false) {
    ++count_;
    valid_ = system_->dense ? compute_dense(rho) : compute_sparse(rho, same_system && valid_);
    return valid_;
  }

  /// The calls of compute() so far.
  [[nodiscard]] std::int64_t count() const { return count_; }

  /// After a failure, the unknown whose pivot it was.
  [[nodiscard]] Index failed_at() const {
    const Eigen::VectorXi& place = system_->place;
    return system_->dense ? failed_ : std::find(place.begin(), place.end(), failed_) - place.begin();
  }

  /// Replaces b by the system's solution.
  void solve(V& b) {
    if (system_->dense) {
      solve_dense(b.data());
    } else {
      solve_sparse(b.data());
    }
  }

 private:
  /// Where L has entries below its diagonal, by columns and by rows, both ascending.
  struct Pattern {
    explicit Pattern(const SaddleSystem<Real>& system) {
      const auto size = static_cast<int>(system.size());
      const Eigen::VectorXi parent = elimination_tree(system.upper);
      Eigen::VectorXi mark = Eigen::VectorXi::Constant(size, -1);
      rows.resize(static_cast<Index>(system.cost.entries));
      columns.resize(rows.size());
      column_start.setZero(size + 1);
      row_start.setZero(size + 1);
      int count = 0;
      for (int i = 0; i < size; ++i) {
        mark[i] = i;
        for_column(system.upper, i, [&](int first, Real /*value*/) {
          for (int j = first; mark[j] != i; j = parent[j]) {
            mark[j] = i;
            columns[count++] = j;
            ++column_start[j + 1];
          }
        });
        row_start[i + 1] = count;
      }
      for (int j = 0; j < size; ++j) column_start[j + 1] += column_start[j];
      transpose(row_start, columns, column_start, rows);
      transpose(column_start, rows, row_start, columns);
    }

    static void transpose(const Eigen::VectorXi& start, const Eigen::VectorXi& index, Eigen::VectorXi next,
                          Eigen::VectorXi& out) {
      for (int line = 0; line + 1 < start.size(); ++line) {
        for (int at = start[line]; at < start[line + 1]; ++at) out[next[index[at]]++] = line;
      }
    }

    Eigen::VectorXi column_start, rows, row_start, columns;
  };

  /// A run of adjacent entries this long repays vector instructions.
  static constexpr int long_run = 8;

  FBSPLIT_INLINE static void add(Index count, Real factor, const Real* from, Real* to) {
    Eigen::Map<V>(to, count) += factor * Eigen::Map<const V>(from, count);
  }

  FBSPLIT_INLINE static Real dot(Index count, const Real* a, const Real* b) {
    return Eigen::Map<const V>(a, count).dot(Eigen::Map<const V>(b, count));
  }

  [[nodiscard]] static bool sound(Real pivot, Real added) { return pivot / added >= Real(0.5) && is_finite(pivot); }

  bool fail(Index pivot) {
    failed_ = pivot;
    return false;
  }

  /// Row by row: row i of L D solves a triangular system with the rows above it.
  bool compute_sparse(const V& rho, bool keep) {
    const SaddleSystem<Real>& system = *system_;
    const Pattern& pattern = *pattern_;
    const int* const row = pattern.rows.data();
    Real* const value = values_.data();
    Real* const x = work_.data();
    for (Index i = 0; i < system.size(); ++i) {
      const Real added = i < system.n ? rho[i] : -1 / rho[i];
      stale_[system.place[i]] = std::exchange(added_[system.place[i]], added) != added || !keep;
    }
    work_.setZero();
    filled_ = pattern.column_start;
    for (Index i = 0; i < system.size(); ++i) {
      if (!stale_[i]) {
        for (int at = pattern.row_start[i]; at < pattern.row_start[i + 1]; ++at) ++filled_[pattern.columns[at]];
        continue;
      }
      // A change reaches only the ancestors in the elimination tree, of which the first is the column's first row.
      if (pattern.column_start[i] < pattern.column_start[i + 1]) stale_[row[pattern.column_start[i]]] = true;
      for_column(system.upper, i, [x](int j, Real entry) { x[j] = entry; });
      const Real added = added_[i];
      Real pivot = x[i] + added;
      x[i] = 0;
      for (int at = pattern.row_start[i]; at < pattern.row_start[i + 1]; ++at) {
        const int j = pattern.columns[at];
        const int begin = pattern.column_start[j];
        const int end = filled_[j]++;
        const Real known = x[j];
        x[j] = 0;
        if (end - begin >= long_run && row[end - 1] - row[begin] == end - 1 - begin) {
          add(end - begin, -known, value + begin, x + row[begin]);
        } else {
          for (int t = begin; t < end; ++t) x[row[t]] -= value[t] * known;
        }
        value[end] = known * inverse_pivots_[j];
        pivot -= value[end] * known;
      }
      if (!sound(pivot, added)) return fail(i);
      inverse_pivots_[i] = 1 / pivot;
    }
    return true;
  }

  void solve_sparse(Real* b) {
    const Index size = system_->size();
    const int* const place = system_->place.data();
    const int* const start = pattern_->column_start.data();
    const int* const row = pattern_->rows.data();
    const Real* const value = values_.data();
    Real* const x = work_.data();
    for (Index i = 0; i < size; ++i) x[place[i]] = b[i];
    for (Index j = 0; j < size; ++j) {
      const Real known = x[j];
      for (Index t = start[j], end = start[j + 1]; t < end; ++t) x[row[t]] -= value[t] * known;
    }
    for (Index j = size - 1; j >= 0; --j) {
      // From the far end, so that the entries which were written last are needed last.
      Real even = x[j] * inverse_pivots_[j];
      Real odd = 0;
      Index t = start[j + 1] - 1;
      for (; t > start[j]; t -= 2) {
        even -= value[t] * x[row[t]];
        odd -= value[t - 1] * x[row[t - 1]];
      }
      if (t == start[j]) even -= value[t] * x[row[t]];
      x[j] = even + odd;
    }
    for (Index i = 0; i < size; ++i) b[i] = x[place[i]];
  }

  /// The lower triangle of P + diag(a) + K' diag(1 / b) K, then its factors column by column.
  bool compute_dense(const V& rho) {
    const SaddleSystem<Real>& system = *system_;
    const Index n = system.n;
    inverse_pivots_ = rho;
    values_.setZero();
    for (Index j = 0; j < n; ++j) {
      Real* const column = values_.data() + j * n;
      for_column(system.p, j, [column](int i, Real entry) { column[i] = entry; });
      column[j] += rho[j];
      const Real negligible = column[j] * std::numeric_limits<Real>::epsilon() * std::numeric_limits<Real>::epsilon();
      for_column(system.k, j, [&](int i, Real entry) {
        if (rho[n + i] * entry * entry <= negligible) return;
        add(system.extents(1, i) - j, rho[n + i] * entry, &system.rows(j, i), column + j);
      });
      for (Index t = 0; t < j; ++t) {
        const Real* const earlier = values_.data() + t * n + j;
        add(n - j, -*earlier * work_[t], earlier, column + j);
      }
      if (!sound(column[j], rho[j])) return fail(j);
      work_[j] = column[j];
      inverse_pivots_[j] = 1 / column[j];
      for (Index i = j + 1; i < n; ++i) column[i] *= inverse_pivots_[j];
    }
    return true;
  }

  void solve_dense(Real* b) const {
    const SaddleSystem<Real>& system = *system_;
    const Index n = system.n;
    for (Index i = 0; i < system.m; ++i) {
      const int first = system.extents(0, i);
      if (b[n + i] == 0) continue;
      add(system.extents(1, i) - first, inverse_pivots_[n + i] * b[n + i], &system.rows(first, i), b + first);
    }
    for (Index j = 0; j < n; ++j) add(n - j - 1, -b[j], values_.data() + j * n + j + 1, b + j + 1);
    for (Index j = n - 1; j >= 0; --j) {
      b[j] = b[j] * inverse_pivots_[j] - dot(n - j - 1, values_.data() + j * n + j + 1, b + j + 1);
    }
    for (Index i = 0; i < system.m; ++i) {
      const int first = system.extents(0, i);
      const Real product = dot(system.extents(1, i) - first, &system.rows(first, i), b + first);
      b[n + i] = inverse_pivots_[n + i] * (product - b[n + i]);
    }
  }

  const SaddleSystem<Real>* system_;
  std::shared_ptr<const Pattern> pattern_;
  V values_;
  V inverse_pivots_;  // if dense, rho for the rows
  V work_;
  Eigen::VectorXi filled_;  // where the next entry of each column goes
  V added_;                 // to the diagonal, in the order of elimination
  Eigen::VectorX<bool> stale_;
  bool valid_ = false;
  Index failed_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace fbsplit::detail
