#pragma once

#include <cstdint>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/parameters/parameters.hpp>
#include <limits>
#include <optional>

namespace fbsplit {

/// The options of solve(). Designated initialisers must follow this order.
struct Options {
  std::optional<double> step_size = std::nullopt;   ///< gamma; see Parameters
  std::optional<double> relaxation = std::nullopt;  ///< lambda_0; see Parameters
  std::optional<double> beta_bar = std::nullopt;    ///< see Parameters

  /// The run has converged when |p - y|_M / gamma <= tolerance + relative_tolerance * (its first value). If one of the
  /// two is given, the other is 0. If neither is, the rule is that of `digits`, unless stop_when() takes its place.
  std::optional<double> tolerance = std::nullopt;
  std::optional<double> relative_tolerance = std::nullopt;
  std::int64_t max_iterations = 1'000'000;        ///< evaluations, rejected jumps included
  double time_limit = detail::unbounded<double>;  ///< seconds, set-up included; tested at checks
  /// Steps between checks. Default: a small share of the steps so far.
  std::optional<std::int64_t> check_interval = std::nullopt;

  /// Restart a policy with growing lambda when the residual has decayed. Default: only for Nesterov momentum.
  std::optional<bool> restart = std::nullopt;
  /// Pairs that Anderson jumps remember, two vectors each, at most 64; 0 turns jumps off. Default: 0, except for the
  /// default method.
  std::optional<int> jump_memory = std::nullopt;
  /// Lengthen the step of Nesterov momentum to suit the local curvature. Default: on for the default method on a
  /// minimisation, unless step_size or relaxation is given.
  std::optional<bool> adapt_step = std::nullopt;
  /// Retune the ratio of a splitting's primal and dual steps at the end of each epoch, unless the user fixed the steps.
  /// It also finds the first step by probing. Default: on for the default method.
  std::optional<bool> rebalance = std::nullopt;
  /// Raise beta or |K| when the run shows it to be too small. Default: on for the default method and an estimated beta.
  std::optional<bool> repair = std::nullopt;
  /// Stop with Status::no_solution when the iterates drift and no solution is in reach. Default: on for the default
  /// method.
  std::optional<bool> detect_no_solution = std::nullopt;

  /// The run has converged when each optimality condition holds to about this many digits of its own terms, or to as
  /// many as the precision allows. It excludes the two tolerances. Default: 9, or 5 in float, and up to two less in a
  /// long run.
  std::optional<int> digits = std::nullopt;
};

namespace detail {

/// The switches among the options, with the defaults filled in.
struct Features {
  bool restart;
  int jump_memory;
  bool adapt_step;
  bool rebalance;
  bool repair;
  bool detect_no_solution;
  bool explores;          ///< a run that crawls or stalls may spend evaluations to find out why
  bool free_step;         ///< gamma may be chosen by probing, if no beta bounds it
  bool follow_curvature;  ///< a beta that nobody stated may change both ways
};

inline constexpr int max_jump_memory = 64;  // the fit costs its cube

FBSPLIT_COLD inline Options validated(const Options& options) {
  require_non_negative("tolerance", options.tolerance.value_or(0));
  require_non_negative("relative_tolerance", options.relative_tolerance.value_or(0));
  require(options.digits.value_or(1) >= 1, "digits = ", options.digits.value_or(1), " breaks digits >= 1");
  require(!options.digits || !(options.tolerance || options.relative_tolerance),
          "digits and a tolerance are two stopping rules: give one of them");
  require(options.max_iterations >= 1, "max_iterations = ", options.max_iterations, " breaks max_iterations >= 1");
  require(options.time_limit >= 0, "time_limit = ", options.time_limit, " breaks time_limit >= 0");
  const std::int64_t interval = options.check_interval.value_or(1);
  require(interval >= 1, "check_interval = ", interval, " breaks check_interval >= 1");
  const int memory = options.jump_memory.value_or(0);
  require(memory >= 0 && memory <= max_jump_memory, "jump_memory = ", memory,
          " breaks 0 <= jump_memory <= ", max_jump_memory);
  return options;
}

}  // namespace detail
}  // namespace fbsplit
