// The part of A that a primal-dual step has to multiply by.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/qp/detail/sliced_lines.hpp>
#include <utility>

namespace fbsplit::detail::programs {

/// A copy of the coefficients whose row and column are both awake, stored both ways. An entry is a column j or a row
/// n + i of the whole; its place is its number here, where the columns also come first. Only the constructor allocates.
template <std::floating_point Real>
class AwakePart {
 public:
  explicit AwakePart(const Eigen::SparseMatrix<Real>& k)
      : by_column(k.cols(), k.rows(), k.nonZeros()),
        by_row(k.rows(), k.cols(), k.nonZeros()),
        entries(k.cols() + k.rows()),
        places_(Eigen::VectorXi::Constant(k.cols() + k.rows(), -1)),
        lengths_(k.cols() + k.rows()),
        tally_(std::max(k.cols(), k.rows()) + 1) {}

  /// Takes the entries for which wanted(entry) holds.
  template <Callable<Index> Wanted>
  void select(const Eigen::SparseMatrix<Real>& k, Wanted wanted) {
    for (Index i = 0; i < places_.size(); ++i) places_[i] = wanted(i) ? 0 : -1;
    copy(k);
  }

  [[nodiscard]] bool awake(Index entry) const { return places_[entry] >= 0; }

  SlicedLines<Real> by_column;  // both number the other side from 0
  SlicedLines<Real> by_row;
  Eigen::VectorXi entries;  // at each place
  Index columns = 0;
  Index size = 0;
  Index coefficients = 0;

 private:
  FBSPLIT_NOINLINE void copy(const Eigen::SparseMatrix<Real>& k) {
    const Index n = k.cols();
    const int* const row_places = places_.data() + n;
    int* const row_lengths = lengths_.data() + n;
    lengths_.setZero();
    coefficients = 0;
    for (Index j = 0; j < n; ++j) {
      if (!awake(j)) continue;
      int length = 0;
      for_column(k, j, [&](int i, Real /*value*/) {
        length += row_places[i] >= 0 ? 1 : 0;
        ++row_lengths[i];
      });
      coefficients += lengths_[j] = length;
    }
    columns = sort(0, n, 0);
    size = sort(n, places_.size(), columns);
    by_column.shape(columns, [this](Index line) { return lengths_[entries[line]]; });
    by_row.shape(size - columns, [this](Index line) { return lengths_[entries[columns + line]]; });
    for (int place = 0, first_row = static_cast<int>(columns); place < first_row; ++place) {
      for_column(k, entries[place], [&](int i, Real value) {
        const int row = row_places[i] - first_row;
        if (row < 0) return;
        by_column.append(place, row, value);
        by_row.append(row, place, value);
      });
    }
  }

  /// Gives the awake entries in [begin, end) the places from `first` on, longest first. Returns the next free place.
  Index sort(Index begin, Index end, Index first) {
    int longest = 0;
    for (Index i = begin; i < end; ++i) longest = std::max(longest, lengths_[i]);
    std::fill_n(tally_.data(), longest + 1, 0);
    for (Index i = begin; i < end; ++i) tally_[lengths_[i]] += awake(i) ? 1 : 0;
    for (int length = longest; length >= 0; --length) first += std::exchange(tally_[length], static_cast<int>(first));
    for (Index i = begin; i < end; ++i) {
      if (awake(i)) entries[places_[i] = tally_[lengths_[i]]++] = static_cast<int>(i);
    }
    return first;
  }

  Eigen::VectorXi places_;  // of each entry, or -1
  Eigen::VectorXi lengths_;
  Eigen::VectorXi tally_;
};

}  // namespace fbsplit::detail::programs
