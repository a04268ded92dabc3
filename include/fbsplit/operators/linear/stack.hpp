#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <ShapedMap Top, ShapedMap Bottom>
class StackedMap {
  static constexpr bool fixed_height = fixed_rows<Top>() != Eigen::Dynamic && fixed_rows<Bottom>() != Eigen::Dynamic;

 public:
  static constexpr auto capabilities = built_in_map | shared_capabilities<Top, Bottom>;
  static constexpr int rows_at_compile_time = fixed_height ? fixed_rows<Top>() + fixed_rows<Bottom>() : Eigen::Dynamic;
  static constexpr int cols_at_compile_time = std::max(fixed_cols<Top>(), fixed_cols<Bottom>());
  static constexpr bool is_complex = ComplexMap<Top> || ComplexMap<Bottom>;

  StackedMap(Top top, Bottom bottom) : top_(std::move(top)), bottom_(std::move(bottom)), split_(top_.rows()) {
    require(top_.cols() == bottom_.cols(), "sizes disagree: the maps of a stack have ", top_.cols(), " and ",
            bottom_.cols(), " columns");
  }

  [[nodiscard]] Index rows() const { return split_ + bottom_.rows(); }
  [[nodiscard]] Index cols() const { return top_.cols(); }
  [[nodiscard]] Index work() const { return product_work(top_) + product_work(bottom_); }
  [[nodiscard]] double norm_cap() const { return rounded_up(std::hypot(proven_norm(top_), proven_norm(bottom_))); }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto top = whole_in_shape(top_, x);
    auto bottom = whole_in_shape(bottom_, x);
    return StackedMap<decltype(top), decltype(bottom)>(std::move(top), std::move(bottom));
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    detail::prepare(top_, like);
    detail::prepare(bottom_, like);
    addend_.get<Eigen::VectorX<typename V::Scalar>>(cols());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    auto head = upper(out);
    auto tail = lower(out);
    top_.apply(x, head);
    bottom_.apply(x, tail);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    auto& addend = addend_.get<Eigen::VectorX<typename V::Scalar>>(cols());
    top_.adjoint(upper(y), out);
    bottom_.adjoint(lower(y), addend);
    add_entries(reals(addend), reals(out), real_size(out));
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<Top, PlainOf<V>> && ProductsByRows<Bottom, PlainOf<V>>
  void apply_rows(Index first, const V& x, Out&& out) const {
    const Index above = std::clamp<Index>(split_ - first, 0, out.size());
    auto head = entries(out, 0, above);
    auto tail = entries(out, above, out.size() - above);
    if (head.size() > 0) top_.apply_rows(first, x, head);
    if (tail.size() > 0) bottom_.apply_rows(first + above - split_, x, tail);
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<Top, PlainOf<V>> && ProductsByRows<Bottom, PlainOf<V>>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    top_.adjoint_rows(first, upper(y), out);
    add_by_tiles(out, [&](Index done, auto& addend) { bottom_.adjoint_rows(first + done, lower(y), addend); });
  }

  template <class Rows, class Columns, class Real = ScalarIn<Rows>>
    requires WithAbsoluteSums<Top, Real> && WithAbsoluteSums<Bottom, Real>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    using Sums = Eigen::VectorX<Real>;
    Sums head(split_);
    Sums tail(bottom_.rows());
    Sums top_columns(cols());
    Sums bottom_columns(cols());
    top_.absolute_sums(head, top_columns);
    bottom_.absolute_sums(tail, bottom_columns);
    upper(row_sums) = head;
    lower(row_sums) = tail;
    column_sums = top_columns + bottom_columns;
  }

 private:
  template <Contiguous V>
  auto upper(V& v) const {
    return entries(v, 0, split_);
  }

  template <Contiguous V>
  auto lower(V& v) const {
    return entries(v, split_, v.size() - split_);
  }

  mutable Top top_;
  mutable Bottom bottom_;
  Index split_;
  SpareVector addend_;
};

}  // namespace detail

/// x -> (K1 x, K2 x, ...), for linear maps or matrices with the same number of columns.
template <detail::MapArgument First, detail::MapArgument... Rest>
auto stack(First&& first, Rest&&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return detail::as_linear_map(std::forward<First>(first));
  } else {
    return detail::StackedMap(detail::as_linear_map(std::forward<First>(first)),
                              fbsplit::stack(std::forward<Rest>(rest)...));
  }
}

}  // namespace fbsplit
