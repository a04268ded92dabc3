// An x that is made of several blocks, such as an image and a field, or two matrices.
#pragma once

#include <algorithm>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <tuple>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// K x = the entries [offset(), offset() + rows()) of x, which hold an X by columns. The concept BlockOfX knows it.
/// Its `place` among the blocks tells at compile time which terms share no entry.
template <class X, int place>
class Block : public EvenRows<Block<X, place>> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;
  static constexpr bool is_block = true;
  static constexpr int position = place;

  Block(Index offset, Extents extents, Index whole) : offset_(offset), layout_{extents}, whole_(whole) {}

  [[nodiscard]] Index offset() const { return offset_; }
  [[nodiscard]] Index rows() const { return layout_.size(); }
  [[nodiscard]] Index cols() const { return whole_; }
  [[nodiscard]] Index work() const { return whole_; }
  [[nodiscard]] double norm_bound() const { return rows() > 0 ? 1 : 0; }
  [[nodiscard]] const Layout<X>& range_layout() const { return layout_; }

  /// This block of a whole vector, in its shape and without a copy.
  template <Contiguous V>
  [[nodiscard]] auto of(V& x) const {
    require(x.size() == whole_, "sizes disagree: the block belongs to an x of size ", whole_, ", not ", x.size());
    return layout_.view(x.data() + offset_);
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    std::copy_n(x.data() + offset_ + first, out.size(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    const Index begin = std::clamp(offset_ - first, Index{0}, out.size());
    const Index end = std::clamp(offset_ + rows() - first, Index{0}, out.size());
    std::fill_n(out.data(), begin, typename V::Scalar{});
    if (begin < end) std::copy_n(y.data() + (first + begin - offset_), end - begin, out.data() + begin);
    std::fill_n(out.data() + end, out.size() - end, typename V::Scalar{});
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setOnes();
    column_sums.setZero();
    column_sums.segment(offset_, rows()).setOnes();
  }

 private:
  Index offset_;
  Layout<X> layout_;
  Index whole_;
};

/// All vectors share one type of block.
template <Variable X, int place>
using BlockFor = Block<typename Layout<X>::template Plain<typename FlatOf<X>::Scalar>, place>;

}  // namespace detail

/// Joins vectors and matrices into one x: `const auto [start, u, w] = fb::blocks(image, field)`. `start` is a Blocks
/// with their values. Each name after it is the linear map that takes its block out of x, and `result.x[u]` reads it.
template <class First, class... Others>
auto blocks(const First& first, const Others&... others) {
  constexpr bool valid = (detail::Variable<First> && ... && detail::Variable<Others>);
  static_assert(valid, "fbsplit: a block must be a dense vector or matrix of floating-point numbers.");
  if constexpr (valid) {
    using Scalar = typename detail::FlatOf<First>::Scalar;
    static_assert((std::same_as<Scalar, typename detail::FlatOf<Others>::Scalar> && ...),
                  "fbsplit: all blocks must have the same scalar type.");
    Blocks<Scalar> start;
    start.resize((detail::extents_of(first).size() + ... + detail::extents_of(others).size()));
    Eigen::Index offset = 0;
    const auto place = [&]<class X, int k>(const X& value, std::integral_constant<int, k> /*position*/) {
      const detail::BlockFor<X, k> block(offset, detail::extents_of(value), start.size());
      detail::flatten(value, start.data() + offset);
      offset += block.rows();
      return block;
    };
    auto names = [&]<int... k>(std::integer_sequence<int, k...> /*others*/) {
      // Braces evaluate from left to right.
      return std::tuple{place(first, std::integral_constant<int, 0>{}),
                        place(others, std::integral_constant<int, k + 1>{})...};
    }(std::make_integer_sequence<int, sizeof...(Others)>{});
    return std::tuple_cat(std::tuple<Blocks<Scalar>>(std::move(start)), std::move(names));
  } else {  // so that the message is not followed by others
    const Eigen::VectorXd empty;
    return blocks(empty, std::conditional_t<true, Eigen::VectorXd, Others>()...);
  }
}

}  // namespace fbsplit
