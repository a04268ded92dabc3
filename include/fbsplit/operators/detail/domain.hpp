// Where a function is finite. `minimise` returns a point in the domain of the term that restricts x most.
#pragma once

#include <cstdint>
#include <fbsplit/core/capabilities.hpp>

namespace fbsplit::detail {

enum class Domain : std::uint8_t {
  everywhere,  ///< or an open set, inside which the solutions lie with room to spare
  partial,     ///< or unknown
  set,         ///< the function is a constraint
};

template <class F>
concept StatesDomain = requires { Domain{F::domain}; };

template <class Formula>
concept StatesConjugateDomain = requires { Domain{Formula::conjugate_domain}; };

/// A built-in operator that states none is finite everywhere; of a user's, nothing is known.
template <class F>
constexpr Domain domain_of(Domain unstated = BuiltIn<F> ? Domain::everywhere : Domain::partial) {
  if constexpr (StatesDomain<F>) {
    return F::domain;
  } else {
    return unstated;
  }
}

/// The same for a built-in formula, or for its conjugate.
template <class Formula>
constexpr Domain formula_domain(bool conjugate = false) {
  if (!conjugate) return domain_of<Formula>(Domain::everywhere);
  if constexpr (StatesConjugateDomain<Formula>) {
    return Formula::conjugate_domain;
  } else {
    return Domain::partial;
  }
}

}  // namespace fbsplit::detail
