// A = L U with as many columns in L as A has rank, by elimination with complete pivoting. Beside each entry runs the
// size of the numbers that made it, so that what counts as rounding depends on the scale of no row and no column.
// Eigen's rank-revealing factorisations judge every pivot against the largest, and would drop a small row.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <limits>
#include <vector>

namespace fbsplit::detail {

/// The entries of L are at most about 1, and those of a row of U at most about its pivot. So U U* and U L are well
/// conditioned but for the scales of their rows and columns, whatever the condition of A.
template <std::regular Scalar>
class RankFactors {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  /// The entries of A were rounded to `epsilon`. If A is `semidefinite`, the pivots are on its diagonal.
  template <EigenObject Matrix>
  RankFactors(const Matrix& a, Real epsilon, bool semidefinite)
      : rows_(a.rows()), cols_(a.cols()), epsilon_(epsilon), rest_(at(0, cols_)), size_(rest_.size()) {
    for_each_entry(a, [this](Index i, Index j, auto entry) { rest_[at(i, j)] = static_cast<Scalar>(entry); });
    eliminate_all(semidefinite);
  }

  [[nodiscard]] Index rank() const { return static_cast<Index>(pivot_columns_.size()); }
  [[nodiscard]] Scalar left(Index i, Index k) const { return left_[at(i, k)]; }
  [[nodiscard]] Scalar right(Index k, Index j) const { return right_[static_cast<std::size_t>(j + cols_ * k)]; }
  [[nodiscard]] const std::vector<Index>& pivot_columns() const { return pivot_columns_; }

  /// The relative error of an entry that is left. The data's roundings add at random; the elimination's may agree.
  [[nodiscard]] Real rounding() const {
    constexpr Real margin = 8;  // an entry's size is that of its largest term, not of their sum
    const auto terms = static_cast<Real>(rank() + 1);
    return margin * (epsilon_ * std::sqrt(terms) + std::numeric_limits<Real>::epsilon() * terms);
  }

 private:
  struct Pivot {
    Index row = 0;
    Index column = 0;
    Real modulus = 0;
  };

  [[nodiscard]] std::size_t at(Index i, Index j) const { return static_cast<std::size_t>(i + rows_ * j); }

  void eliminate_all(bool semidefinite);

  /// The largest entry that is not rounding. Marks the rows and columns that have any such entry.
  Pivot search(bool semidefinite, char* live_row, char* live_column) const {
    const Real noise = rounding();
    Pivot best;
    std::fill_n(live_row, rows_, 0);
    for (Index j = 0; j < cols_; ++j) {
      if (live_column[j] == 0) continue;
      live_column[j] = 0;
      for (Index i = 0; i < rows_; ++i) {
        const Real modulus = std::abs(rest_[at(i, j)]);
        if (modulus <= noise * size_[at(i, j)]) continue;
        live_row[i] = live_column[j] = 1;
        if (modulus > best.modulus && (!semidefinite || (i == j && std::real(rest_[at(i, j)]) > 0))) {
          best = {i, j, modulus};
        }
      }
    }
    return best;
  }

  void eliminate(Pivot pivot, const char* live_row, char* live_column) {
    // An entry well above the pivot was passed over as rounding.
    const auto kept = [&](Index i, Index j) {
      const bool signal = live_row[i] != 0 && live_column[j] != 0 && std::abs(rest_[at(i, j)]) <= 2 * pivot.modulus;
      return signal ? rest_[at(i, j)] : Scalar(0);
    };
    const Index k = rank();
    const Index p = pivot.row;
    const Index q = pivot.column;
    for (Index i = 0; i < rows_; ++i) left_.push_back(i == p ? Scalar(1) : kept(i, q) / rest_[at(p, q)]);
    for (Index j = 0; j < cols_; ++j) right_.push_back(kept(p, j));
    pivot_columns_.push_back(q);
    live_column[q] = 0;
    for (Index j = 0; j < cols_; ++j) {
      if (live_column[j] == 0) continue;
      const Scalar u = right(k, j);
      const Real ratio = std::abs(u) / pivot.modulus;
      const Real above = std::max(size_[at(p, j)], ratio * size_[at(p, q)]);
      for_range(0, rows_,
                [=, l = &left_[at(0, k)], beside = &size_[at(0, q)], rest = &rest_[at(0, j)],
                 size = &size_[at(0, j)]](Index i) {
                  rest[i] -= l[i] * u;
                  size[i] = std::max(size[i], std::max(std::abs(l[i]) * above, beside[i] * ratio));
                });
      rest_[at(p, j)] = 0;
    }
  }

  Index rows_;
  Index cols_;
  Real epsilon_;
  std::vector<Scalar> rest_;  // what is left of A
  std::vector<Real> size_;
  std::vector<Scalar> left_;   // by columns
  std::vector<Scalar> right_;  // by rows
  std::vector<Index> pivot_columns_;
};

template <std::regular Scalar>
void RankFactors<Scalar>::eliminate_all(bool semidefinite) {
  for (std::size_t k = 0; k < rest_.size(); ++k) size_[k] = std::abs(rest_[k]);
  std::vector<char> live_row(static_cast<std::size_t>(rows_));
  std::vector<char> live_column(static_cast<std::size_t>(cols_), 1);
  for (Pivot pivot; (pivot = search(semidefinite, live_row.data(), live_column.data())).modulus > 0;) {
    eliminate(pivot, live_row.data(), live_column.data());
  }
}

}  // namespace fbsplit::detail
