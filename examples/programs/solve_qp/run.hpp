// From the library's checks to the judge.
#pragma once

#include <fbsplit_cli/solve.hpp>
#include <optional>

#include "judge.hpp"
#include "program.hpp"
#include "splittings.hpp"

namespace qp {

/// Solves `problem`, whose dual is -y, from the point of the bounds nearest to 0. Returns nothing if it gives up.
template <class Problem>
std::optional<fbsplit::Status> run(fbsplit_cli::Session& session, const Program& program, const Problem& problem,
                                   fbsplit::Options options, Judge& judge, const GiveUp& give_up) {
  const Index n = program.a.cols();
  const Index m = program.a.rows();
  // Only a ray that the judge has verified ends a run without a solution.
  options.detect_no_solution = false;
  judge.begin_run();
  bool given_up = false;
  const auto look = [&](const auto& check) -> std::optional<fbsplit_cli::Verdict> {
    if (!check.last && !judge.due(check.iterations)) return std::nullopt;
    Point drift{check.residual_vector().head(n), -check.residual_vector().tail(m)};
    if constexpr (requires { check.engine().problem().penalties(); }) {
      drift.y.array() *= check.engine().problem().penalties().tail(m).array();
    }
    const auto quality = judge.look(check.iterations, {check.x(), -check.dual()}, drift, check.last);
    const bool found = judge.finding() != Finding::none;
    given_up = !found && !check.last && give_up(check.iterations);
    return fbsplit_cli::Verdict{quality, found || given_up};
  };
  const fbsplit::Status status = fbsplit_cli::solve(session, problem, origin(program).x, options, look).status;
  return given_up ? std::nullopt : std::optional(status);
}

}  // namespace qp
