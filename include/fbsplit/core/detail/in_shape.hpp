// How the shape of x reaches the user's own operators.
//
// For a start that is no flat vector, solve() runs in_shape(description, layout) instead of the description. A built-in
// part that holds others has a member `in_shape(layout)`, which passes that on to them; one with data refuses there a
// layout that the data does not fit. A user's operator is wrapped in a Reshaped.
#pragma once

#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/shaped_call.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <class Part, class X>
concept TakesShape = requires(const Part& part, const Layout<X>& layout) { part.in_shape(layout); };

/// A part, or a formula of one, whose own data has a shape.
template <class Part, class X>
concept ChecksShape = requires(const Part& part, const Layout<X>& layout) { part.check_shape(layout); };

template <class Part, class X>
void check_shape([[maybe_unused]] const Part& part, [[maybe_unused]] const Layout<X>& layout) {
  if constexpr (ChecksShape<Part, X>) part.check_shape(layout);
}

/// A wrapper such as fbsplit::prox, whose member `f` is what it offers as this Function.
template <class A, class Function>
concept WrapsCallable = std::same_as<typename A::Offers, Function>;

template <class A, class Function, class... Lead>
struct CallOf {
  using type = ShapedCall<Function, A, true, Lead...>;
};

template <class A, class Function, class... Lead>
  requires WrapsCallable<A, Function>
struct CallOf<A, Function, Lead...> {
  using type = ShapedCall<CallItself, decltype(A::f), true, Lead...>;
};

template <class M>
concept IsReshaped = requires(const M& metric) { metric.original(); };

/// A user's metric as the user's resolvent knows it.
template <class M>
const auto& unwrapped(const M& metric) {
  if constexpr (IsReshaped<M>) {
    return metric.original();
  } else {
    return metric;
  }
}

template <class M>
using Unwrapped = std::remove_cvref_t<decltype(detail::unwrapped(std::declval<const M&>()))>;

template <class A>
concept SaysPolyhedral = requires { A::polyhedral; };

template <class A>
struct PolyhedralAs {};

template <SaysPolyhedral A>
struct PolyhedralAs<A> {
  static constexpr bool polyhedral = A::polyhedral;
};

/// A user's operator or metric, which takes an X, as one that takes flat vectors. It has the members that A has.
template <Storage A, class X>
class Reshaped : public PolyhedralAs<A> {
  template <class Function, class... Lead>
  using Call = typename CallOf<A, Function, Lead...>::type;
  template <class V>
  using In = Operand<X, const V>;
  template <class V>
  using Out = Operand<X, std::remove_reference_t<V>>;
  template <class Function, class V, class... Lead>
  static constexpr bool maps = Call<Function, Lead...>::template works<In<V>, Out<PlainOf<V>>>;

 public:
  static constexpr bool euclidean_beta = EuclideanBeta<A>;

  Reshaped(A a, const Layout<X>& layout) : a_(std::move(a)), layout_(layout) {}

  /// The innermost shape holds: that of a block, not of the x around it.
  template <class Other>
  [[nodiscard]] Reshaped in_shape(const Layout<Other>& /*layout*/) const {
    return *this;
  }

  template <DenseVector V, class To>
    requires maps<CallProx, V, RealOf<V>>
  void prox(RealOf<V> gamma, const V& v, To&& out) const {
    map<CallProx>(v, out, gamma);
  }

  template <DenseVector V, class To>
    requires maps<CallResolve, V, RealOf<V>>
  void resolve(RealOf<V> gamma, const V& v, To&& out) const {
    map<CallResolve>(v, out, gamma);
  }

  template <class M, DenseVector V, class To>
    requires maps<CallResolve, V, RealOf<V>, Unwrapped<M>>
  void resolve(RealOf<V> gamma, const M& metric, const V& v, To&& out) const {
    map<CallResolve>(v, out, gamma, unwrapped(metric));
  }

  template <DenseVector Steps, DenseVector V, class To>
    requires(Call<CallDiagonalProx>::template works<In<Steps>, In<V>, Out<PlainOf<V>>>)
  void prox_diagonal(const Steps& steps, const V& v, To&& out) const {
    Call<CallDiagonalProx>::call(a_, input(steps, steps_), input(v, in_), output(out));
  }

  template <DenseVector V, class To>
    requires maps<CallGradient, V>
  void gradient(const V& y, To&& out) const {
    map<CallGradient>(y, out);
  }

  template <DenseVector V, class To>
    requires maps<CallForward, V>
  void forward(const V& y, To&& out) const {
    map<CallForward>(y, out);
  }

  template <DenseVector V, class To>
    requires maps<CallApply, V>
  void apply(const V& x, To&& out) const {
    map<CallApply>(x, out);
  }

  template <DenseVector V, class To>
    requires maps<CallSolve, V>
  void solve(const V& x, To&& out) const {
    map<CallSolve>(x, out);
  }

  template <DenseVector V>
    requires(Call<CallValue>::template works<In<V>>)
  [[nodiscard]] RealOf<V> value(const V& x) const {
    RealOf<V> result = 0;
    Call<CallValue>::with([&](auto& seen) { result = static_cast<RealOf<V>>(a_.value(seen)); }, input(x, like_));
    return result;
  }

  /// As a smooth term or a metric.
  template <DenseVector V>
  void prepare(const V& like) const {
    reserve<CallGradient>(like);
    reserve<CallForward>(like);
    reserve<CallApply>(like);
    reserve<CallSolve>(like);
    prepare_inner(like);
  }

  template <DenseVector V>
  void prepare(RealOf<V> gamma, const V& like) const {
    reserve<CallProx, RealOf<V>>(like);
    reserve<CallResolve, RealOf<V>>(like);
    prepare_inner(like, gamma);
  }

  template <class M, DenseVector V>
  void prepare(RealOf<V> gamma, const M& metric, const V& like) const {
    reserve<CallResolve, RealOf<V>, Unwrapped<M>>(like);
    prepare_inner(like, gamma, unwrapped(metric));
  }

  template <DenseVector Steps, DenseVector V>
  void prepare(const Steps& steps, const V& like) const {
    PlainOf<V> unused;
    Call<CallDiagonalProx>::reserve(input(steps, steps_), input(like, in_), Out<PlainOf<V>>{layout_, unused, out_});
    if constexpr (Call<CallPrepare>::template works<In<Steps>, In<V>>) {
      Call<CallPrepare>::call(a_, input(steps, steps_), input(like, like_));
    }
  }

  void refresh() { detail::refresh(a_); }

  [[nodiscard]] auto beta() const
    requires HasBeta<A>
  {
    return a_.beta();
  }

  [[nodiscard]] auto least_eigenvalue() const
    requires BoundedBelow<A>
  {
    return a_.least_eigenvalue();
  }

  [[nodiscard]] decltype(auto) diagonal() const
    requires Diagonal<A>
  {
    return a_.diagonal();
  }

  [[nodiscard]] const A& original() const { return a_; }

 private:
  template <class V>
  In<V> input(const V& v, const Workspace& room) const {
    require_size("the operator's argument", v.size(), layout_.size());
    return {layout_, v, room};
  }

  template <class V>
  Out<V> output(V& v) const {
    require_size("the operator's output", v.size(), layout_.size());
    return {layout_, v, out_};
  }

  template <class Function, class V, class To, class... Lead>
  void map(const V& v, To& out, const Lead&... lead) const {
    if constexpr (WrapsCallable<A, Function>) {
      Call<Function, Lead...>::call(a_.f, lead..., input(v, in_), output(out));
    } else {
      Call<Function, Lead...>::call(a_, lead..., input(v, in_), output(out));
    }
  }

  template <class Function, class... Lead, class V>
  void reserve(const V& like) const {
    PlainOf<V> unused;
    Call<Function, Lead...>::reserve(input(like, in_), Out<PlainOf<V>>{layout_, unused, out_});
  }

  template <class V, class... Lead>
  void prepare_inner([[maybe_unused]] const V& like, [[maybe_unused]] const Lead&... lead) const {
    using Real = RealOf<V>;
    using Plain = typename In<V>::Plain;
    constexpr bool fits = Call<CallPrepare, Lead...>::template works<In<V>>;
    if constexpr (fits) {
      Call<CallPrepare, Lead...>::call(a_, lead..., input(like, like_));
    } else {
      FBSPLIT_CHECK_MEMBER(
          A, Plain, prepare, prepare,
          (Call<CallPrepare>::template works<In<V>> || Call<CallPrepare, Real>::template works<In<V>> ||
           Call<CallPrepare>::template works<In<StepsOf<V>>, In<V>>),
          "prepare(gamma, like), or prepare(like) of a smooth term");
    }
    FBSPLIT_CHECK_MEMBER(A, Plain, refresh, refresh, Refreshed<A>, "refresh()");
    FBSPLIT_CHECK_MEMBER(A, Plain, beta, beta, HasBeta<A>, "double beta()");
  }

  mutable A a_;
  Layout<X> layout_;
  Workspace in_;
  Workspace out_;
  Workspace steps_;
  Workspace like_;
};

/// An operator or metric for an x of this layout.
template <Storage Part, class X>
auto in_shape(const Part& part, [[maybe_unused]] const Layout<X>& layout) {
  if constexpr (FlatVector<X> || Absent<Part>) {
    return part;
  } else if constexpr (TakesShape<Part, X>) {
    return part.in_shape(layout);
  } else if constexpr (BuiltIn<Part>) {
    detail::check_shape(part, layout);
    return part;
  } else {
    return Reshaped<Part, X>(part, layout);
  }
}

template <Storage Part, class X>
using InShape = decltype(detail::in_shape(std::declval<const Part&>(), Layout<X>{}));

/// A description or a linear map for an x of this layout. Without the member, it keeps to flat vectors.
template <Storage Part, class X>
auto whole_in_shape(const Part& part, [[maybe_unused]] const Layout<X>& layout) {
  if constexpr (FlatVector<X>) {
    return part;
  } else if constexpr (TakesShape<Part, X>) {
    return part.in_shape(layout);
  } else {
    detail::check_shape(part, layout);
    return part;
  }
}

/// A linear map that knows the shape of K x.
template <class K>
concept WithRangeLayout = requires(const K& k) { k.range_layout(); };

/// The layout of K x, for an x of this layout.
template <class K, class X>
auto range_layout(const K& k, [[maybe_unused]] const Layout<X>& layout) {
  if constexpr (WithRangeLayout<K>) {
    return k.range_layout();
  } else {
    return Layout<Unshaped>{layout.image(k.rows())};
  }
}

/// The same where the layout of x is not known yet: that of a flat vector, unless K knows better.
template <class K>
auto range_layout([[maybe_unused]] const K& k) {
  if constexpr (WithRangeLayout<K>) {
    return k.range_layout();
  } else {
    return Layout<Eigen::VectorXd>{};
  }
}

}  // namespace fbsplit::detail
