#pragma once

#include <Eigen/SparseCore>
#include <fbsplit/operators/linear/stored_map.hpp>
#include <memory>
#include <utility>

namespace fbsplit::detail {

/// The rows (or, by Order, the columns) of a sparse matrix in compressed form, for products that write each entry once.
template <EigenObject Matrix, int Order>
class CompressedLines {
  using Entry = typename Matrix::Scalar;
  using Position = typename Matrix::StorageIndex;
  static constexpr bool conjugate = Order == Eigen::ColMajor;

 public:
  /// Points into `matrix` if it has this form already, and so must not outlive it.
  explicit CompressedLines(const Matrix& matrix) {
    if (static_cast<bool>(Matrix::IsRowMajor) == (Order == Eigen::RowMajor) && matrix.isCompressed()) {
      point_at(matrix);
    } else {
      auto copy = std::make_shared<Eigen::SparseMatrix<Entry, Order, Position>>(matrix);
      copy->makeCompressed();
      point_at(*copy);
      copy_ = std::move(copy);
    }
  }

  /// out[i] = <line first + i, x> for i < count.
  template <std::regular Scalar>
  void multiply(Index first, Index count, const Scalar* x, Scalar* out) const {
    const Position* const starts = starts_ + first;
    const Position* const index = index_;
    const Entry* const value = value_;
    const auto term = [=](Index k) { return entry_times<conjugate>(value[k], x[index[k]]); };
    Index k = starts[0];
    for (Index i = 0; i < count; ++i) {
      const Index end = starts[i + 1];
      Scalar even = 0;
      Scalar odd = 0;
      for (; k + 1 < end; k += 2) {
        even += term(k);
        odd += term(k + 1);
      }
      if (k < end) even += term(k++);
      out[i] = even + odd;
    }
  }

  /// All lines. Threads get equal shares of lines plus nonzeros.
  template <std::regular Scalar>
  void multiply(const Scalar* x, Scalar* out) const {
    const Index total = cost_before(lines_);
    for_ranges(total, total, [this, x, out, total](Index begin, Index end, int /*thread*/) {
      const Index first = begin == 0 ? 0 : line_at(begin);
      const Index last = end == total ? lines_ : line_at(end);
      multiply(first, last - first, x, out + first);
    });
  }

  /// Adds conj(line) line^T over all lines to a square matrix.
  void add_outer_products(Eigen::MatrixX<Entry>& out) const {
    for (Index line = 0; line < lines_; ++line) {
      for (Index b = starts_[line], end = starts_[line + 1]; b < end; ++b) {
        Entry* const column = out.col(index_[b]).data();
        const Entry factor = value_[b];
        for (Index a = starts_[line]; a < end; ++a) column[index_[a]] += entry_times<true>(value_[a], factor);
      }
    }
  }

  [[nodiscard]] Index nonzeros() const { return starts_[lines_] - starts_[0]; }

 private:
  template <EigenObject Source>
  void point_at(const Source& source) {
    lines_ = source.outerSize();
    starts_ = source.outerIndexPtr();
    index_ = source.innerIndexPtr();
    value_ = source.valuePtr();
  }

  [[nodiscard]] Index cost_before(Index line) const { return line + (starts_[line] - starts_[0]); }

  /// The first line with cost_before(line) >= cost.
  [[nodiscard]] Index line_at(Index cost) const {
    Index low = 0;
    for (Index high = lines_; low < high;) {
      const Index middle = low + (high - low) / 2;
      if (cost_before(middle) < cost) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  std::shared_ptr<const void> copy_;
  Index lines_ = 0;
  const Position* starts_ = nullptr;
  const Position* index_ = nullptr;
  const Entry* value_ = nullptr;
};

template <EigenObject Matrix>
class SparseMap : public StoredMap<Matrix> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::gram;

  explicit SparseMap(Stored<Matrix> matrix)
      : StoredMap<Matrix>(std::move(matrix)), by_row_(this->matrix()), by_column_(this->matrix()) {}

  [[nodiscard]] Index work() const { return by_row_.nonzeros(); }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, this->cols(), out, this->rows());
    by_row_.multiply(x.data(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, this->rows(), out, this->cols());
    by_column_.multiply(y.data(), out.data());
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    by_row_.multiply(first, out.size(), x.data(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    by_column_.multiply(first, out.size(), y.data(), out.data());
  }

  /// out = K* K, for the price of one product for each nonzero of a typical row.
  void gram(Eigen::MatrixX<typename Matrix::Scalar>& out) const {
    out.setZero(this->cols(), this->cols());
    by_row_.add_outer_products(out);
  }

 private:
  CompressedLines<Matrix, Eigen::RowMajor> by_row_;
  CompressedLines<Matrix, Eigen::ColMajor> by_column_;
};

}  // namespace fbsplit::detail
