// a K, K + L, K - L and K L as operators. One operand must be a map of the library, so Eigen's own are left alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <Entry Factor, ShapedMap K>
class MultipliedMap {
 public:
  static constexpr auto capabilities =
      built_in_map | shared_capabilities<K> | when(WithNormBound<K>, Capability::norm_bound);
  static constexpr int rows_at_compile_time = fixed_rows<K>();
  static constexpr int cols_at_compile_time = fixed_cols<K>();
  static constexpr bool is_complex = ComplexEntry<Factor> || ComplexMap<K>;

  MultipliedMap(Factor factor, K k) : factor_(factor), k_(std::move(k)) {
    require_whole<K>();
    require(is_finite(factor), "the factor of a linear map is not finite");
  }

  [[nodiscard]] Index rows() const { return k_.rows(); }
  [[nodiscard]] Index cols() const { return k_.cols(); }
  [[nodiscard]] Index work() const { return product_work(k_) + rows(); }

  [[nodiscard]] double norm_cap() const {
    const auto modulus = static_cast<double>(std::abs(factor_));
    return modulus == 0 ? 0 : rounded_up(modulus * proven_norm(k_));
  }

  [[nodiscard]] double norm_bound() const
    requires WithNormBound<K>
  {
    return norm_cap();
  }

  [[nodiscard]] auto range_layout() const
    requires WithRangeLayout<K>
  {
    return k_.range_layout();
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return MultipliedMap<Factor, decltype(whole_in_shape(k_, x))>(factor_, whole_in_shape(k_, x));
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    detail::prepare(k_, like);
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    k_.apply(x, out);
    multiply<false>(out.data(), out.size());
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    k_.adjoint(y, out);
    multiply<true>(out.data(), out.size());
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>>
  void apply_rows(Index first, const V& x, Out&& out) const {
    k_.apply_rows(first, x, out);
    multiply<false>(out.data(), out.size());
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    k_.adjoint_rows(first, y, out);
    multiply<true>(out.data(), out.size());
  }

  template <class Rows, class Columns>
    requires WithAbsoluteSums<K, ScalarIn<Rows>>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    k_.absolute_sums(row_sums, column_sums);
    const auto modulus = static_cast<ScalarIn<Rows>>(std::abs(factor_));
    scale_entries<false>(modulus, row_sums.data(), row_sums.size());
    scale_entries<false>(modulus, column_sums.data(), column_sums.size());
  }

 private:
  template <bool Conjugate, Entry S>
  void multiply(S* out, Index size) const {
    scale_entries<Conjugate && ComplexEntry<Factor>>(factor_, out, size);
  }

  Factor factor_;
  mutable K k_;
};

template <ShapedMap K, ShapedMap L>
class SummedMap {
 public:
  static constexpr auto capabilities = built_in_map | shared_capabilities<K, L>;
  static constexpr int rows_at_compile_time = std::max(fixed_rows<K>(), fixed_rows<L>());
  static constexpr int cols_at_compile_time = std::max(fixed_cols<K>(), fixed_cols<L>());
  static constexpr bool is_complex = ComplexMap<K> || ComplexMap<L>;

  SummedMap(K k, L l) : k_(std::move(k)), l_(std::move(l)) {
    require_whole<K, L>();
    require(rows() == l_.rows() && cols() == l_.cols(), "sizes disagree: in a sum of maps, one is ", rows(), " by ",
            cols(), " and the other ", l_.rows(), " by ", l_.cols());
    if constexpr (WithRangeLayout<K> && WithRangeLayout<L>) {
      k_.range_layout().require_fit("the second part of a sum of maps", l_.range_layout());
    }
  }

  [[nodiscard]] Index rows() const { return k_.rows(); }
  [[nodiscard]] Index cols() const { return k_.cols(); }
  [[nodiscard]] Index work() const { return product_work(k_) + product_work(l_); }
  [[nodiscard]] double norm_cap() const { return rounded_up(proven_norm(k_) + proven_norm(l_)); }

  /// That of the first part that knows it.
  [[nodiscard]] auto range_layout() const
    requires WithRangeLayout<K> || WithRangeLayout<L>
  {
    if constexpr (WithRangeLayout<K>) {
      return k_.range_layout();
    } else {
      return l_.range_layout();
    }
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto k = whole_in_shape(k_, x);
    auto l = whole_in_shape(l_, x);
    return SummedMap<decltype(k), decltype(l)>(std::move(k), std::move(l));
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    detail::prepare(k_, like);
    detail::prepare(l_, like);
    image_.get<Eigen::VectorX<typename V::Scalar>>(rows());
    preimage_.get<Eigen::VectorX<typename V::Scalar>>(cols());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    auto& addend = image_.get<Eigen::VectorX<typename V::Scalar>>(rows());
    k_.apply(x, out);
    l_.apply(x, addend);
    add_entries(reals(addend), reals(out), real_size(out));
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    auto& addend = preimage_.get<Eigen::VectorX<typename V::Scalar>>(cols());
    k_.adjoint(y, out);
    l_.adjoint(y, addend);
    add_entries(reals(addend), reals(out), real_size(out));
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>> && ProductsByRows<L, PlainOf<V>>
  void apply_rows(Index first, const V& x, Out&& out) const {
    k_.apply_rows(first, x, out);
    add_by_tiles(out, [&](Index done, auto& addend) { l_.apply_rows(first + done, x, addend); });
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>> && ProductsByRows<L, PlainOf<V>>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    k_.adjoint_rows(first, y, out);
    add_by_tiles(out, [&](Index done, auto& addend) { l_.adjoint_rows(first + done, y, addend); });
  }

  /// Those of |K| + |L|, which bound those of |K + L|.
  template <class Rows, class Columns, class Real = ScalarIn<Rows>>
    requires WithAbsoluteSums<K, Real> && WithAbsoluteSums<L, Real>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    Eigen::VectorX<Real> more_rows(rows());
    Eigen::VectorX<Real> more_columns(cols());
    k_.absolute_sums(row_sums, column_sums);
    l_.absolute_sums(more_rows, more_columns);
    add_entries(more_rows.data(), row_sums.data(), rows());
    add_entries(more_columns.data(), column_sums.data(), cols());
  }

 private:
  mutable K k_;
  mutable L l_;
  SpareVector image_;
  SpareVector preimage_;
};

// Argument-dependent lookup finds these operators, because the maps are of this namespace.

template <class K>
concept LibraryMap = BuiltIn<std::remove_cvref_t<K>> && ShapedMap<std::remove_cvref_t<K>>;

template <class K, class L>
concept MapOperands = (LibraryMap<K> || LibraryMap<L>) && MapArgument<K> && MapArgument<L>;

template <class Factor>
concept MapFactor = std::is_arithmetic_v<Factor> || ComplexEntry<Factor>;

/// A factor in at least double precision, so that 2, 2.0F and 2.0 give one type of map.
template <MapFactor Factor>
auto widened(Factor a) {
  if constexpr (ComplexEntry<Factor>) {
    return std::complex<Wide<RealPart<Factor>>>(a);
  } else {
    return static_cast<std::common_type_t<Factor, double>>(a);
  }
}

template <MapFactor Factor, LibraryMap K>
auto operator*(Factor a, K k) {
  return MultipliedMap<decltype(widened(a)), K>(widened(a), std::move(k));
}

template <LibraryMap K, MapFactor Factor>
auto operator*(K k, Factor a) {
  return a * std::move(k);
}

template <LibraryMap K, MapFactor Factor>
auto operator/(K k, Factor a) {
  require(a != Factor(0), "a linear map is divided by 0");
  return (decltype(widened(a))(1) / widened(a)) * std::move(k);
}

template <LibraryMap K>
auto operator-(K k) {
  return -1 * std::move(k);
}

template <class K, class L>
  requires MapOperands<K, L>
auto operator+(K&& k, L&& l) {
  auto left = detail::as_linear_map(std::forward<K>(k));
  auto right = detail::as_linear_map(std::forward<L>(l));
  return SummedMap<decltype(left), decltype(right)>(std::move(left), std::move(right));
}

template <class K, class L>
  requires MapOperands<K, L>
auto operator-(K&& k, L&& l) {
  auto right = detail::as_linear_map(std::forward<L>(l));
  return std::forward<K>(k) + MultipliedMap<double, decltype(right)>(-1, std::move(right));
}

/// K L for a map or matrix L. For a column vector it is the product itself, in a new vector.
template <class K, class L>
  requires MapOperands<K, L>
auto operator*(K&& k, L&& l) {
  if constexpr (DenseVector<std::remove_cvref_t<L>>) {
    using V = ProbeOf<std::remove_cvref_t<K>, ScalarIn<L>>;
    V x;
    x = l.template cast<typename V::Scalar>();
    V out(k.rows());
    detail::prepare(k, x);
    k.apply(std::as_const(x), out);
    return out;
  } else {
    require_whole<std::remove_cvref_t<K>, std::remove_cvref_t<L>>();
    return fbsplit::compose(std::forward<K>(k), std::forward<L>(l));
  }
}

}  // namespace fbsplit::detail
