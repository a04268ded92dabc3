#pragma once

#include <fbsplit_io/mps.hpp>
#include <string>

#include "answer.hpp"

namespace solve_qp {

/// CSV with the fields kind, name, value and dual: a line for each column and row of `file`, whose minimisation is
/// `program`, and then the same for the ray if there is one. Duals have the signs of the file's own objective.
[[nodiscard]] std::string solution_csv(const fbsplit_io::QuadraticProgram& file, const qp::Program<>& program,
                                       const Answer& answer);

}  // namespace solve_qp
