// Lambdas as operators.
#pragma once

#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/shaped_call.hpp>
#include <fbsplit/detail/require.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

/// An output that is taken by value stays unwritten, which would look like a fixed point. Only a parameter that is
/// neither generic nor a writable reference accepts empty braces.
template <class F>
concept TakesOutputByValue = (requires(F& f) { f({}, {}); } || requires(F& f) { f({}, {}, {}); }) && !EndsInSpan<F>;

template <Storage F>
constexpr void require_output_by_reference() {
  static_assert(!TakesOutputByValue<F>,
                "fbsplit: the callable must take its output by reference: write Vector& out, or auto& out.");
}

template <Storage F>
struct ResolventOf {
  using Offers = CallResolve;
  mutable F f;

  template <class... Arguments>
    requires std::invocable<F&, Arguments&...>
  void resolve(Arguments&&... arguments) const {
    f(arguments...);
  }
};

template <Storage F>
struct ProxOf {
  using Offers = CallProx;
  mutable F f;

  template <DenseVector V, class Out>
    requires std::invocable<F&, RealOf<V>, const V&, Out&>
  void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    f(gamma, v, out);
  }
};

template <Storage F>
struct ForwardOf {
  using Offers = CallForward;
  mutable F f;

  template <DenseVector V, class Out>
    requires std::invocable<F&, const V&, Out&>
  void forward(const V& y, Out&& out) const {
    f(y, out);
  }
};

template <Storage F>
struct GradientOf {
  using Offers = CallGradient;
  mutable F f;

  template <DenseVector V, class Out>
    requires std::invocable<F&, const V&, Out&>
  void gradient(const V& y, Out&& out) const {
    f(y, out);
  }
};

template <Storage Map, std::floating_point Real>
class WithBeta : public Map {
 public:
  WithBeta(Map map, Real beta) : Map(std::move(map)), beta_(beta) { require_non_negative("beta", beta); }
  [[nodiscard]] Real beta() const { return beta_; }

 private:
  Real beta_;
};

template <class T>
concept Number = std::integral<T> || std::floating_point<T>;

/// The floating-point type that holds a Number without loss of digits.
template <Number T>
using FloatOf = std::common_type_t<T, double>;

}  // namespace detail

/// A monotone A from `f(gamma, v, out)`, which writes (I + gamma A)^-1 v, or, for use under a metric, from
/// `f(gamma, metric, v, out)`, which writes (M + gamma A)^-1 v.
template <detail::Storage F>
auto resolvent(F f) {
  detail::require_output_by_reference<F>();
  return detail::ResolventOf<F>{std::move(f)};
}

/// A convex function g from `f(gamma, v, out)`, which writes argmin_x gamma g(x) + |x - v|^2 / 2.
template <detail::Storage F>
auto prox(F f) {
  detail::require_output_by_reference<F>();
  return detail::ProxOf<F>{std::move(f)};
}

/// A cocoercive C from `f(y, out)`, which writes C y. Its beta is estimated.
template <detail::Storage F>
auto cocoercive(F f) {
  detail::require_output_by_reference<F>();
  return detail::ForwardOf<F>{std::move(f)};
}

/// A 1/beta-cocoercive C from `f(y, out)`, which writes C y.
template <detail::Number Beta, detail::Storage F>
auto cocoercive(Beta beta, F f) {
  return detail::WithBeta(cocoercive(std::move(f)), static_cast<detail::FloatOf<Beta>>(beta));
}

/// A smooth convex function from `f(y, out)`, which writes its gradient. Its beta is estimated.
template <detail::Storage F>
auto gradient(F f) {
  detail::require_output_by_reference<F>();
  return detail::GradientOf<F>{std::move(f)};
}

/// A convex function from `f(y, out)`, which writes its beta-Lipschitz gradient.
template <detail::Number Beta, detail::Storage F>
auto gradient(Beta beta, F f) {
  return detail::WithBeta(gradient(std::move(f)), static_cast<detail::FloatOf<Beta>>(beta));
}

}  // namespace fbsplit
