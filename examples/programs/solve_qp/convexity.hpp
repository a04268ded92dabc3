// Whether the objective is convex.
#pragma once

#include <cstdint>

#include "program.hpp"

namespace qp {

enum class Convexity : std::uint8_t {
  convex,     ///< there is no negative curvature beyond rounding
  nearly,     ///< there is some, but no more than coefficients of five digits explain
  nonconvex,  ///< there is more
  unproved,   ///< Q is too large to factorise, and a search found none
};

/// Judges a symmetric Q after scaling its diagonal to 1, so that the units of x do not matter.
[[nodiscard]] Convexity convexity(const Matrix& q);

}  // namespace qp
