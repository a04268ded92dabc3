// What a deviation policy is.
#pragma once

#include <concepts>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/parameters/growth.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <functional>
#include <type_traits>

namespace fbsplit {

/// What a policy sees after step n, when it proposes u_{n+1} and v_{n+1}. It is valid during that call only.
template <DenseVector V>
struct DeviationState {
  using Real = detail::RealOf<V>;

  std::int64_t n;
  const V& x;
  const V& y;
  const V& z;
  const V& p;
  const V& u;
  const V& v;
  const V& next_x;     ///< x_{n+1}
  const V& direction;  ///< the vector in the first norm of l_n, along which the kappa policies deviate
  Real ell;            ///< l_n
  Real budget;         ///< zeta_{n+1} l_n
  const StepParameters<detail::Wide<Real>>& parameters;
  const StepParameters<detail::Wide<Real>>& next_parameters;
  std::function<Real(const V&, const V&)> inner;  ///< the M inner product

  /// What a proposal spends; the safeguard is cost(u, v) <= budget.
  [[nodiscard]] Real cost(const V& next_u, const V& next_v) const {
    return static_cast<Real>(next_parameters.u_weight()) * inner(next_u, next_u) +
           static_cast<Real>(next_parameters.v_weight()) * inner(next_v, next_v);
  }
};

namespace detail {

/// The recursions that are safe by construction and not given by a kappa_n.
enum class Family : std::uint8_t { zero, interpolation, momentum };

template <class P, Family family>
concept InFamily = (P::family == family);

template <class P>
concept HasKappa = requires(P& policy, std::int64_t n) {
  { policy.kappa(n) } -> std::convertible_to<double>;
};

template <class P, class V>
concept Proposes = requires(P& policy, const DeviationState<V>& state, V& u) { policy(state, u, u); };

/// `growth` may be a member function or a callable member.
template <class P>
concept HasGrowth = requires(P& policy, std::int64_t n) {
  { policy.growth(n) } -> std::convertible_to<double>;
};

template <class P, class G>
concept GrowsBy = std::same_as<std::remove_const_t<decltype(P::growth)>, G>;

template <class P>
concept Grows = HasGrowth<P> && !GrowsBy<P, NoGrowth>;

template <class P>
concept HasRelaxation = requires(P& policy) {
  { policy.relaxation(1.0) } -> std::convertible_to<double>;
};

template <class P>
concept Resets = requires(P& policy) { policy.reset(); };

/// solve() tells these of the end of an epoch, and of a jump.
template <class P>
concept HearsEpochs = requires(P& policy) { policy.end_epoch(); };

template <class P>
concept HearsJumps = requires(P& policy) { policy.after_jump(); };

/// Momentum that gives way to plain steps where the parameters rule it out.
template <class P>
concept FallsBack = P::falls_back;

/// Only a parameter that is neither generic nor a writable reference accepts empty braces.
template <class P, class V>
concept TakesProposalByValue = requires(P& policy, const DeviationState<V>& state) { policy(state, {}, {}); };

/// Stops the build at a slip in the members of a policy.
template <class P, DenseVector V>
constexpr void check_policy() {
  FBSPLIT_CHECK_MEMBER(P, V, none, kappa, HasKappa<P>, "double kappa(n)");
  FBSPLIT_CHECK_MEMBER(P, V, growth, growth, HasGrowth<P>, "double growth(n)");
  FBSPLIT_CHECK_MEMBER(P, V, relaxation, relaxation, HasRelaxation<P>, "double relaxation(gamma_beta_bar)");
  FBSPLIT_CHECK_MEMBER(P, V, reset, reset, Resets<P>, "reset()");
  static_assert(!TakesProposalByValue<P, V>, "fbsplit: a policy must take u and v by reference.");
}

template <std::floating_point Real, Storage P>
Real growth_at([[maybe_unused]] P& policy, [[maybe_unused]] std::int64_t n) {
  if constexpr (Grows<P>) {
    return static_cast<Real>(policy.growth(n));
  } else {
    return 1;
  }
}

template <std::floating_point Real, HasKappa P>
Real kappa_at(P& policy, std::int64_t n) {
  const auto kappa = static_cast<Real>(policy.kappa(n));
  require(kappa * kappa <= 1, "kappa_", n, " = ", kappa, " breaks -1 <= kappa <= 1");
  return kappa;
}

}  // namespace detail

/// A policy is a built-in one, or has one of
///  - `kappa(n)`, in [-1, 1]: it deviates as in section 5 of the paper, and runs on the fast path;
///  - `operator()(state, u, v)`: it writes any u_{n+1} and v_{n+1}, which start as zero, given a DeviationState.
///
/// It may add `growth(n)` (see Growth), `relaxation(gamma_beta_bar)`, its default lambda_0, and `reset()`.
template <class P, class V>
concept DeviationPolicy =
    detail::Storage<P> && (requires { P::family; } || detail::HasKappa<P> || detail::Proposes<P, V> ||
                           requires { typename P::ScheduledPolicy; });

}  // namespace fbsplit
