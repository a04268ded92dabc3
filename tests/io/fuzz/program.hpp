// What the readers of MPS and LP files promise.
#pragma once

#include <fbsplit_io/mps.hpp>

#include "harness.hpp"

inline void require_valid(const fbsplit_io::QuadraticProgram& program) {
  const std::size_t rows = program.row_names.size();
  const std::size_t columns = program.column_names.size();
  require(columns > 0 && program.cost.size() == columns && std::isfinite(program.constant));
  require_shape(program.constraints, rows, columns);
  require_shape(program.quadratic, columns, columns);
  for (std::size_t i = 0; i < rows; ++i) {
    require(program.row_lower[i] <= program.row_upper[i]);
    require(program.row_lower[i] < HUGE_VAL && program.row_upper[i] > -HUGE_VAL);
  }
  for (std::size_t j = 0; j < columns; ++j) {
    require(std::isfinite(program.cost[j]));
    require(program.column_lower[j] < HUGE_VAL && program.column_upper[j] > -HUGE_VAL);
  }
}
