// P A Q = L U for a sparse square A, a column at a time with partial pivoting (Gilbert and Peierls), in Eigen's COLAMD
// order. Eigen's SparseLU allocates in each solve, and in 3.4 has no public way to read its factors.
#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/factors.hpp>
#include <fbsplit/detail/linalg/index_limit.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace fbsplit::detail {

/// The strict triangle of a factor, by columns.
template <std::regular Scalar>
struct SparseTriangle {
  std::vector<std::size_t> start{0};
  std::vector<unsigned> row;
  std::vector<Scalar> value;

  void add(unsigned i, Scalar entry) {
    row.push_back(i);
    value.push_back(entry);
  }

  void end_column() {
    require_indexable("the factor of the sparse matrix", static_cast<double>(row.size()));
    start.push_back(row.size());
  }

  /// x -= factor * column j.
  void subtract(std::size_t j, Scalar factor, Scalar* x) const {
    for (std::size_t k = start[j], end = start[j + 1]; k < end; ++k) x[row[k]] -= value[k] * factor;
  }
};

template <std::regular Scalar>
struct LuFactors {
  SparseTriangle<Scalar> lower;  // its diagonal is 1
  SparseTriangle<Scalar> upper;
  std::vector<Scalar> pivots;
  std::vector<unsigned> row_place;
  std::vector<unsigned> column_place;
};

/// Fills in factors whose column_place is set. Until the end, the rows of L are those of A.
template <std::regular Scalar>
class LuElimination {
  using Matrix = Eigen::SparseMatrix<Scalar>;
  static constexpr unsigned unused = ~0U;

 public:
  explicit LuElimination(LuFactors<Scalar>& factors)
      : f_(factors), size_(factors.column_place.size()), x_(size_), seen_in_(size_, unused), search_end_(size_) {
    f_.row_place.assign(size_, unused);
  }

  /// False if the matrix is singular, or a factor is not finite.
  bool run(const Matrix& a) {
    std::vector<unsigned> column_at(size_);
    for (unsigned j = 0; j < size_; ++j) column_at[f_.column_place[j]] = j;
    for (unsigned step = 0; step < size_; ++step) {
      reached_.clear();
      for (typename Matrix::InnerIterator it(a, column_at[step]); it; ++it) {
        const auto i = static_cast<unsigned>(it.index());
        search(i, step);
        x_[i] = it.value();
      }
      if (!eliminate(step, column_at[step])) return false;
      prune(step);
    }
    for (unsigned& i : f_.lower.row) i = f_.row_place[i];
    return true;
  }

 private:
  /// Appends the rows that an entry in row `root` fills, each after all those that it fills in turn.
  void search(unsigned root, unsigned step) {
    const auto enter = [&](unsigned i) {
      if (std::exchange(seen_in_[i], step) == step) return;
      if (const unsigned j = f_.row_place[i]; j == unused) {
        reached_.push_back(i);
      } else {
        path_.push_back({i, f_.lower.start[j]});
      }
    };
    enter(root);
    while (!path_.empty()) {
      Visit& visit = path_.back();
      if (visit.next < search_end_[f_.row_place[visit.row]]) {
        enter(f_.lower.row[visit.next++]);
      } else {
        reached_.push_back(visit.row);
        path_.pop_back();
      }
    }
  }

  /// Solves with the columns of L so far, and stores the result as the next columns of U and L. Clears x_.
  bool eliminate(unsigned step, unsigned diagonal) {
    unsigned best = unused;
    typename Matrix::RealScalar largest = 0;
    for (std::size_t k = reached_.size(); k-- > 0;) {
      const unsigned i = reached_[k];
      if (!is_finite(x_[i])) return false;
      if (const unsigned j = f_.row_place[i]; j != unused) {
        f_.upper.add(j, x_[i]);
        f_.lower.subtract(j, std::exchange(x_[i], Scalar(0)), x_.data());
      } else if (const auto size = std::abs(x_[i]); size > largest || (size == largest && i == diagonal)) {
        best = i;
        largest = size;
      }
    }
    if (largest == 0) return false;
    f_.row_place[best] = step;
    f_.pivots.push_back(std::exchange(x_[best], Scalar(0)));
    for (const unsigned i : reached_) {
      if (f_.row_place[i] == unused) f_.lower.add(i, std::exchange(x_[i], Scalar(0)) / f_.pivots.back());
    }
    f_.lower.end_column();
    f_.upper.end_column();
    search_end_[step] = f_.lower.row.size();
    return true;
  }

  /// If U(j, step) and L(step, j) are both entries, a search finds the later rows of column j of L through column
  /// `step` (Eisenstat and Liu). They go to the end of column j, where it does not look.
  void prune(unsigned step) {
    SparseTriangle<Scalar>& lower = f_.lower;
    for (std::size_t u = f_.upper.start[step]; u < f_.upper.start[step + 1]; ++u) {
      const unsigned j = f_.upper.row[u];
      const std::size_t end = lower.start[j + 1];
      if (search_end_[j] < end) continue;
      std::size_t k = lower.start[j];
      while (k < end && f_.row_place[lower.row[k]] != step) ++k;
      if (k == end) continue;
      std::size_t kept = lower.start[j];
      for (k = kept; k < end; ++k) {
        if (f_.row_place[lower.row[k]] == unused) continue;
        std::swap(lower.row[k], lower.row[kept]);
        std::swap(lower.value[k], lower.value[kept++]);
      }
      search_end_[j] = kept;
    }
  }

  struct Visit {
    unsigned row;
    std::size_t next;  // the entry of L to follow next
  };

  LuFactors<Scalar>& f_;
  std::size_t size_;
  std::vector<Scalar> x_;
  std::vector<unsigned> seen_in_;  // the last step that reached each row
  std::vector<std::size_t> search_end_;
  std::vector<unsigned> reached_;
  std::vector<Visit> path_;
};

/// Has the interface of factors.hpp.
template <std::regular Scalar>
class SparseLu {
 public:
  using Matrix = Eigen::SparseMatrix<Scalar>;

  /// Refuses factors that cannot be indexed: at once if diagonal pivots would make them so, else when they become so.
  [[nodiscard]] bool compute(Matrix matrix);

  template <EigenObject B, class Out>
  void solve(const B& b, Out&& out) const {
    if (work_.empty()) return;
    solve_by_parts<Scalar>(b, out, [this](const auto& in, auto&& result) {
      const LuFactors<Scalar>& f = *factors_;
      const std::size_t size = work_.size();
      Scalar* const x = work_.data();
      for (std::size_t i = 0; i < size; ++i) x[f.row_place[i]] = in.coeff(static_cast<Index>(i));
      for (std::size_t j = 0; j < size; ++j) f.lower.subtract(j, x[j], x);
      for (std::size_t j = size; j-- > 0;) f.upper.subtract(j, x[j] /= f.pivots[j], x);
      for (std::size_t i = 0; i < size; ++i) {
        result.coeffRef(static_cast<Index>(i)) = static_cast<ScalarIn<decltype(result)>>(x[f.column_place[i]]);
      }
    });
  }

 private:
  std::shared_ptr<LuFactors<Scalar>> factors_;
  mutable std::vector<Scalar> work_;
};

template <std::regular Scalar>
bool SparseLu<Scalar>::compute(Matrix matrix) {
  work_.resize(static_cast<std::size_t>(matrix.rows()));
  if (matrix.rows() == 0) return true;
  matrix.makeCompressed();
  require_orderable(matrix.cols(), matrix.nonZeros());
  CheckedOrdering::PermutationType place;
  Eigen::COLAMDOrdering<int>()(matrix, place);
  if (!always_indexable(matrix.cols())) {
    const Matrix symmetric = matrix + Matrix(matrix.adjoint());  // entries that cancel stay in the pattern
    require_indexable_factor(symmetric, place);
  }
  LuFactors<Scalar>& factors = unshared(factors_) = {};
  factors.column_place.assign(place.indices().data(), place.indices().data() + place.size());
  return LuElimination<Scalar>(factors).run(matrix);
}

}  // namespace fbsplit::detail
