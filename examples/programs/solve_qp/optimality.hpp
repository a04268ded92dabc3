// How far a point is from optimal.
#pragma once

#include "program.hpp"

namespace qp {

/// The relative errors of a point whose x is within its bounds and whose y is admissible. Norms are Euclidean.
struct Errors {
  double objective = 0;
  double primal = 0;  ///< the rows' violation over 1 + |their bounds|
  double dual = 0;    ///< the reduced costs that no bound admits, over 1 + max(|c|, |Q x|)
  /// |primal - dual objective| over 1 + their sizes. What either violation is worth in the objective counts too, since
  /// it can cancel a true gap.
  double gap = 0;

  /// The worst violation of one row, and of one reduced cost, over 1 + the size of its own terms. One huge bound or
  /// cost can hide it from the norms.
  double single_primal = 0;
  double single_dual = 0;

  /// What the tolerance bounds: the three errors, and the squares of the single ones. Infinite if one is NaN.
  [[nodiscard]] double worst() const;
  /// The same for the constraints alone.
  [[nodiscard]] double infeasibility() const;
};

/// Measures points of a program, which must outlive it.
class Optimality {
 public:
  explicit Optimality(const Program& program);

  [[nodiscard]] Errors errors(const Point& point) const;

 private:
  const Program* program_;
  double bound_norm_;
  double cost_norm_;
};

/// Q x + c - A' y.
[[nodiscard]] Vector reduced_costs(const Program& program, const Point& point);

}  // namespace qp
