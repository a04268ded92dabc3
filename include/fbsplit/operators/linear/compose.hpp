#pragma once

#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <ShapedMap Outer, ShapedMap Inner>
class ComposedMap {
 public:
  static constexpr auto capabilities = built_in_map;
  static constexpr int rows_at_compile_time = fixed_rows<Outer>();
  static constexpr int cols_at_compile_time = fixed_cols<Inner>();
  static constexpr bool is_complex = ComplexMap<Outer> || ComplexMap<Inner>;

  ComposedMap(Outer outer, Inner inner) : outer_(std::move(outer)), inner_(std::move(inner)) {
    require(outer_.cols() == inner_.rows(), "sizes disagree: in compose(K, L), K has ", outer_.cols(),
            " columns and L has ", inner_.rows(), " rows");
  }

  [[nodiscard]] Index rows() const { return outer_.rows(); }
  [[nodiscard]] Index cols() const { return inner_.cols(); }
  [[nodiscard]] Index work() const { return product_work(outer_) + product_work(inner_); }

  [[nodiscard]] double norm_cap() const {
    const double outer = proven_norm(outer_);
    const double inner = proven_norm(inner_);
    return outer == 0 || inner == 0 ? 0 : rounded_up(outer * inner);
  }

  [[nodiscard]] auto range_layout() const
    requires WithRangeLayout<Outer>
  {
    return outer_.range_layout();
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto inner = whole_in_shape(inner_, x);
    auto outer = whole_in_shape(outer_, detail::range_layout(inner, x));
    return ComposedMap<decltype(outer), decltype(inner)>(std::move(outer), std::move(inner));
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    detail::prepare(inner_, like);
    detail::prepare(outer_, middle<V>());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    auto& between = middle<V>();
    inner_.apply(x, between);
    outer_.apply(std::as_const(between), out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    auto& between = middle<V>();
    outer_.adjoint(y, between);
    inner_.adjoint(std::as_const(between), out);
  }

 private:
  template <DenseVector V>
  auto& middle() const {
    return middle_.get<Eigen::VectorX<typename V::Scalar>>(inner_.rows());
  }

  mutable Outer outer_;
  mutable Inner inner_;
  SpareVector middle_;
};

}  // namespace detail

/// x -> K (L x), for linear maps or matrices K and L. Their product is never formed.
template <detail::MapArgument K, detail::MapArgument L>
auto compose(K&& outer, L&& inner) {
  auto first = detail::as_linear_map(std::forward<L>(inner));
  auto second = detail::whole_in_shape(detail::as_linear_map(std::forward<K>(outer)), detail::range_layout(first));
  return detail::ComposedMap(std::move(second), std::move(first));
}

}  // namespace fbsplit
