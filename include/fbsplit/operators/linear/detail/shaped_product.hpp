// A product of a user's linear map, which sees x in the user's shape.
#pragma once

#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <type_traits>

namespace fbsplit::detail {

/// Calls the `Function` of an F with a From and a To, which are the flat vectors of its own call.
template <class Function, Storage F, class From, class To>
class ShapedProduct {
  using Call = ShapedCall<Function, F, true>;
  template <class V>
  using In = Operand<From, const V>;

 public:
  ShapedProduct(const Layout<From>& from, const Layout<To>& to) : from_(from), to_(to) {}

  template <DenseVector V>
  void reserve() const {
    V unused;
    Call::reserve(In<V>{from_, unused, in_}, Operand<To, V>{to_, unused, out_});
  }

  template <DenseVector V, DenseVector Out>
  void operator()(F& f, const V& x, Out& out) const {
    constexpr bool valid = Call::template works<In<V>, Operand<To, Out>>;
    static_assert(valid, "fbsplit: each product of a linear map takes (x, out), in the shape of x or as vectors.");
    require_product(x, from_.size(), out, to_.size());
    if constexpr (valid) {
      written<void>("a product of the linear map", x, out,
                    [&] { Call::call(f, In<V>{from_, x, in_}, Operand<To, Out>{to_, out, out_}); });
    }
  }

 private:
  Layout<From> from_;
  Layout<To> to_;
  Workspace in_;
  Workspace out_;
};

/// What a user's map sees K x as. The image of a matrix is one too: of x's shape if the sizes agree, else a column.
template <class X>
using ImageOf = std::conditional_t<DenseMatrix<X>, Eigen::MatrixXd, Unshaped>;

/// Both products of a user's map, for an x of one layout.
template <class ApplyCall, Storage Apply, class AdjointCall, Storage Adjoint, class X>
struct ShapedProducts {
  ShapedProducts(const Layout<X>& layout, Index rows, Index cols)
      : range{layout.image(rows)}, apply(layout, range), adjoint(range, layout) {
    require(layout.size() == cols, "sizes disagree: x has size ", layout.size(), ", but the linear map has ", cols,
            " columns");
  }

  template <DenseVector V>
  void reserve(const V& /*like*/) const {
    apply.template reserve<Eigen::VectorX<typename V::Scalar>>();
    adjoint.template reserve<Eigen::VectorX<typename V::Scalar>>();
  }

  Layout<ImageOf<X>> range;
  ShapedProduct<ApplyCall, Apply, X, ImageOf<X>> apply;
  ShapedProduct<AdjointCall, Adjoint, ImageOf<X>, X> adjoint;
};

/// A user's map with all its members, for an x of one layout.
template <ShapedMap K, class X, bool complex>
class ReshapedMap : public K {
 public:
  static constexpr auto capabilities = built_in | Capability::prepare;
  static constexpr bool is_complex = complex;

  ReshapedMap(const K& map, const Layout<X>& layout)
      : K(map), layout_(layout), products_(layout, base().rows(), base().cols()) {}

  [[nodiscard]] const auto& range_layout() const { return products_.range; }

  template <DenseVector V>
  void prepare(const V& like) const {
    using Call = ShapedCall<CallPrepare, K, true>;
    require_columns(like, layout_.size());
    if constexpr (Call::template works<Operand<X, const V>>)
      Call::call(base(), Operand<X, const V>{layout_, like, like_});
    products_.reserve(like);
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    products_.apply(base(), x, out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    products_.adjoint(base(), y, out);
  }

 private:
  /// A user's products need not be const. Whatever holds a map holds it as a mutable object.
  [[nodiscard]] K& base() const { return const_cast<ReshapedMap&>(*this); }

  Layout<X> layout_;
  ShapedProducts<CallApply, K, CallAdjoint, K, X> products_;
  Workspace like_;
};

/// A pair of lambdas, for an x of one layout.
template <Storage Apply, Storage Adjoint, class X, bool complex>
class ReshapedFunctions {
 public:
  static constexpr auto capabilities = built_in | Capability::prepare;
  static constexpr bool is_complex = complex;

  ReshapedFunctions(Index rows, Index cols, const Apply& k, const Adjoint& k_star, const Layout<X>& layout)
      : cols_(cols), apply_(k), adjoint_(k_star), products_(layout, rows, cols) {}

  [[nodiscard]] Index rows() const { return products_.range.size(); }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] const auto& range_layout() const { return products_.range; }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols_);
    products_.reserve(like);
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    products_.apply(apply_, x, out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    products_.adjoint(adjoint_, y, out);
  }

 private:
  Index cols_;
  mutable Apply apply_;
  mutable Adjoint adjoint_;
  ShapedProducts<CallItself, Apply, CallItself, Adjoint, X> products_;
};

}  // namespace fbsplit::detail
