// A term of `minimise` as a function f and a map K.
#pragma once

#include <algorithm>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/operators/detail/separable.hpp>
#include <fbsplit/operators/functions/squared_l2.hpp>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/linear/detail/unitary_map.hpp>
#include <fbsplit/operators/linear/identity_map.hpp>
#include <fbsplit/operators/rules/translate.hpp>
#include <fbsplit/operators/smooth/compose.hpp>
#include <fbsplit/operators/smooth/least_squares.hpp>
#include <fbsplit/splittings/detail/sum/plan.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// A plain term has the identity for K.
template <Storage Term>
struct Parts {
  static constexpr bool composed = false;
  static Term function(const Term& term) { return term; }
  static IdentityMap map(const Term& /*term*/, Index size) { return IdentityMap(size); }
};

template <Storage F, ShapedMap K, std::regular Scalar>
struct Parts<ComposedTerm<F, K, Scalar>> {
  static constexpr bool composed = true;
  static const F& function(const ComposedTerm<F, K, Scalar>& term) { return term.outer(); }
  static const K& map(const ComposedTerm<F, K, Scalar>& term, Index /*size*/) { return term.map(); }
};

/// The same for the dual side, where least_squares(A, b) is taken apart too.
template <Storage Term>
struct OpenParts : Parts<Term> {};

template <ShapedMap K, DenseVector B>
struct OpenParts<LeastSquares<K, B>> {
  static constexpr bool composed = true;
  static auto function(const LeastSquares<K, B>& term) {
    return make_rule<Translate>(squared_l2(), PerEntry<B>("b", term.stored_target(), Range::finite));
  }
  static const K& map(const LeastSquares<K, B>& term, Index /*size*/) { return term.map(); }
};

template <class P, Storage Term>
using FunctionIn = std::remove_cvref_t<decltype(P::function(std::declval<const Term&>()))>;

template <class P, Storage Term>
using MapIn = std::remove_cvref_t<decltype(P::map(std::declval<const Term&>(), 0))>;

/// The vector that holds K x.
template <class P, Storage Term, DenseVector X, class K = MapIn<P, Term>>
using ImageIn = std::conditional_t<P::composed, Eigen::Vector<ImageScalar<K, X>, fixed_rows<K>()>, X>;

/// compose(compose(f, K), L) is compose(f, K L).
template <Storage Term>
Term with_one_map(Term term) {
  return term;
}

template <Storage F, ShapedMap K, std::regular Inner, ShapedMap L, std::regular Scalar>
auto with_one_map(const ComposedTerm<ComposedTerm<F, K, Inner>, L, Scalar>& term) {
  return detail::with_one_map(
      fbsplit::compose<Scalar>(term.outer().outer(), fbsplit::compose(term.outer().map(), term.map())));
}

template <Storage Term, DenseVector X>
constexpr TermTraits traits_of() {
  using P = OpenParts<Term>;
  using F = FunctionIn<P, Term>;
  using K = MapIn<P, Term>;
  using Y = ImageIn<P, Term, X>;
  TermTraits traits{.smooth = Cocoercive<F, Y>,
                    .proximal = Resolvent<F, Y>,
                    .cheap = Swept<F>,
                    .corners = KnownPolyhedral<F>,
                    .domain = domain_of<F>()};
  if constexpr (BlockOfX<K>) {
    traits.block = K::position;
  } else if constexpr (Unitary<K> && !RealUnderComplex<K, X>) {
    traits.domain = std::min(traits.domain, Domain::partial);  // K x lies in a set only up to rounding
  } else {
    traits.mapped = P::composed;
  }
  return traits;
}

}  // namespace fbsplit::detail
