// One invocation of solve_qp, apart from its command line and files.
#pragma once

#include <fbsplit/qp/options.hpp>
#include <fbsplit_cli/report.hpp>
#include <fbsplit_cli/session.hpp>
#include <fbsplit_io/mps.hpp>
#include <string>

namespace solve_qp {

/// Solves `file`, which was read from `path`. Fills `solution` with the solution file unless it is null.
/// Throws fbsplit_io::InputError for an objective that is clearly not convex.
[[nodiscard]] fbsplit_cli::Report solve_file(fbsplit_cli::Session& session, const fbsplit_io::QuadraticProgram& file,
                                             const std::string& path, const fbsplit::qp::Options& options,
                                             std::string* solution);

}  // namespace solve_qp
