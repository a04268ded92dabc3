#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <initializer_list>
#include <memory>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

class Selection : public EvenRows<Selection> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  Selection(Extents shape, std::vector<Index> indices) : shape_(shape) {
    const Index size = shape.size();
    require_extent("size", size);
    auto tables = std::make_shared<Tables>();
    tables->starts.resize(static_cast<std::size_t>(size) + 1);
    tables->readers.resize(indices.size());
    Index* const starts = tables->starts.data();
    for (const Index index : indices) {
      require(index >= 0 && index < size, "index = ", index, " breaks 0 <= index < ", size);
      most_repeats_ = std::max(most_repeats_, ++starts[index]);
    }
    for (Index j = 0; j < size; ++j) starts[j + 1] += starts[j];
    for (auto i = static_cast<Index>(indices.size()); i-- > 0;) tables->readers.data()[--starts[indices.data()[i]]] = i;
    tables->indices = std::move(indices);
    tables_ = std::move(tables);
  }

  [[nodiscard]] Index rows() const { return static_cast<Index>(tables_->indices.size()); }
  [[nodiscard]] Index cols() const { return static_cast<Index>(tables_->starts.size()) - 1; }
  [[nodiscard]] Index work() const { return rows(); }

  /// K* K is diagonal, and counts how often each entry is taken.
  [[nodiscard]] double norm_bound() const {
    const auto repeats = static_cast<double>(most_repeats_);
    return repeats > 1 ? rounded_up(std::sqrt(repeats)) : repeats;
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    x.require_fit("the mask", shape_);
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    const Index* const index = tables_->indices.data() + first;
    for (Index i = 0; i < out.size(); ++i) out.data()[i] = x.data()[index[i]];
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    const Index* const starts = tables_->starts.data() + first;
    const Index* const reader = tables_->readers.data();
    std::fill_n(out.data(), out.size(), typename V::Scalar(0));
    const Index* const index = tables_->indices.data();
    for (Index r = starts[0]; r < starts[out.size()]; ++r) out.data()[index[reader[r]] - first] += y.data()[reader[r]];
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setOnes();
    column_sums.setZero();
    for (const Index index : tables_->indices) column_sums[index] += 1;
  }

 private:
  struct Tables {
    std::vector<Index> indices;
    std::vector<Index> readers;  ///< the rows, in the order of their indices
    std::vector<Index> starts;   ///< where the readers of each column begin
  };

  Extents shape_;
  std::shared_ptr<const Tables> tables_;
  Index most_repeats_ = 0;
};

}  // namespace detail

/// (K x)_i = x[indices_i], for an x of this size. The indices are integers in any container, and may repeat.
template <class Indices = std::initializer_list<Eigen::Index>>
  requires std::integral<typename Indices::value_type>
detail::Selection selection(Eigen::Index size, const Indices& indices) {
  static_assert(!std::same_as<typename Indices::value_type, bool>, "fbsplit: for a mask, write selection(mask).");
  std::vector<Eigen::Index> list;
  list.reserve(static_cast<std::size_t>(indices.size()));
  for (const auto index : indices) list.push_back(static_cast<Eigen::Index>(index));
  return {{size, 1}, std::move(list)};
}

/// Keeps the entries at which a matrix or array of the shape of x is true or 1, column by column.
template <class Mask>
detail::Selection selection(const Eigen::DenseBase<Mask>& mask) {
  using Scalar = typename Mask::Scalar;
  const auto& flags = mask.eval();
  std::vector<Eigen::Index> list;
  for (Eigen::Index j = 0; j < flags.cols(); ++j) {
    for (Eigen::Index i = 0; i < flags.rows(); ++i) {
      const Scalar flag = flags(i, j);
      detail::require(detail::is_finite(flag) && (flag == Scalar(0) || flag == Scalar(1)), "the mask is neither 0 nor ",
                      "1 at (", i, ", ", j, "). For indices, write selection(size, indices)");
      if (flag == Scalar(1)) list.push_back(i + j * flags.rows());
    }
  }
  return {{flags.rows(), flags.cols()}, std::move(list)};
}

}  // namespace fbsplit
