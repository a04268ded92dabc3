// A loop x <- T x as a problem.
#pragma once

#include <algorithm>
#include <concepts>
#include <exception>
#include <fbsplit/core/callables.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/shaped_callables.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// A map that returns nothing must take x by a reference that it can write.
template <class T, class V>
concept FixedPointMap = std::invocable<T&, const V&, V&> ||
                        (std::is_void_v<std::invoke_result_t<T&, V&>> && !requires(T& map) { map({}); }) ||
                        requires(T& map, const V& x, V& out) { out = map(x); };

/// J = I + (T - I) / (2 alpha) is firmly nonexpansive, hence a resolvent; the engine runs it with M = I and C = 0.
template <Storage T, DenseVector V>
class BoundAveraged {
  using Real = RealOf<V>;

 public:
  static constexpr auto capabilities = built_in | Capability::answer | Capability::relaxation | Capability::repair;
  static constexpr bool unit_step = true;

  BoundAveraged(T map, Real alpha, Index size)
      : map_(std::move(map)),
        output_(V::Zero(size)),
        answer_(output_),
        alpha_(alpha),
        relaxation_(alpha < 1 ? 2 * alpha : 1) {}

  void step(Real /*gamma*/, const V& /*y*/, const V& z, V& p) {
    try {
      apply(z);
    } catch (const std::exception&) {
      output_.setConstant(z.size(), opaque_nan<Real>());
      if (!forgiving_) throw;
    }
    for_each(real_size(p), [weight = 1 / (2 * alpha_), from = reals(z), output = reals(output_),
                            to = reals(p)](Index i) { to[i] = from[i] + weight * (output[i] - from[i]); });
  }

  void keep_answer() { answer_.swap(output_); }
  [[nodiscard]] const V* answer() const { return &answer_; }
  [[nodiscard]] bool* forgiving() { return &forgiving_; }

  [[nodiscard]] Real inner(const V& a, const V& b) const { return dot(a, b); }
  [[nodiscard]] Real beta() const { return 0; }
  [[nodiscard]] Real plain_relaxation() const { return relaxation_; }

  bool repair(Real factor) {
    const bool possible = alpha_ < 1;
    alpha_ = std::min(Real(1), alpha_ * factor);
    return possible;
  }

 private:
  void apply(const V& z) {
    if constexpr (std::invocable<T&, const V&, V&>) {
      written<T>("the map", z, output_, [&] { map_(z, output_); });
    } else if constexpr (std::is_void_v<std::invoke_result_t<T&, V&>>) {
      output_ = z;
      map_(output_);
    } else {
      output_ = map_(z);
    }
    require_size("the map's output", output_.size(), z.size());
  }

  [[no_unique_address]] T map_;
  V output_;  // of the last evaluation
  V answer_;  // of the engine's last step
  Real alpha_;
  Real relaxation_;
  bool forgiving_ = false;
};

template <Storage T>
struct Averaged {
  T map;
  long double alpha;

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return Averaged<ReshapedLoop<T, X>>{{map, x}, alpha};
  }

  template <DenseVector V>
  [[nodiscard]] auto bind(const V& like, const Reducer& /*reducer*/) const {
    constexpr bool valid = FixedPointMap<T, V>;
    static_assert(valid,
                  "fbsplit: the map of krasnoselskii_mann must return T x from map(x), overwrite x in map(x), or write "
                  "out in map(x, out).");
    if constexpr (valid) {
      return BoundAveraged<T, V>(map, static_cast<RealOf<V>>(alpha), like.size());
    } else {
      return Refused{};
    }
  }
};

}  // namespace detail

/// Finds x = T x, and returns an output of T. `map(x)` returns T x or overwrites x with it, or `map(x, out)` writes it.
/// Outside its domain it may give NaN or throw.
///
/// The default method needs only that the loop x <- T x converges, or that T is nonexpansive. A named policy needs
/// T = (1 - alpha) I + alpha N for a nonexpansive N. ZeroDeviation is x <- T x, or x <- (x + T x) / 2 at alpha = 1.
template <detail::Storage T>
auto krasnoselskii_mann(T map, long double alpha = 1) {
  detail::require_output_by_reference<T>();
  detail::require(alpha > 0 && alpha <= 1, "alpha = ", alpha, " breaks 0 < alpha <= 1");
  return detail::Averaged<T>{std::move(map), alpha};
}

}  // namespace fbsplit
