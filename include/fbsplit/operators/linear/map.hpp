// What the linear maps share: their optional members as concepts, and views of contiguous vectors.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <complex>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <limits>
#include <type_traits>

namespace fbsplit::detail {

/// A LinearMap, as far as that can be told without a vector type.
template <class K>
concept ShapedMap = Storage<K> && !requires { typename K::PlainObject; } && requires(K& k) {
  { k.rows() } -> std::convertible_to<Index>;
  { k.cols() } -> std::convertible_to<Index>;
};

/// A run of a vector's entries, which need not be all of them.
template <DenseVector V>
using RowRange = Eigen::Map<Eigen::VectorX<typename V::Scalar>>;

/// Several threads call these two at once, so they must be const.
template <class K, class V>
concept ProductsByRows = requires(const K& k, const V& x, RowRange<V>& out) {
  k.apply_rows(Index{0}, x, out);
  k.adjoint_rows(Index{0}, x, out);
};

template <class K, class Real = double>
concept WithAbsoluteSums = requires(K& k, Eigen::VectorX<Real>& sums) { k.absolute_sums(sums, sums); };

template <class K, class Scalar>
concept WithGram = requires(K& k, Eigen::MatrixX<Scalar>& out) { k.gram(out); };

template <class K>
concept WithMatrix = requires(const K& k) { k.matrix(); };

template <class K>
concept WithWork = requires(K& k) { static_cast<Index>(k.work()); };

/// A bound of |K| that is close enough to stand for it.
template <class K>
concept WithNormBound = requires(K& k) { static_cast<double>(k.norm_bound()); };

/// A bound of |K| that may be loose.
template <class K>
concept WithNormCap = requires(K& k) { k.norm_cap(); };

/// A map of which this process holds only some columns.
template <class K>
concept WithFirstColumn = requires(const K& k) { k.first_col(); };

template <class K>
concept WithFixedRows = requires { K::rows_at_compile_time; };

template <class K>
concept WithFixedCols = requires { K::cols_at_compile_time; };

/// A map that takes only complex vectors.
template <class K>
concept ComplexMap = K::is_complex;

/// What every built-in map has, and what one has that gives each row of K and of K* by itself.
inline constexpr auto built_in_map = built_in | Capability::prepare | Capability::work;
inline constexpr auto map_by_rows = built_in_map | Capability::rows | Capability::absolute_sums;

/// What a map has that is made of these parts.
template <class... Parts>
inline constexpr auto shared_capabilities = when((States<Parts, Capability::rows> && ...), Capability::rows) |
                                            when((WithAbsoluteSums<Parts> && ...), Capability::absolute_sums);

/// A map made of parts would hide that they are spread over processes, and sum over one process only.
template <class... Parts>
constexpr void require_whole() {
  static_assert(!(WithFirstColumn<Parts> || ...),
                "fbsplit: a map that is spread over processes cannot be part of another. Combine the matrices first.");
}

/// Stops the build at a slip in the optional members of a map that do not depend on the vector type.
template <ShapedMap K>
constexpr void check_map() {
  FBSPLIT_CHECK_MEMBER(K, double, norm_bound, norm_bound, WithNormBound<K>, "double norm_bound()");
  FBSPLIT_CHECK_MEMBER(K, double, work, work, WithWork<K>, "Eigen::Index work()");
}

/// The same for the members that do.
template <ShapedMap K, DenseVector V>
constexpr void check_map_on() {
  using Scalar = typename V::Scalar;
  FBSPLIT_CHECK_MEMBER(K, V, prepare, prepare, (Prepared<K, V>), "prepare(like)");
  FBSPLIT_CHECK_MEMBER(K, V, absolute_sums, absolute_sums, (WithAbsoluteSums<K, RealOf<V>> || WithAbsoluteSums<K>),
                       "absolute_sums(row_sums, column_sums)");
  FBSPLIT_CHECK_MEMBER(K, V, gram, gram, (WithGram<K, Scalar> || WithGram<K, RealOf<V>> || WithGram<K, double>),
                       "gram(out)");
  if constexpr (!ProductsByRows<K, V>) {
    static_assert(
        !States<K, Capability::rows> && !FBSPLIT_NAMES(K, V, apply_rows) && !FBSPLIT_NAMES(K, V, adjoint_rows),
        "fbsplit: a member is misspelt or has the wrong signature. Expected: apply_rows(first, x, out) const "
        "and adjoint_rows(first, y, out) const, on segments.");
  }
}

template <ShapedMap K>
constexpr int fixed_rows() {
  if constexpr (WithFixedRows<K>) {
    return K::rows_at_compile_time;
  } else {
    return Eigen::Dynamic;
  }
}

template <ShapedMap K>
constexpr int fixed_cols() {
  if constexpr (WithFixedCols<K>) {
    return K::cols_at_compile_time;
  } else {
    return Eigen::Dynamic;
  }
}

/// Multiply-adds in one product; a map that does not say is taken to touch each entry once.
template <ShapedMap K>
Index product_work(K& k) {
  if constexpr (WithWork<K>) {
    return static_cast<Index>(k.work());
  } else {
    return static_cast<Index>(k.rows()) + static_cast<Index>(k.cols());
  }
}

/// A proven upper bound of |K| that may be loose, or infinity.
template <ShapedMap K>
double proven_norm(K& k) {
  if constexpr (WithNormBound<K>) {
    const auto bound = static_cast<double>(k.norm_bound());
    require(!is_nan(bound) && bound >= 0, "norm_bound() = ", bound, " breaks 0 <= norm_bound() < inf");
    return bound;
  } else if constexpr (WithNormCap<K>) {
    return k.norm_cap();
  } else {
    return unbounded<double>;
  }
}

/// Where this process's columns begin among all columns, so that no two processes probe with the same numbers.
template <ShapedMap K>
Index first_column([[maybe_unused]] const K& k) {
  if constexpr (WithFirstColumn<K>) {
    return static_cast<Index>(k.first_col());
  } else {
    return 0;
  }
}

/// `value`, raised past the rounding of a short calculation.
template <std::floating_point Real>
Real rounded_up(Real value) {
  constexpr Real roundings = 8;
  return value * (1 + roundings * std::numeric_limits<Real>::epsilon());
}

/// Entries [first, first + size) of a contiguous vector, as one type whatever holds them.
template <int Size = Eigen::Dynamic, Contiguous V>
auto entries(V& v, Index first, Index size) {
  using Plain = Eigen::Matrix<typename V::Scalar, Size, 1>;
  constexpr bool read_only = std::is_const_v<std::remove_pointer_t<decltype(v.data())>>;
  return Eigen::Map<std::conditional_t<read_only, const Plain, Plain>>(v.data() + first, size);
}

/// x = factor x, or conj(factor) x.
template <bool Conjugate, Entry Factor, Entry S>
void scale_entries(Factor factor, S* x, Index size) {
  for_each(size, [=](Index i) { x[i] = entry_times<Conjugate>(factor, x[i]); });
}

template <std::floating_point Real>
void add_entries(const Real* addend, Real* x, Index size) {
  for_each(size, [=](Index i) { x[i] += addend[i]; });
}

/// Adds to `out` what write(first, tile) puts into tiles, each for the entries from `first` on.
template <Contiguous Out, class Write>
void add_by_tiles(Out& out, Write write) {
  constexpr Index tile = 256;  // on the stack, because threads share a map
  std::array<typename Out::Scalar, tile> memory;
  for (Index done = 0; done < out.size(); done += tile) {
    Eigen::Map<Eigen::VectorX<typename Out::Scalar>> addend(memory.data(), std::min(tile, out.size() - done));
    write(done, addend);
    add_entries(reals(addend), reals(out) + width<Out> * done, real_size(addend));
  }
}

/// Refuses a product whose input or output has the wrong size or layout, or that would overwrite its input.
template <DenseVector In, DenseVector Out>
FBSPLIT_INLINE void require_product(const In& in, Index in_size, const Out& out, Index out_size) {
  static_assert(Contiguous<In> && In::InnerStrideAtCompileTime == 1 && Out::InnerStrideAtCompileTime == 1,
                "fbsplit: a linear map takes contiguous vectors: plain ones, Maps or segments. Evaluate it first.");
  const bool in_place = static_cast<const void*>(in.data()) == out.data() && in_size > 0 && out_size > 0;
  if (in.size() != in_size || out.size() != out_size || in_place) [[unlikely]] {
    require_size("the input of a linear map", in.size(), in_size);
    require_size("the output of a linear map", out.size(), out_size);
    refuse("a linear map cannot work in place: its output is its input");
  }
}

template <DenseVector V>
void require_columns(const V& x, Index cols) {
  require(x.size() == cols, "sizes disagree: x has size ", x.size(), ", but the linear map has ", cols, " columns");
}

inline void require_extent(const char* name, Index extent) {
  require(extent >= 0, name, " = ", extent, " breaks ", name, " >= 0");
}

/// Gives threaded whole products to a map whose rows, in apply_rows and adjoint_rows, all cost the same.
template <class Map>
class EvenRows {
 public:
  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, self().cols());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, self().cols(), out, self().rows());
    for_ranges(out.size(), out.size(), [&](Index begin, Index end, int /*thread*/) {
      self().apply_rows(begin, x, entries(out, begin, end - begin));
    });
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, self().rows(), out, self().cols());
    for_ranges(out.size(), y.size(), [&](Index begin, Index end, int /*thread*/) {
      self().adjoint_rows(begin, y, entries(out, begin, end - begin));
    });
  }

 private:
  friend Map;
  EvenRows() = default;
  [[nodiscard]] const Map& self() const { return static_cast<const Map&>(*this); }
};

}  // namespace fbsplit::detail
