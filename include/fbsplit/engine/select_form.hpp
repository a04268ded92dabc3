// Which form and which constants a policy runs with.
#pragma once

#include <fbsplit/core/problem.hpp>
#include <fbsplit/engine/fast_forms.hpp>
#include <fbsplit/engine/general_form.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <fbsplit/policies/policy.hpp>
#include <fbsplit/policies/scheduled.hpp>
#include <fbsplit/policies/zero_deviation.hpp>
#include <type_traits>

namespace fbsplit::detail {

/// A kappa_n with growing lambda needs kappa_n lambda_{n+1} / lambda_n <= 1, so it is not safe by construction.
template <Storage Policy, DenseVector V>
inline constexpr bool runs_general_form =
    IsScheduled<Policy> || Proposes<Policy, V> || (HasKappa<Policy> && Grows<Policy>);

template <Storage Policy, Storage P, DenseVector V>
auto select_form() {
  static_assert(DeviationPolicy<Unscheduled<Policy>, V>,
                "fbsplit: this is not a DeviationPolicy: it needs kappa(n) or operator()(state, u, v).");
  if constexpr (DeviationPolicy<Unscheduled<Policy>, V>) check_policy<Unscheduled<Policy>, V>();
  if constexpr (runs_general_form<Policy, V>) {
    return std::type_identity<GeneralForm<Policy, V>>{};
  } else if constexpr (HasKappa<Policy>) {
    return std::type_identity<KappaForm<Policy, V>>{};
  } else if constexpr (InFamily<Policy, Family::momentum>) {
    static_assert(structure_of<P>() == Structure::minimisation,
                  "fbsplit: Nesterov momentum is valid only for a minimisation: A needs prox(gamma, v, out) and C "
                  "needs gradient(y, out). Wrap lambdas in fbsplit::prox and fbsplit::gradient.");
    return std::type_identity<MomentumForm<Policy, V>>{};
  } else if constexpr (Grows<Policy>) {
    return std::type_identity<AnchorForm<Policy, V>>{};
  } else {
    return std::type_identity<PlainForm<Policy, V>>{};
  }
}

template <Storage Policy, Storage P, DenseVector V>
using FormOf = typename decltype(select_form<Policy, P, V>())::type;

template <Storage Policy>
bool has_step_schedule([[maybe_unused]] const Policy& policy) {
  if constexpr (IsScheduled<Policy>) {
    return static_cast<bool>(policy.schedules.step_size);
  } else {
    return false;
  }
}

template <std::floating_point Real, Storage P, Storage Policy>
Constants<Real> constants_for(P& problem, Policy& policy, Parameters given) {
  if constexpr (Cuts<P>) {
    bool grows = Grows<Unscheduled<Policy>>;
    if constexpr (IsScheduled<Policy>) grows = grows || policy.schedules.growth || policy.schedules.mu;
    require(!grows || problem.cut() == nullptr,
            "a growing lambda, or a mu, is not proven for Tseng's method and forward-backward-half-forward: take a "
            "policy with constant lambda, such as AdaptiveKappa");
  }
  Real first_gamma = 0;
  if constexpr (IsScheduled<Policy>) {
    if (has_step_schedule(policy)) {
      require(!UnitStep<P>,
              "a step_size schedule breaks step_size = 1: this splitting takes its steps where it is made");
      require(!given.step_size, "step_size is given twice, as a number and as a schedule");
      first_gamma = static_cast<Real>(policy.schedules.step_size(0));
      given.step_size = static_cast<double>(first_gamma);
    }
  }
  [[maybe_unused]] auto& core = unscheduled(policy);
  const auto relaxation = [&]([[maybe_unused]] Real gamma_beta) -> Real {
    if constexpr (HasRelaxation<Unscheduled<Policy>>) {
      return core.relaxation(static_cast<double>(gamma_beta));
    } else if constexpr (std::same_as<Unscheduled<Policy>, ZeroDeviation<>>) {
      return plain_relaxation(problem);
    } else {
      return 1;
    }
  };
  // A beta_bar that equals beta as a double must not be refused because beta was rounded to another type.
  Real beta = problem.beta();
  using Narrow = decltype(problem.beta());
  if (given.beta_bar && static_cast<Narrow>(*given.beta_bar) == problem.beta()) beta = *given.beta_bar;
  Constants<Real> constants = resolve_constants<Real>(given, beta, UnitStep<P>, relaxation);
  if (first_gamma > 0) constants.gamma = first_gamma;
  return constants;
}

}  // namespace fbsplit::detail
