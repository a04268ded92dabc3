// The callables that splittings take beside operators, for an x in the user's shape. See core/detail/in_shape.hpp.
#pragma once

#include <fbsplit/core/detail/in_shape.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// A map of x to T x, in any of the three forms of krasnoselskii_mann, as map(x, out) on flat vectors.
template <Storage T, class X>
class ReshapedLoop {
  using Flat = FlatOf<X>;
  using In = Operand<X, const Flat>;
  using Out = Operand<X, Flat>;
  using Binary = ShapedCall<CallItself, T, true>;
  using Unary = ShapedCall<CallItself, T, false>;  // no view: it may change a copy of x, and return that

  static constexpr bool writes = Binary::template works<In, Out>;

  template <class P>
  static constexpr bool returns(TypeList<P> /*parameter*/) {
    return !std::is_void_v<std::invoke_result_t<T&, P&>>;
  }

  static constexpr bool valid() {
    if constexpr (writes) {
      return true;
    } else if constexpr (Unary::template works<Out>) {
      return returns(typename Unary::template Types<Out>{}) || !requires(T& map) { map({}); } || EndsInSpan<T>;
    } else {
      return false;
    }
  }

 public:
  ReshapedLoop(T map, const Layout<X>& layout) : map_(std::move(map)), layout_(layout) {
    Flat unused;
    if constexpr (writes) {
      Binary::reserve(In{layout_, unused, in_}, Out{layout_, unused, out_});
    } else {
      Unary::reserve(Out{layout_, unused, out_});
      copy_.resize(layout_.size());
    }
  }

  void operator()(const Flat& x, Flat& out)
    requires(valid())
  {
    if constexpr (writes) {
      Binary::call(map_, In{layout_, x, in_}, Out{layout_, out, out_});
    } else if constexpr (returns(typename Unary::template Types<Out>{})) {
      copy_ = x;
      Unary::with([&](auto& seen) { take(map_(seen), out); }, Out{layout_, copy_, out_});
    } else {
      out = x;
      Unary::call(map_, Out{layout_, out, out_});
    }
  }

 private:
  template <class Image>
  void take(const Image& image, Flat& out) const {
    require_size("the map's output", extents_of(image).size(), layout_.size());
    layout_.require_fit("the map's output", extents_of(image));
    flatten(image, out.data());
  }

  T map_;
  Layout<X> layout_;
  Flat copy_;
  Workspace in_;
  Workspace out_;
};

/// ADMM's x-update `f(rho, v, x)`, where v is a Y.
template <Storage F, class Y, class X>
class ReshapedUpdate {
  using Flat = FlatOf<X>;
  using In = Operand<Y, const Flat>;
  using Out = Operand<X, Flat>;
  using Call = ShapedCall<CallItself, F, true, RealOf<Flat>>;

 public:
  ReshapedUpdate(F f, const Layout<Y>& range, const Layout<X>& layout)
      : f_(std::move(f)), range_(range), layout_(layout) {
    Flat unused;
    Call::reserve(In{range_, unused, in_}, Out{layout_, unused, out_});
  }

  void operator()(RealOf<Flat> rho, const Flat& v, Flat& x)
    requires(Call::template works<In, Out>)
  {
    Call::call(f_, rho, In{range_, v, in_}, Out{layout_, x, out_});
  }

 private:
  F f_;
  Layout<Y> range_;
  Layout<X> layout_;
  Workspace in_;
  Workspace out_;
};

}  // namespace fbsplit::detail
