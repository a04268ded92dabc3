// The default method, and what each policy switches on unless the options say otherwise.
#pragma once

#include <fbsplit/core/problem.hpp>
#include <fbsplit/policies/adaptive_kappa.hpp>
#include <fbsplit/policies/interpolation.hpp>
#include <fbsplit/policies/nesterov.hpp>
#include <fbsplit/policies/zero_deviation.hpp>
#include <fbsplit/solve/options.hpp>
#include <type_traits>

namespace fbsplit {

/// The default method. From the problem's Structure it picks a policy and the relaxation, and Anderson jumps or an
/// adaptive step. It also switches on balancing, repair and the test for no solution.
struct Automatic {};

namespace detail {

/// The largest relaxation that the paper allows.
inline double relaxation_limit(double gamma_beta) { return 2 - gamma_beta / 2; }

/// Two curved terms leave no rotation to damp, so the longer the step the better.
struct OverRelaxed : ZeroDeviation<> {
  static constexpr double share = 0.95;
  [[nodiscard]] static double relaxation(double gamma_beta) { return share * relaxation_limit(gamma_beta); }
};

/// A metric that is reshaped every few steps leaves momentum and jumps no time to act.
struct BetweenRetunes : ZeroDeviation<> {
  static constexpr double share = 0.8;  // the usual 1.6 of ADMM
  [[nodiscard]] static double relaxation(double gamma_beta) { return share * relaxation_limit(gamma_beta); }
};

/// Jumps remove the slowest rotations, so beside them less momentum and a longer step do better.
class KappaBesideJumps : public AdaptiveKappa {
 public:
  /// The best pairs on the tuning seeds of bench_evaluations.
  struct Tuning {
    double damping;
    double share;  ///< of the largest relaxation
  };
  static constexpr Tuning without_jumps{4, 0.5};
  static constexpr Tuning general{8, 0.5};
  static constexpr Tuning polyhedral{10, 0.75};

  explicit KappaBesideJumps(Tuning tuning) : AdaptiveKappa(tuning.damping), share_(tuning.share) {}

  [[nodiscard]] double relaxation(double gamma_beta) const { return share_ * relaxation_limit(gamma_beta); }

 private:
  double share_;
};

/// Nesterov momentum, or plain steps if the user's step size or relaxation rules it out.
struct NesterovIfValid : Nesterov {
  static constexpr bool falls_back = true;
};

template <Storage P, Storage Policy>
auto concrete_policy([[maybe_unused]] Policy policy, [[maybe_unused]] const Options& options) {
  if constexpr (!std::same_as<Policy, Automatic>) {
    return policy;
  } else if constexpr (structure_of<P>() == Structure::minimisation) {
    return NesterovIfValid{};
  } else if constexpr (Retuned<P>) {
    return std::conditional_t<structure_of<P>() == Structure::polyhedral, Halpern, BetweenRetunes>{};
  } else if constexpr (structure_of<P>() == Structure::curved) {
    return OverRelaxed{};
  } else if (options.jump_memory == 0) {
    return KappaBesideJumps(KappaBesideJumps::without_jumps);
  } else {
    return KappaBesideJumps(structure_of<P>() == Structure::polyhedral ? KappaBesideJumps::polyhedral
                                                                       : KappaBesideJumps::general);
  }
}

template <Storage P, Storage Policy>
using ConcretePolicy = decltype(concrete_policy<P>(std::declval<Policy>(), Options{}));

/// Fewer pairs for longer vectors, which leave the caches and then the memory.
inline int default_jump_memory(double size) {
  constexpr int most = 20;           // more gained nothing on the tuning seeds
  constexpr double in_cache = 4096;  // entries at which all pairs fill the second-level cache
  constexpr double large = 262'144;  // entries at which half of them take 40 MB
  return size <= in_cache ? most : (size <= large ? most / 2 : most / 4);
}

/// `size` counts the entries of the internal vector on all processes.
template <Storage P, Storage Policy>
Features features_for(const Options& options, bool beta_is_estimate, double size) {
  constexpr bool automatic = std::same_as<Policy, Automatic>;
  constexpr bool momentum = std::derived_from<ConcretePolicy<P, Policy>, Nesterov>;
  constexpr bool jumps = automatic && !momentum && !Retuned<P> && structure_of<P>() != Structure::curved;
  require(momentum || !options.adapt_step.value_or(false),
          "adapt_step needs Nesterov momentum, or the default method on a minimisation");
  const bool own_step = automatic && !options.step_size && !options.beta_bar;
  const bool follows =
      own_step && beta_is_estimate && options.repair.value_or(true) && options.adapt_step.value_or(true);
  return {.restart = options.restart.value_or(automatic || momentum),
          .jump_memory = options.jump_memory.value_or(jumps ? default_jump_memory(size) : 0),
          .adapt_step = !follows &&
                        options.adapt_step.value_or(automatic && momentum && !options.step_size && !options.relaxation),
          .rebalance = options.rebalance.value_or(automatic),
          .repair = options.repair.value_or(automatic || beta_is_estimate),
          .detect_no_solution = options.detect_no_solution.value_or(automatic),
          .explores = automatic,
          .free_step = own_step && !UnitStep<P> && options.rebalance.value_or(true),
          .follow_curvature = follows};
}

}  // namespace detail
}  // namespace fbsplit
