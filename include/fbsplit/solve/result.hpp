#pragma once

#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/require.hpp>
#include <ostream>
#include <string>
#include <vector>

namespace fbsplit {

/// Why a run ended.
enum class Status : std::uint8_t {
  converged,        ///< the optimality conditions hold, or the user's tolerance or rule was met
  iteration_limit,  ///< max_iterations evaluations were spent
  time_limit,       ///< the time limit had passed at a check
  non_finite,       ///< a step produced NaN or infinity; x is not usable
  stopped,          ///< an observer asked to stop
  no_solution,      ///< the iterates drift, and no solution lies within Summary::solution_distance of the last one
  precision_limit,  ///< the point is no solution, but rounding swallows the steps that would improve it
};

inline const char* to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::non_finite:
      return "non_finite";
    case Status::stopped:
      return "stopped";
    case Status::no_solution:
      return "no_solution";
    case Status::precision_limit:
      return "precision_limit";
  }
  return "unknown";
}

inline std::ostream& operator<<(std::ostream& out, Status status) { return out << to_string(status); }

namespace detail {

inline constexpr double unmeasured = unbounded<double>;

}  // namespace detail

/// The numbers of a run. Print it with <<.
struct Summary {
  Status status = Status::iteration_limit;
  std::int64_t iterations = 0;  ///< evaluations of the step, rejected jumps and probes included
  double residual = 0;          ///< |p - y|_M / gamma at the returned point
  double first_residual = 0;
  double seconds = 0;

  std::int64_t scaled_deviations = 0;   ///< proposals that the safeguard shortened
  std::int64_t dropped_deviations = 0;  ///< non-finite proposals
  std::int64_t restarts = 0;
  std::int64_t jumps = 0;
  std::int64_t rejected_jumps = 0;
  std::int64_t repairs = 0;  ///< times that beta or |K| proved too small and was raised

  bool beta_estimated = false;   ///< C stated no beta
  double beta = 0;               ///< the value in use at the end
  double operator_norm = 0;      ///< the |K| in use at the end; 0 if there is none
  double step_size = 0;          ///< gamma at the end
  double balance = 0;            ///< sqrt(dual step / primal step) at the end; 0 if it does not apply
  double solution_distance = 0;  ///< under no_solution, a proven lower bound in the M-norm

  /// The errors that were verified at the returned point, each relative to the size of its own terms. They are infinite
  /// if the last check did not measure them.
  double primal_error = detail::unmeasured;  ///< of the conditions that tie K x to the dual; 0 if there are none
  double dual_error = detail::unmeasured;    ///< of stationarity: the gradient and the subgradients add up to zero
  double entry_error = detail::unmeasured;   ///< the largest of any single entry of either
};

inline std::string to_string(const Summary& summary) {
  using detail::concatenate;
  std::string text =
      concatenate(to_string(summary.status), " after ", summary.iterations, " evaluations in ",
                  static_cast<float>(summary.seconds), " s: residual ", static_cast<float>(summary.residual),
                  " (first ", static_cast<float>(summary.first_residual), ")");
  if (detail::is_finite(summary.entry_error)) {
    text +=
        concatenate("; relative errors: primal ", static_cast<float>(summary.primal_error), ", dual ",
                    static_cast<float>(summary.dual_error), ", worst entry ", static_cast<float>(summary.entry_error));
  }
  const auto count = [&text](std::int64_t number, const char* what) {
    if (number > 0) text += concatenate("; ", what, ": ", number);
  };
  count(summary.restarts, "restarts");
  count(summary.jumps, "jumps");
  count(summary.rejected_jumps, "rejected jumps");
  count(summary.scaled_deviations, "deviations scaled");
  count(summary.dropped_deviations, "deviations dropped");
  count(summary.repairs, "repairs of an understated constant");
  if (summary.beta_estimated || (summary.repairs > 0 && summary.beta > 0)) {
    text += concatenate("; beta estimated as ", summary.beta);
  }
  if (summary.repairs > 0 && summary.operator_norm > 0) text += concatenate("; |K| raised to ", summary.operator_norm);
  if (summary.status == Status::no_solution) {
    text += concatenate("; no solution within a distance of ", static_cast<float>(summary.solution_distance));
  }
  return text;
}

inline std::ostream& operator<<(std::ostream& out, const Summary& summary) { return out << to_string(summary); }

/// What solve() returns. It is also a warm start for another run. With dynamic vectors V, it is a Result<V>, or a
/// Result<V, V> for a splitting with a dual.
template <detail::Variable X, DenseVector Dual = Eigen::Matrix<typename detail::FlatOf<X>::Scalar, 0, 1>,
          DenseVector State = std::conditional_t<detail::FlatVector<X>, X, detail::FlatOf<X>>>
struct Result : Summary {
  X x;        ///< p_n, in the shape of the start; it lies in the domain of A
  Dual dual;  ///< a flat vector; empty unless the splitting has a dual variable
  /// p_n - y_n, an internal vector. Without a solution it tends to the shortest displacement of the step, from which
  /// a certificate is built.
  State residual_vector;
  /// Of a problem from minimise: a subgradient of each term f(K x) at K x, in the order of the terms.
  std::vector<Eigen::VectorX<typename State::Scalar>> duals = {};
};

}  // namespace fbsplit
