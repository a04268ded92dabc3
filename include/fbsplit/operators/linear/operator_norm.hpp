#pragma once

#include <cmath>
#include <complex>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/linalg/lanczos.hpp>
#include <fbsplit/detail/method.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <limits>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// The vectors on which to probe K when the caller names this scalar.
template <ShapedMap K, std::regular Scalar>
using ProbeOf =
    Eigen::VectorX<std::conditional_t<ComplexMap<K>, std::complex<typename Eigen::NumTraits<Scalar>::Real>, Scalar>>;

/// A map on vectors V behind one type, so that the estimate is compiled once. It refers to the map.
template <DenseVector V>
struct AnyMap {
  template <ShapedMap K>
  static AnyMap of(K& map) {
    return {static_cast<Index>(map.rows()),
            static_cast<Index>(map.cols()),
            first_column(map),
            {map, [](K& k, const V& like) { detail::prepare(k, like); }},
            {map, [](K& k, const V& x, V& out) { k.apply(x, out); }},
            {map, [](K& k, const V& y, V& out) { k.adjoint(y, out); }}};
  }

  Index rows;
  Index cols;
  Index first_col;
  Method<void(const V&)> prepare;
  Method<void(const V&, V&)> apply;
  Method<void(const V&, V&)> adjoint;
};

/// Lanczos on K* K / scale^2, where the scale keeps fourth powers of |K| from overflowing.
template <DenseVector V>
FBSPLIT_NOINLINE RealOf<V> estimate_norm(const AnyMap<V>& k, double cap, const Reducer& reducer) {
  using Real = RealOf<V>;
  constexpr double slack = 1.02;         // of |K|^2, which is 1% of |K| and of the steps
  constexpr Real mismatch = Real(0.01);  // far above rounding, and below any mistaken factor
  if (cap == 0 || !reducer.any(k.cols > 0) || !reducer.any(k.rows > 0)) return 0;
  V start = irregular_direction<V>(k.cols, k.first_col, reducer);
  V image = V::Zero(k.rows);
  k.prepare(start);
  k.apply(std::as_const(start), image);
  const Real scale = reducer.sum(sum<Real>(real_size(image), [y = reals(image)](Index i) { return std::abs(y[i]); }));
  require(is_finite(scale), "the linear map K gave a non-finite product");
  if (scale < std::numeric_limits<Real>::min()) return cap < unbounded<double> ? static_cast<Real>(cap) : 0;

  bool first = true;
  const auto product = [&](const V& v, V& out) {
    if (!first) k.apply(v, image);
    combine(image, 1 / scale, image, 0, image);
    k.adjoint(std::as_const(image), out);
    combine(out, 1 / scale, out, 0, out);
    if (!std::exchange(first, false)) return;
    const Real ratio = reducer.sum(dot(v, out)) / reducer.sum(dot(image, image));
    require(std::abs(ratio - 1) < mismatch, "the linear map's adjoint is not the adjoint of K: <x, K* K x> / ",
            "|K x|^2 = ", ratio, " breaks <x, K* K x> = |K x|^2");
  };
  const double scaled_cap = cap / static_cast<double>(scale);
  const double square = largest_eigenvalue(product, std::move(start), slack, scaled_cap * scaled_cap, reducer);
  require(is_finite(square), "the norm of the linear map K has no bound: K is not linear or not finite");
  return rounded_up(scale * static_cast<Real>(std::sqrt(square)));
}

}  // namespace detail

/// |K|, the largest singular value of a linear map or matrix, erring high by at most 1%. K is applied to vectors of
/// this Scalar, or of its complex form if K has complex entries. With a reducer, K holds this process's slices.
template <std::regular Scalar = double, detail::MapArgument K>
auto operator_norm(const K& k, const Reducer& reducer = {}) {
  using Real = typename Eigen::NumTraits<Scalar>::Real;
  auto map = detail::borrow_linear_map(k);
  const bool alone = reducer.sum(1.0) == 1;  // a bound that one process computes says nothing of the whole
  const double cap = alone ? detail::proven_norm(map) : detail::unbounded<double>;
  if constexpr (detail::WithNormBound<decltype(map)>) {
    if (alone) {
      detail::require_non_negative("norm_bound()", cap);
      const auto bound = static_cast<Real>(cap);
      return static_cast<double>(bound) < cap ? detail::rounded_up(bound) : bound;
    }
  }
  return detail::estimate_norm(detail::AnyMap<detail::ProbeOf<decltype(map), Scalar>>::of(map), cap, reducer);
}

}  // namespace fbsplit
