#pragma once

#include <fbsplit/qp/program.hpp>
#include <fbsplit_io/mps.hpp>

namespace fbsplit_qp {

/// The file's program, with the objective negated if it is to be maximised.
[[nodiscard]] fbsplit::qp::Program<> minimisation(const fbsplit_io::QuadraticProgram& file);

}  // namespace fbsplit_qp
