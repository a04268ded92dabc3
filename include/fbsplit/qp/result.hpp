#pragma once

#include <Eigen/Core>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/qp/options.hpp>
#include <ostream>

namespace fbsplit::qp {

/// Why a solve ended. Under all but the first three, the result holds the best point that was seen.
enum class Status : std::uint8_t {
  optimal,          ///< the errors are within the tolerance
  infeasible,       ///< the ray proves that no point meets the constraints within the tolerance
  unbounded,        ///< x meets them, and the objective falls for ever along the ray
  precision_limit,  ///< the errors have stopped falling above the tolerance
  iteration_limit,  ///< max_iterations evaluations were spent
  time_limit,       ///< the time limit had passed at a check
  stopped,          ///< an observer ended the run
  non_finite,       ///< the iteration overflowed
};

inline const char* to_string(Status status) {
  constexpr std::array names{"optimal",         "infeasible", "unbounded", "precision_limit",
                             "iteration_limit", "time_limit", "stopped",   "non_finite"};
  return names.at(static_cast<std::size_t>(status));
}

inline std::ostream& operator<<(std::ostream& out, Status status) { return out << to_string(status); }

/// How far a point is from optimal. Its x is always within `lower` and `upper`.
struct Errors {
  double primal = 0;  ///< of the rows' bounds
  double dual = 0;    ///< of P x + q + A' dual + bound_dual = 0
  double gap = 0;     ///< between the primal and the dual objective
  double entry = 0;   ///< of the worst single row or column, relative to its own terms; not tested if `absolute`
};

/// x with its multipliers. A positive multiplier presses on an upper bound, and a negative one on a lower bound.
template <std::floating_point Real>
struct Point {
  Eigen::VectorX<Real> x;
  Eigen::VectorX<Real> dual;        ///< of the rows
  Eigen::VectorX<Real> bound_dual;  ///< of the bounds on x
};

/// Print it with <<.
template <std::floating_point Real = double>
struct Result : Point<Real> {
  Status status = Status::stopped;
  Real objective = 0;  ///< at x; +inf if infeasible and -inf if unbounded
  Errors errors;
  /// If unbounded, its x is a direction of descent. If infeasible, A' dual + bound_dual = 0 for its multipliers, while
  /// their sum with the bounds that they press on is negative. All else is 0.
  Point<Real> ray;
  std::int64_t iterations = 0;                 ///< evaluations: the engine's steps and the solves on an active set
  std::int64_t factorisations = 0;             ///< of the linear system
  double seconds = 0;                          ///< with the set-up or the updates since the last solve
  Splitting splitting = Splitting::automatic;  ///< the one that ran last
};

template <std::floating_point Real>
std::ostream& operator<<(std::ostream& out, const Result<Real>& result) {
  const auto brief = [](double number) { return static_cast<float>(number); };
  return out << detail::concatenate(to_string(result.status), " after ", result.iterations, " evaluations in ",
                                    brief(result.seconds), " s: objective ", result.objective, "; errors: primal ",
                                    brief(result.errors.primal), ", dual ", brief(result.errors.dual), ", gap ",
                                    brief(result.errors.gap));
}

}  // namespace fbsplit::qp
