// The library's QP solver under the shared flags.
#pragma once

#include <cstdint>
#include <fbsplit/qp/options.hpp>
#include <fbsplit/qp/program.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit_cli/session.hpp>
#include <functional>

namespace solve_qp {

namespace qp = fbsplit::qp;
using Answer = qp::Result<>;

/// Told the best point so far, and the evaluations that the session has not counted yet.
using Publish = std::function<void(const Answer& best, std::int64_t iterations)>;

/// What is said of a program before any step: the x within its bounds that is nearest to 0, with unknown errors.
[[nodiscard]] Answer untouched(const qp::Program<>& program, qp::Status status);

/// The session supplies the tolerance, the limits, the method and the checker. Throws what qp::Solver does.
[[nodiscard]] Answer solve(fbsplit_cli::Session& session, const qp::Program<>& program, qp::Options options,
                           const Publish& publish);

}  // namespace solve_qp
