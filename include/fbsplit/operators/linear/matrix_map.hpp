#pragma once

#include <fbsplit/detail/stored.hpp>
#include <fbsplit/operators/linear/dense_map.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/sparse_map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {

/// K x = matrix * x, for a dense or sparse matrix or expression. Pass std::cref(matrix) to borrow it.
template <detail::Storable Matrix>
auto linear_map(Matrix&& matrix) {
  using Plain = detail::StoredOf<Matrix>;
  static_assert(detail::EigenObject<Plain>, "fbsplit: only a matrix is borrowed by std::cref. Pass a map by value.");
  if constexpr (detail::Sparse<Plain>) {
    return detail::SparseMap<Plain>(detail::store(std::forward<Matrix>(matrix)));
  } else {
    return detail::DenseMap<Plain>(detail::store(std::forward<Matrix>(matrix)));
  }
}

namespace detail {

/// What a factory takes as a K: a linear map, a matrix, or std::cref of a matrix.
template <class K>
concept MapArgument = Storable<K> || ShapedMap<std::remove_cvref_t<K>>;

/// A map that takes any contiguous vectors.
template <class K>
auto as_linear_map(K&& k) {
  using Plain = std::remove_cvref_t<K>;
  static_assert(MapArgument<K>,
                "fbsplit: K is not a LinearMap: it needs rows(), cols(), apply(x, out) and adjoint(y, out). Pass a "
                "matrix, or wrap two lambdas in fbsplit::linear_map.");
  if constexpr (Storable<K>) {
    return fbsplit::linear_map(std::forward<K>(k));
  } else if constexpr (BuiltIn<Plain>) {
    return Plain(std::forward<K>(k));
  } else {
    check_map<Plain>();
    return std::conditional_t<std::is_final_v<Plain>, Plain, StagedMap<Plain>>(std::forward<K>(k));
  }
}

/// as_linear_map for use within one call, which need not copy a matrix.
template <MapArgument K>
auto borrow_linear_map(const K& k) {
  if constexpr (PlainObject<K>) {
    return fbsplit::linear_map(std::cref(k));
  } else {
    return detail::as_linear_map(k);
  }
}

}  // namespace detail

/// A map of your own as one of the library, so that the operators +, - and * apply to it.
template <detail::ShapedMap K>
auto linear_map(K map) {
  static_assert(!std::is_final_v<K>, "fbsplit: linear_map(map) derives from the map's class, which must not be final.");
  return detail::as_linear_map(std::move(map));
}

}  // namespace fbsplit
