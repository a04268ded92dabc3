#pragma once

#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/linear/detail/real_input.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

/// A term whose gradient may overwrite its argument, which saves a vector.
template <class F>
concept InPlaceGradient = F::in_place;

template <Storage F, ShapedMap K, std::regular Scalar>
class ComposedTerm : public CocoerciveRule<ComposedTerm<F, K, Scalar>, fixed_rows<K>(), F> {
  template <DenseVector V>
  using Image = Eigen::Vector<ImageScalar<K, V>, fixed_rows<K>()>;

 public:
  ComposedTerm(F f, K k) : f_(std::move(f)), k_(std::move(k)) {}

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, k_.cols());
    input_.prepare(k_, like);
    detail::prepare(f_, image_.get<Image<V>>(k_.rows()));
    if constexpr (!InPlaceGradient<F>) slope_.get<Image<V>>(k_.rows());
  }

  template <DenseVector V>
    requires HasValueAt<F, Image<V>>
  [[nodiscard]] RealOf<V> value(const V& x) const {
    return static_cast<RealOf<V>>(f_.value(std::as_const(image_of(packed(x)))));
  }

  [[nodiscard]] auto beta() const
    requires HasBeta<F>
  {
    using Real = typename LazyNorm<Scalar>::Real;
    return static_cast<Real>(f_.beta()) * norm_(k_) * norm_(k_);
  }

  /// out = K* f'(K y).
  template <DenseVector V, DenseVector Out>
  void evaluate(const V& y, Out& out) const {
    auto& image = image_of(y);
    auto& slope = InPlaceGradient<F> ? image : slope_.get<Image<V>>(k_.rows());
    checked_forward(f_, std::as_const(image), slope);
    input_.adjoint(k_, std::as_const(slope), out);
  }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    auto map = whole_in_shape(k_, x);
    auto term = detail::in_shape(f_, detail::range_layout(map, x));
    return ComposedTerm<decltype(term), decltype(map), Scalar>(std::move(term), std::move(map));
  }

  void refresh() { detail::refresh(f_); }
  [[nodiscard]] const F& outer() const { return f_; }
  [[nodiscard]] K& map() const { return k_; }

 private:
  template <DenseVector V>
  Image<V>& image_of(const V& x) const {
    require_columns(x, k_.cols());
    auto& image = image_.get<Image<V>>(k_.rows());
    input_.apply(k_, x, image);
    return image;
  }

  mutable F f_;
  mutable K k_;
  LazyNorm<Scalar> norm_;
  RealInput input_;
  SpareVector image_;
  SpareVector slope_;
};

}  // namespace detail

/// The smooth term x -> f(K x), with beta = beta_f |K|^2. The norm is measured on vectors of this Scalar.
template <std::regular Scalar = double, detail::Storage F, detail::MapArgument K>
  requires(!detail::MapArgument<F>)
auto compose(F f, K&& k) {  // NOLINT(performance-unnecessary-value-param): moved in the other branch
  auto map = detail::as_linear_map(std::forward<K>(k));
  if constexpr (detail::WithRangeLayout<decltype(map)>) {
    auto term = detail::in_shape(f, map.range_layout());
    return detail::ComposedTerm<decltype(term), decltype(map), Scalar>(std::move(term), std::move(map));
  } else {
    return detail::ComposedTerm<F, decltype(map), Scalar>(std::move(f), std::move(map));
  }
}

}  // namespace fbsplit
