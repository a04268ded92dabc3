// Sparse L D L' factors of a SaddleSystem, entry by entry: row i of L D solves a triangular system with the rows above
// it. Where the columns of L are short, that is quicker than keeping track of supernodes.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/linalg/panels.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <memory>
#include <utility>

namespace fbsplit::detail {

/// See SaddleFactors. Only the constructor and a copy allocate.
template <std::floating_point Real>
class SimplicialFactors {
  using V = Eigen::VectorX<Real>;

 public:
  SimplicialFactors() = default;

  explicit SimplicialFactors(const SaddleSystem<Real>& system)
      : pattern_(std::make_shared<const Pattern>(system)), filled_(pattern_->column_start) {
    values_.setZero(pattern_->rows.size());
    for (V* v : {&added_, &inverse_pivots_, &work_}) v->setZero(system.size());
    stale_.setZero(system.size());
  }

  /// Returns the unknown whose pivot is not sound, or -1. With `keep`, only what a changed penalty reaches is computed.
  FBSPLIT_NOINLINE Index compute(const SaddleSystem<Real>& system, const V& rho, bool keep) {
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
          Panels<Real>::template subtract_columns<1>(value + begin, 0, &known, end - begin, x + row[begin]);
        } else {
          for (int t = begin; t < end; ++t) x[row[t]] -= value[t] * known;
        }
        value[end] = known * inverse_pivots_[j];
        pivot -= value[end] * known;
      }
      if (!sound_pivot(pivot, added))
        return std::find(system.place.begin(), system.place.end(), i) - system.place.begin();
      inverse_pivots_[i] = 1 / pivot;
    }
    return -1;
  }

  FBSPLIT_NOINLINE void solve(const SaddleSystem<Real>& system, Real* b) {
    const Index size = system.size();
    const int* const place = system.place.data();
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

 private:
  /// Where L has entries below its diagonal, by columns and by rows, both ascending.
  struct Pattern {
    explicit Pattern(const SaddleSystem<Real>& system) {
      const auto size = static_cast<int>(system.size());
      const Eigen::VectorXi& parent = system.parent;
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

  std::shared_ptr<const Pattern> pattern_;
  Eigen::VectorXi filled_;  // where the next entry of each column goes
  V values_;
  V added_;  // to the diagonal, in the order of elimination
  V inverse_pivots_;
  V work_;
  Eigen::VectorX<bool> stale_;
};

}  // namespace fbsplit::detail
