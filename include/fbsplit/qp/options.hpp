#pragma once

#include <cstdint>
#include <limits>
#include <optional>

namespace fbsplit::qp {

/// How to iterate.
enum class Splitting : std::uint8_t {
  automatic,    ///< by the predicted cost of ADMM's factors
  admm,         ///< factorises a matrix, and finishes on the active set
  primal_dual,  ///< Chambolle-Pock, or Condat-Vu if there is a P: only products with the matrices
};

/// Designated initialisers must follow this order.
struct Options {
  std::optional<double> tolerance = std::nullopt;  ///< bounds the Errors; by default 1e-8, and 1e-5 in float
  bool absolute = false;                           ///< whether the Errors are absolute, in the maximum norm
  std::int64_t max_iterations = 1'000'000;         ///< evaluations in one solve
  double time_limit = std::numeric_limits<double>::infinity();  ///< on Result::seconds; tested at checks
  Splitting splitting = Splitting::automatic;
  bool finish = true;   ///< whether to try the exact solution on the constraints that seem to be active
  int refinements = 0;  ///< rounds of iterative refinement in each step of ADMM
};

}  // namespace fbsplit::qp
