// Proofs that a program has no solution.
//
// A ray is accepted if it is an exact proof for coefficients that differ from the file's by `ray_tolerance` of their
// own size. That test does not depend on the units of any row or column, so bad scaling cannot pass it.
#pragma once

#include <optional>

#include "program.hpp"

namespace qp {

inline constexpr double ray_tolerance = 1e-8;

/// Both functions clear a `guess` of its noise until it passes as a ray, whose largest entry is then 1. The guess is in
/// equilibrated units, where noise is what is small; `scale` takes it to the program's. The ray's margin must also
/// dwarf what its defects are worth at the iterate.
///
/// Farkas' lemma: y and r = -A' y are admissible, and the least <y, A x> + <r, x> over the bounds is positive, though
/// that sum is 0 for every x.
[[nodiscard]] std::optional<Vector> infeasibility_ray(const Program& program, const Vector& guess, const Vector& scale,
                                                      const Vector& x);

/// No bound stops the direction d, Q d = 0 and <c, d> < 0: if there is a feasible point, there is no optimum.
[[nodiscard]] std::optional<Vector> descent_ray(const Program& program, const Vector& guess, const Vector& scale,
                                                const Point& iterate);

}  // namespace qp
