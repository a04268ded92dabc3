// What the library asks of vectors, operators and metrics. No base class is involved.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/core/capabilities.hpp>
#include <type_traits>

namespace fbsplit {

/// An Eigen column vector, Map or expression, real or complex.
template <class V>
concept DenseVector = requires(const V& v) {
  v.array();
  typename V::PlainObject;
} && (V::ColsAtCompileTime == 1) && std::floating_point<typename V::RealScalar>;

/// Stands for an operator that is left out: A = 0, C = 0 or M = I.
struct None {};
inline constexpr None none{};

namespace detail {

template <DenseVector V>
using RealOf = typename V::RealScalar;

/// Parameters and long sums are at least double: lambda_{n+1} - lambda_n, for one, cancels badly in float.
template <std::floating_point Real>
using Wide = std::common_type_t<Real, double>;

/// The plain vector that holds a V.
template <DenseVector V>
using PlainOf = Eigen::Matrix<typename V::Scalar, V::RowsAtCompileTime, 1, Eigen::ColMajor, V::MaxRowsAtCompileTime, 1>;

/// One real number for each entry of a V.
template <DenseVector V>
using StepsOf = Eigen::Matrix<RealOf<V>, Eigen::Dynamic, 1>;

/// Anything that an operator, policy or problem can be: it is stored by value.
template <class T>
concept Storage = std::copy_constructible<T>;

template <class T>
concept Absent = std::same_as<T, None>;

template <class A, class V>
concept HasProx = requires(A& a, RealOf<V> gamma, const V& v, V& out) { a.prox(gamma, v, out); };

template <class A, class V>
concept HasResolve = requires(A& a, RealOf<V> gamma, const V& v, V& out) { a.resolve(gamma, v, out); };

template <class A, class V>
concept HasDiagonalProx =
    requires(A& a, const StepsOf<V>& steps, const V& v, V& out) { a.prox_diagonal(steps, v, out); };

/// A built-in separable operator; see operators/detail/separable.hpp.
template <class A, class V, class Scalar = typename V::Scalar, class Index = Eigen::Index>
concept Sweeps = requires(A& a, V& v, RealOf<V> (*step)(Index), Scalar (*load)(Index), void (*store)(Index, Scalar)) {
  a.prox_slice(Index{}, RealOf<V>{}, v, v);
  a.template sweep<Scalar>(Index{}, Index{}, step, load, store);
};

template <class A, class V, class M>
concept HasMetricResolve =
    requires(A& a, RealOf<V> gamma, const M& metric, const V& v, V& out) { a.resolve(gamma, metric, v, out); };

template <class C, class V>
concept HasGradient = requires(C& c, const V& y, V& out) { c.gradient(y, out); };

template <class C, class V>
concept HasForward = requires(C& c, const V& y, V& out) { c.forward(y, out); };

template <class C>
concept HasBeta = requires(C& c) {
  { c.beta() } -> std::convertible_to<double>;
};

/// A smooth term whose beta holds for M = I, whatever the problem's metric.
template <class C>
concept EuclideanBeta = C::euclidean_beta;

template <class M>
concept Diagonal = requires(const M& metric) { metric.diagonal(); };

template <class M, class V>
concept Invertible = requires(M& metric, const V& x, V& out) { metric.solve(x, out); };

/// A metric that can convert a Euclidean beta.
template <class M>
concept BoundedBelow = requires(M& metric) { metric.least_eigenvalue(); };

template <class Part>
concept Refreshed = requires(Part& part) { part.refresh(); };

template <class Part, class... Arguments>
concept Prepared = requires(Part& part, const Arguments&... arguments) { part.prepare(arguments...); };

/// A type may serve as A and as C, with and without a metric, so a `prepare` for any of those uses is no slip.
template <class T, class V, class M>
concept PreparedSomehow =
    Prepared<T, V> || Prepared<T, RealOf<V>, V> || Prepared<T, StepsOf<V>, V> || Prepared<T, RealOf<V>, M, V> ||
    requires(T& part, const V& like) { part.prepare(RealOf<V>{}, {}, like); };

/// An operator whose entries are tied in groups of this many.
template <class A>
concept Granular = requires(A& a) { a.slice_granule(); };

/// These two take the arguments as they are, which need not be plain vectors.
template <class A, class V, class Out>
concept ProxInto = requires(A& a, RealOf<V> gamma, const V& v, Out& out) { a.prox(gamma, v, out); };

template <class C, class V, class Out>
concept GradientInto = requires(C& c, const V& y, Out& out) { c.gradient(y, out); };

template <class C, class V, class Out>
concept ForwardInto = GradientInto<C, V, Out> || requires(C& c, const V& y, Out& out) { c.forward(y, out); };

}  // namespace detail

/// The resolvent of a maximally monotone A, for vectors V under the metric M. Each form writes all of `out`.
///  - `resolve(gamma, v, out)`: out = (I + gamma A)^-1 v.
///  - `prox(gamma, v, out)`: the same, and declares that A is a subdifferential.
///  - `prox_diagonal(steps, v, out)`: out = (I + diag(steps) A)^-1 v; serves a diagonal metric.
///  - `resolve(gamma, metric, v, out)`: out = (M + gamma A)^-1 v; serves any metric.
///
/// An optional `prepare(step, like)` is called once before the first step, to check sizes and reserve memory.
template <class A, class V, class M = None>
concept Resolvent = DenseVector<V> && ((detail::Absent<M> && (detail::HasProx<A, V> || detail::HasResolve<A, V>)) ||
                                       (detail::Diagonal<M> && detail::HasDiagonalProx<A, V>) ||
                                       (!detail::Absent<M> && detail::HasMetricResolve<A, V, M>));

/// A map C that is 1/beta-cocoercive in the metric: `forward(y, out)` writes C y; `gradient(y, out)` does the same and
/// declares that C is the gradient of a convex function. Without `beta()`, beta is estimated.
/// An optional `prepare(like)` is called once before the first step.
template <class C, class V>
concept Cocoercive = DenseVector<V> && (detail::HasGradient<C, V> || detail::HasForward<C, V>);

/// A self-adjoint positive definite M: `apply(x, out)` writes M x. An optional `solve(x, out)` writes M^-1 x.
template <class M, class V>
concept Metric = DenseVector<V> && requires(M& metric, const V& x, V& out) { metric.apply(x, out); };

/// A linear map K from vectors X to vectors Y: `apply(x, out)` writes K x and `adjoint(y, out)` writes K* y.
template <class K, class X, class Y = X>
concept LinearMap = DenseVector<X> && DenseVector<Y> && requires(K& k, const X& x, const Y& y, X& x_out, Y& y_out) {
  { k.rows() } -> std::convertible_to<Eigen::Index>;
  { k.cols() } -> std::convertible_to<Eigen::Index>;
  k.apply(x, y_out);
  k.adjoint(y, x_out);
};

namespace detail {

/// out = (I + gamma A)^-1 v, under whichever name A gives it.
template <Storage A, DenseVector V, DenseVector Out>
FBSPLIT_INLINE void backward(A& a, RealOf<V> gamma, const V& v, Out& out) {
  if constexpr (Absent<std::remove_const_t<A>>) {
    out = v;
  } else if constexpr (ProxInto<A, V, Out>) {
    written<A>("the proximal map", v, out, [&] { a.prox(gamma, v, out); });
  } else {
    written<A>("the resolvent", v, out, [&] { a.resolve(gamma, v, out); });
  }
}

/// out = (I + diag(steps) A)^-1 v.
template <Storage A, DenseVector Steps, DenseVector V, DenseVector Out>
void backward(A& a, const Steps& steps, const V& v, Out& out) {
  if constexpr (Absent<std::remove_const_t<A>>) {
    out = v;
  } else {
    written<A>("prox_diagonal", v, out, [&] { a.prox_diagonal(steps, v, out); });
  }
}

/// out = C y, under whichever name C gives it.
template <Storage C, DenseVector V, DenseVector Out>
FBSPLIT_INLINE void forward(C& c, const V& y, Out& out) {
  if constexpr (GradientInto<C, V, Out>) {
    written<C>("the gradient", y, out, [&] { c.gradient(y, out); });
  } else {
    written<C>("the forward map", y, out, [&] { c.forward(y, out); });
  }
}

/// A run begins, and the vectors that the part borrows may have changed.
template <class Part>
void refresh([[maybe_unused]] Part& part) {
  if constexpr (Refreshed<Part>) part.refresh();
}

template <class Part, class... Arguments>
void prepare([[maybe_unused]] Part& part, [[maybe_unused]] const Arguments&... arguments) {
  if constexpr (Prepared<Part, Arguments...>) part.prepare(arguments...);
}

template <Storage A>
Index slice_granule([[maybe_unused]] A& a) {
  if constexpr (Granular<A>) {
    return std::max<Index>(a.slice_granule(), 1);
  } else {
    return 1;
  }
}

/// These stop the build at a slip in the optional members of an A, a C or an M on vectors V.
template <class A, DenseVector V, class M = None>
constexpr void check_resolvent() {
  FBSPLIT_CHECK_MEMBER(A, V, prepare, prepare, (PreparedSomehow<A, V, M>), "prepare(gamma, like)");
  FBSPLIT_CHECK_MEMBER(A, V, refresh, refresh, Refreshed<A>, "refresh()");
  FBSPLIT_CHECK_MEMBER(A, V, prox, prox, (HasProx<A, V>), "prox(gamma, v, out)");
  FBSPLIT_CHECK_MEMBER(A, V, prox_diagonal, prox_diagonal, (HasDiagonalProx<A, V>), "prox_diagonal(steps, v, out)");
}

template <class C, DenseVector V>
constexpr void check_forward_map() {
  FBSPLIT_CHECK_MEMBER(C, V, prepare, prepare, (PreparedSomehow<C, V, None>), "prepare(like)");
  FBSPLIT_CHECK_MEMBER(C, V, refresh, refresh, Refreshed<C>, "refresh()");
  FBSPLIT_CHECK_MEMBER(C, V, beta, beta, HasBeta<C>, "double beta()");
  FBSPLIT_CHECK_MEMBER(C, V, gradient, gradient, (HasGradient<C, V>), "gradient(y, out)");
}

template <class M, DenseVector V>
constexpr void check_metric() {
  FBSPLIT_CHECK_MEMBER(M, V, prepare, prepare, (Prepared<M, V>), "prepare(like)");
  FBSPLIT_CHECK_MEMBER(M, V, solve, solve, (Invertible<M, V>), "solve(x, out)");
}

}  // namespace detail
}  // namespace fbsplit
