#pragma once

#include <fbsplit/operators/linear/difference_2d.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// Whether K is a Part or has one among its template arguments, at any depth.
template <class K, class Part>
struct MadeOf : std::is_same<K, Part> {};

template <template <class...> class Map, class... Arguments, class Part>
struct MadeOf<Map<Arguments...>, Part> : std::disjunction<MadeOf<Arguments, Part>...> {};

template <ShapedMap K>
class AdjointMap {
 public:
  static constexpr auto capabilities =
      built_in_map | shared_capabilities<K> | when(WithNormBound<K>, Capability::norm_bound);
  static constexpr int rows_at_compile_time = fixed_cols<K>();
  static constexpr int cols_at_compile_time = fixed_rows<K>();
  static constexpr bool is_complex = ComplexMap<K>;

  explicit AdjointMap(K k) : k_(std::move(k)) { require_whole<K>(); }

  [[nodiscard]] Index rows() const { return k_.cols(); }
  [[nodiscard]] Index cols() const { return k_.rows(); }
  [[nodiscard]] Index work() const { return product_work(k_); }
  [[nodiscard]] double norm_cap() const { return proven_norm(k_); }

  [[nodiscard]] double norm_bound() const
    requires WithNormBound<K>
  {
    return norm_cap();
  }

  /// The shape of x says nothing of what K takes. So a difference_2d in K would read by rows, beside one that does not.
  template <class X>
  void check_shape(const Layout<X>& /*x*/) const {
    require(!MadeOf<K, Difference2d>::value, "difference_2d cannot follow the shape of x inside adjoint, hstack or ",
            "block_diagonal. Write difference_nd({rows, cols})");
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    Eigen::VectorX<typename V::Scalar> input;
    detail::prepare(k_, input.setZero(rows()));
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    k_.adjoint(x, out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    k_.apply(y, out);
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>>
  void apply_rows(Index first, const V& x, Out&& out) const {
    k_.adjoint_rows(first, x, out);
  }

  template <DenseVector V, class Out>
    requires ProductsByRows<K, PlainOf<V>>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    k_.apply_rows(first, y, out);
  }

  template <class Rows, class Columns>
    requires WithAbsoluteSums<K, ScalarIn<Rows>>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    k_.absolute_sums(column_sums, row_sums);
  }

 private:
  mutable K k_;
};

}  // namespace detail

/// K*, the transpose of a linear map or matrix, conjugated if it is complex.
template <detail::MapArgument K>
auto adjoint(K&& k) {
  auto map = detail::as_linear_map(std::forward<K>(k));
  return detail::AdjointMap<decltype(map)>(std::move(map));
}

}  // namespace fbsplit
