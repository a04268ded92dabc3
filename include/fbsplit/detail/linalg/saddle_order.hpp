// A fill-reducing order for [P K'; K 0].
//
// Approximate minimum degree is slow where long rows meet many short columns, since it visits the rows again for each
// column, and it overrates their degrees. So the unknowns that it would take first anyway are eliminated beforehand,
// all at once, and it orders the graph that they leave.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <vector>

namespace fbsplit::detail {

/// P has both triangles, and both matrices are compressed.
template <std::floating_point Real>
class SaddleOrder {
  using Matrix = Eigen::SparseMatrix<Real>;

 public:
  SaddleOrder(const Matrix& p, const Matrix& k) : size_(static_cast<int>(k.cols() + k.rows())) {
    connect(p, k);
    // Without rows the order is Eigen's own, as factor_cost() promises.
    if (k.rows() == 0 || !has_long_lines() || !order(true)) order(false);
  }

  Eigen::VectorXi place;  // of each unknown

 private:
  /// Where an entry's row or column is shorter than this on average, little time is saved. Minimum degree's own order
  /// then loses fewer digits on nearly parallel rows, and less of its factors changes with one penalty.
  static constexpr double long_line = 32;
  /// The graph that is left may have this many times the entries of the given one, which keeps the memory linear.
  static constexpr std::size_t most_growth = 4;
  static constexpr int most_neighbours = 256;  ///< of an unknown that goes first, which costs their square

  [[nodiscard]] int degree(int i) const { return start_[i + 1] - start_[i]; }

  [[nodiscard]] bool has_long_lines() const {
    double excess = 0;
    for (int i = 0; i < size_; ++i) excess += degree(i) * (degree(i) - long_line);
    return excess > 0;
  }

  /// The neighbours of each unknown, ascending.
  void connect(const Matrix& p, const Matrix& k) {
    const auto n = static_cast<int>(k.cols());
    const auto for_edges = [&](auto visit) {
      for (int j = 0; j < n; ++j) {
        for (int at = p.outerIndexPtr()[j]; at < p.outerIndexPtr()[j + 1]; ++at) {
          if (p.innerIndexPtr()[at] != j) visit(j, p.innerIndexPtr()[at]);
        }
        for (int at = k.outerIndexPtr()[j]; at < k.outerIndexPtr()[j + 1]; ++at) {
          visit(j, n + k.innerIndexPtr()[at]);
          visit(n + k.innerIndexPtr()[at], j);
        }
      }
    };
    start_.setZero(size_ + 2);
    for_edges([this](int from, int /*to*/) { ++start_[from + 2]; });
    for (int i = 0; i < size_; ++i) start_[i + 2] += start_[i + 1];
    neighbours_.resize(start_[size_ + 1]);
    for_edges([this](int from, int to) { neighbours_[start_[from + 1]++] = to; });
  }

  /// No two such unknowns are neighbours.
  [[nodiscard]] bool goes_first(int i) const {
    const int* const begin = neighbours_.data() + start_[i];
    return degree(i) <= most_neighbours &&
           std::all_of(begin, begin + degree(i), [&](int other) { return degree(other) > degree(i); });
  }

  /// False if the head start leaves too large a graph.
  FBSPLIT_NOINLINE bool order(bool head_start) {
    place.resize(size_);
    Eigen::VectorXi number(size_);  // among those that are left, or -1
    Eigen::VectorXi left(size_);
    int gone = 0;
    int count = 0;
    for (int i = 0; i < size_; ++i) {
      number[i] = head_start && goes_first(i) ? -1 : count;
      if (number[i] < 0) {
        place[i] = gone++;
      } else {
        left[count++] = i;
      }
    }
    if (count == 0) return true;

    const auto given = static_cast<std::size_t>(neighbours_.size() + size_);
    std::vector<int> rows;
    rows.reserve(given);
    Matrix lower(count, count);
    Eigen::VectorXi seen = Eigen::VectorXi::Constant(size_, -1);
    for (int j = 0; j < count; ++j) {
      const int own = left[j];
      const auto link = [&](int other) {
        if (seen[other] != j) rows.push_back(number[other]);
        seen[other] = j;
      };
      link(own);
      for (int at = start_[own]; at < start_[own + 1]; ++at) {
        const int other = neighbours_[at];
        if (number[other] < 0) {
          for (int t = start_[other + 1] - 1; neighbours_[t] > own; --t) link(neighbours_[t]);
        } else if (other > own) {
          link(other);
        }
      }
      if (rows.size() > most_growth * given) return false;
      lower.outerIndexPtr()[j + 1] = static_cast<int>(rows.size());
    }
    lower.resizeNonZeros(static_cast<Index>(rows.size()));
    std::copy(rows.begin(), rows.end(), lower.innerIndexPtr());
    std::fill_n(lower.valuePtr(), rows.size(), Real{1});
    Eigen::PermutationMatrix<Eigen::Dynamic> sequence;
    Eigen::AMDOrdering<int>()(lower.template selfadjointView<Eigen::Lower>(), sequence);
    for (int i = 0; i < count; ++i) place[left[sequence.indices()[i]]] = gone + i;
    return true;
  }

  int size_;
  Eigen::VectorXi start_;
  Eigen::VectorXi neighbours_;
};

}  // namespace fbsplit::detail
