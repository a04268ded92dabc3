// Proximal terms on single blocks, as one proximal term on the whole x.
#pragma once

#include <fbsplit/operators/functions/zero.hpp>
#include <fbsplit/operators/linear/block.hpp>
#include <fbsplit/operators/rules/separable_sum.hpp>
#include <fbsplit/operators/smooth/compose.hpp>
#include <type_traits>

namespace fbsplit {
namespace detail {

/// compose(term, block).
template <class T>
concept OnOneBlock = requires(const T& term) {
  term.outer();
  requires BlockOfX<std::remove_cvref_t<decltype(term.map())>>;
};

/// The sum of the terms, on the entries of x from `first` on.
template <OnOneBlock T, OnOneBlock... Rest>
auto sum_over_blocks(Index first, const T& term, const Rest&... rest) {
  const auto& block = term.map();
  const Index end = block.offset() + block.rows();
  require(block.offset() >= first, "separable_sum takes one term a block, in the order of the blocks: the block at ",
          block.offset(), " follows one that ends at ", first);
  require(((rest.map().cols() == block.cols()) && ...), "the blocks of a separable_sum belong to different x");
  const auto tail = [&] {
    if constexpr (sizeof...(Rest) == 0) {
      return fbsplit::zero();
    } else {
      return detail::sum_over_blocks(end, rest...);
    }
  };
  return fbsplit::separable_sum({block.offset() - first, block.rows(), block.cols() - end}, fbsplit::zero(),
                                term.outer(), tail());
}

}  // namespace detail

/// The sum of proximal terms on different blocks: `separable_sum(compose(f, u), compose(g, w))`, in the order of the
/// blocks. A block without a term is free.
template <detail::OnOneBlock First, detail::OnOneBlock... Rest>
auto separable_sum(const First& first, const Rest&... rest) {
  return detail::sum_over_blocks(0, first, rest...);
}

}  // namespace fbsplit
