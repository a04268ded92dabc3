// Diagonal scaling, which makes the units of a file irrelevant to the iteration.
#pragma once

#include "program.hpp"

namespace qp {

/// A program in better units: the original x is column_scale * x and the original y is row_scale * y, entry by entry.
struct Scaled {
  Program program;
  Vector column_scale;
  Vector row_scale;

  [[nodiscard]] Point original(const Point& point) const {
    return {column_scale.cwiseProduct(point.x), row_scale.cwiseProduct(point.y)};
  }
};

/// Curtis and Reid's scaling of A, Ruiz passes over [Q A'; A 0], one pass of Pock and Chambolle's, which leaves
/// |A| <= 1, and then c and the bounds brought near 1.
[[nodiscard]] Scaled equilibrate(const Program& program);

}  // namespace qp
