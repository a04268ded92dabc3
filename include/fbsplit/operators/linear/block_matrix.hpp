// Block matrices of maps, beside `stack`.
#pragma once

#include <algorithm>
#include <fbsplit/operators/linear/adjoint.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/stack.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

class ZeroMap : public EvenRows<ZeroMap> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  ZeroMap(Index rows, Index cols) : rows_(rows), cols_(cols) {
    require_extent("rows", rows);
    require_extent("cols", cols);
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] static Index work() { return 0; }
  [[nodiscard]] static double norm_bound() { return 0; }

  template <DenseVector V, class Out>
  void apply_rows(Index /*first*/, const V& /*x*/, Out&& out) const {
    std::fill_n(out.data(), out.size(), typename V::Scalar(0));
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    apply_rows(first, y, out);
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setZero();
    column_sums.setZero();
  }

 private:
  Index rows_;
  Index cols_;
};

/// A stack of `parts` maps of equal height, with its rows taken from each in turn.
template <ShapedMap K>
class InterleavedMap {
 public:
  static constexpr auto capabilities = built_in_map | when(WithAbsoluteSums<K>, Capability::absolute_sums);
  static constexpr bool is_complex = ComplexMap<K>;

  InterleavedMap(K stacked, Index parts) : stacked_(std::move(stacked)), parts_(parts) {}

  [[nodiscard]] Index rows() const { return stacked_.rows(); }
  [[nodiscard]] Index cols() const { return stacked_.cols(); }
  [[nodiscard]] Index work() const { return product_work(stacked_) + rows(); }
  [[nodiscard]] double norm_cap() const { return proven_norm(stacked_); }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return InterleavedMap<decltype(whole_in_shape(stacked_, x))>(whole_in_shape(stacked_, x), parts_);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    detail::prepare(stacked_, like);
    in_order<V>();
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    auto& image = in_order<V>();
    stacked_.apply(x, image);
    reorder<true>(image.data(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    auto& image = in_order<V>();
    reorder<false>(y.data(), image.data());
    stacked_.adjoint(std::as_const(image), out);
  }

  template <class Rows, class Columns>
    requires WithAbsoluteSums<K, ScalarIn<Rows>>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    Eigen::VectorX<ScalarIn<Rows>> sums(rows());
    stacked_.absolute_sums(sums, column_sums);
    reorder<true>(sums.data(), row_sums.data());
  }

 private:
  template <DenseVector V>
  auto& in_order() const {
    return in_order_.get<Eigen::VectorX<typename V::Scalar>>(rows());
  }

  template <bool Interleave, Entry S>
  void reorder(const S* in, S* out) const {
    const Index height = rows() / parts_;
    for_ranges(height, rows(), [=, parts = parts_](Index begin, Index end, int /*thread*/) {
      for (Index k = 0; k < parts; ++k) {
        for (Index i = begin; i < end; ++i) {
          out[Interleave ? parts * i + k : height * k + i] = in[Interleave ? height * k + i : parts * i + k];
        }
      }
    });
  }

  mutable K stacked_;
  Index parts_;
  SpareVector in_order_;
};

/// Calls join(maps...) on the arguments as maps, which must be of one height.
template <class Join, ShapedMap First, ShapedMap... Rest>
auto join_equal_heights(const char* name, Join join, First first, Rest... rest) {
  require_whole<First, Rest...>();
  (require(first.rows() == rest.rows(), "sizes disagree: the maps of ", name, " have ", first.rows(), " and ",
           rest.rows(), " rows"),
   ...);
  return join(std::move(first), std::move(rest)...);
}

}  // namespace detail

/// K x = 0, from `cols` entries to `rows`: an empty block.
inline detail::ZeroMap zero_map(Eigen::Index rows, Eigen::Index cols) { return {rows, cols}; }

/// (x1, x2, ...) -> K1 x1 + K2 x2 + ...: maps or matrices side by side. A stack of these is a block matrix.
template <detail::MapArgument First, detail::MapArgument Second, detail::MapArgument... Rest>
auto hstack(First&& first, Second&& second, Rest&&... rest) {
  const auto join = [](auto... maps) { return fbsplit::adjoint(fbsplit::stack(fbsplit::adjoint(std::move(maps))...)); };
  return detail::join_equal_heights("hstack", join, detail::as_linear_map(std::forward<First>(first)),
                                    detail::as_linear_map(std::forward<Second>(second)),
                                    detail::as_linear_map(std::forward<Rest>(rest))...);
}

/// (x1, x2, ...) -> (K1 x1, K2 x2, ...).
template <detail::MapArgument First, detail::MapArgument... Rest>
auto block_diagonal(First&& first, Rest&&... rest) {
  auto top = detail::as_linear_map(std::forward<First>(first));
  if constexpr (sizeof...(Rest) == 0) {
    return top;
  } else {
    auto bottom = fbsplit::block_diagonal(std::forward<Rest>(rest)...);
    const auto above = zero_map(top.rows(), bottom.cols());
    const auto below = zero_map(bottom.rows(), top.cols());
    return fbsplit::stack(fbsplit::hstack(std::move(top), above), fbsplit::hstack(below, std::move(bottom)));
  }
}

/// A stack of d maps of one size, in which entry d i + k is entry i of the k-th product: the groups of group_norm(d).
template <detail::MapArgument First, detail::MapArgument Second, detail::MapArgument... Rest>
auto interleave(First&& first, Second&& second, Rest&&... rest) {
  const auto join = [](auto... maps) {
    return detail::InterleavedMap(fbsplit::stack(std::move(maps)...), Eigen::Index{sizeof...(maps)});
  };
  return detail::join_equal_heights("interleave", join, detail::as_linear_map(std::forward<First>(first)),
                                    detail::as_linear_map(std::forward<Second>(second)),
                                    detail::as_linear_map(std::forward<Rest>(rest))...);
}

}  // namespace fbsplit
