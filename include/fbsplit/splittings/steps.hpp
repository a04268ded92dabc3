// How a user chooses the steps of a splitting. Whatever is left out gets a valid default.
#pragma once

#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/stored.hpp>
#include <optional>
#include <utility>

namespace fbsplit {

/// The steps of a primal-dual splitting. With L the Lipschitz constant of the smooth term's gradient, the default is
/// 1 / tau = w / eta + L and sigma = eta w, for an eta just below 1 / |K| and the balance w.
struct Steps {
  /// The primal and the dual step: both or neither. They must satisfy 1 / tau - sigma |K|^2 > L / 2.
  std::optional<double> tau = std::nullopt;
  std::optional<double> sigma = std::nullopt;  ///< see tau
  /// An upper bound of |K|, which saves its estimate.
  std::optional<double> norm = std::nullopt;
  /// The first w, ideally |dual - dual*| / |x - x*|. By default what tau and sigma imply, or found by
  /// probing under Options::rebalance, or else 1.
  std::optional<double> balance = std::nullopt;
  /// Whether the solver may change w during the run. By default it may unless the steps are given.
  std::optional<bool> rebalance = std::nullopt;
  /// A modulus mu of strong convexity in x. If positive, w is not tuned but rises, so that tau is about 1.4 / (mu n)
  /// after n evaluations. That is the faster way to a moderate accuracy, and the slower to a high one.
  double convexity = 0;
};

/// The step t of Douglas-Rachford or Davis-Yin, or of Tseng's method, which has defaults of its own.
struct Step {
  std::optional<double> step = std::nullopt;  ///< by default 1 / L; if L = 0, as Steps::balance
  /// Whether the solver may change t during the run (only if L = 0). By default it may unless t is given.
  std::optional<bool> rebalance = std::nullopt;
};

/// The penalty rho of ADMM.
struct Penalty {
  std::optional<double> penalty = std::nullopt;  ///< by default as Steps::balance
  /// Whether the solver may change rho during the run. By default it may unless rho is given.
  std::optional<bool> rebalance = std::nullopt;
};

namespace detail {

template <DenseVector Tau, DenseVector Sigma>
struct DiagonalSteps {
  Stored<Tau> tau;
  Stored<Sigma> sigma;
  Steps options;
};

struct PockChambolle {
  Steps options;
};

template <class S>
concept DiagonalRule = std::same_as<decltype(S::options), Steps>;

template <class S>
concept StepRule = std::same_as<S, Steps> || DiagonalRule<S>;

}  // namespace detail

/// One step for each entry of x and of the dual: T = diag(tau), S = diag(sigma). They are checked, and stay fixed
/// unless `options.rebalance` is set. In `options`, tau and sigma multiply T and S, and norm bounds |S^1/2 K T^1/2|.
template <detail::Storable Tau, detail::Storable Sigma>
auto diagonal_steps(Tau&& tau, Sigma&& sigma, Steps options = {}) {
  if (!options.tau) options.tau = 1;
  if (!options.sigma) options.sigma = 1;
  return detail::DiagonalSteps<detail::StoredOf<Tau>, detail::StoredOf<Sigma>>{
      detail::store(std::forward<Tau>(tau)), detail::store(std::forward<Sigma>(sigma)), options};
}

/// The diagonal steps of Pock and Chambolle, T_j = 1 / sum_i |K_ij| and S_i = 1 / sum_j |K_ij|. They give
/// |S^1/2 K T^1/2| <= 1, so no norm is estimated. `options` is read as for diagonal_steps; the steps are balanced.
inline detail::PockChambolle pock_chambolle(Steps options = {}) { return {options}; }

}  // namespace fbsplit
