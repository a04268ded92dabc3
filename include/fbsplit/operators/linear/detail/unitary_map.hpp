#pragma once

#include <concepts>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <utility>

namespace fbsplit::detail {

/// A map of an array with K* K = I, from the Map's `transform(in, out, inverse)`, `reserve<Scalar>()` and `name`.
template <class Map>
class UnitaryMap {
 public:
  static constexpr auto capabilities = built_in_map | Capability::norm_bound;

  [[nodiscard]] Index rows() const { return shape_.size(); }
  [[nodiscard]] Index cols() const { return shape_.size(); }
  [[nodiscard]] double norm_bound() const { return rows() > 0 ? 1 : 0; }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    shape_.require_fit(Map::name, x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    static_cast<const Map&>(*this).template reserve<typename V::Scalar>();
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    static_cast<const Map&>(*this).transform(x.data(), out.data(), false);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    static_cast<const Map&>(*this).transform(y.data(), out.data(), true);
  }

 private:
  friend Map;
  explicit UnitaryMap(ArrayShape shape) : shape_(std::move(shape)) {}

  ArrayShape shape_;
};

/// Under such a map, f(K x) has a proximal map if f has one.
template <class K>
concept Unitary = std::derived_from<K, UnitaryMap<K>>;

}  // namespace fbsplit::detail
