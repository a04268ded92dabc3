// What a splitting asks about its terms.
#pragma once

#include <Eigen/Core>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/estimate_beta.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/map.hpp>

namespace fbsplit::detail {

template <class F>
concept PolyhedralTerm = Absent<F> || F::polyhedral;

template <class F>
concept CurvedTerm = !F::polyhedral;

/// The Structure of a splitting of two proximal terms. Steps that solve with an operator are dear enough for jumps to
/// pay, so only the others count as curved.
template <Storage G, Storage H, bool cheap_steps = false>
constexpr Structure structure_of_terms() {
  if (PolyhedralTerm<G> || PolyhedralTerm<H>) return Structure::polyhedral;
  return cheap_steps && CurvedTerm<G> && CurvedTerm<H> ? Structure::curved : Structure::general;
}

/// Whether F is smooth and G is proximal on vectors X, and H is proximal on vectors Y. If not, says so in words.
template <Storage F, Storage G, DenseVector X, Storage H, DenseVector Y>
constexpr bool valid_terms() {
  constexpr bool smooth = Absent<F> || Cocoercive<F, X>;
  constexpr bool proximal = (Absent<G> || Resolvent<G, X>) && (Absent<H> || Resolvent<H, Y>);
  static_assert(smooth, "fbsplit: the smooth term needs gradient(x, out). Wrap a lambda in fbsplit::gradient.");
  static_assert(proximal, "fbsplit: a proximal term needs prox(gamma, v, out). Wrap a lambda in fbsplit::prox.");
  if constexpr (smooth && proximal) {
    check_forward_map<F, X>();
    check_resolvent<G, X>();
    check_resolvent<H, Y>();
  }
  return smooth && proximal;
}

/// The vector that holds K x: of fixed size if both K and x are.
template <Storage K, DenseVector X>
using RangeOf =
    Eigen::Matrix<typename X::Scalar, X::RowsAtCompileTime == Eigen::Dynamic ? Eigen::Dynamic : fixed_rows<K>(), 1>;

template <Storage K, DenseVector X, DenseVector Y>
constexpr bool valid_map() {
  static_assert(LinearMap<K, X, Y>,
                "fbsplit: K is not a LinearMap on these vectors: it needs rows(), cols(), apply(x, out) and "
                "adjoint(y, out). Wrap a pair of lambdas in fbsplit::linear_map.");
  return LinearMap<K, X, Y>;
}

/// Prepares the smooth term f and returns the Lipschitz constant of its gradient, stated or estimated around `like`.
template <Storage F, DenseVector X>
RealOf<X> prepare_smooth(F& f, const X& like, const Reducer& reducer) {
  detail::prepare(f, like);
  if constexpr (Absent<F>) {
    return 0;
  } else if constexpr (HasBeta<F>) {
    const auto stated = static_cast<RealOf<X>>(f.beta());
    require_non_negative("beta", stated);
    return reducer.largest(stated);
  } else {
    return estimate_beta(f, like, [](const X& a, const X& b) { return dot(a, b); }, reducer);
  }
}

}  // namespace fbsplit::detail
