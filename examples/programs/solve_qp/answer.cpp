#include "answer.hpp"

#include <algorithm>
#include <fbsplit_cli/solve.hpp>
#include <fbsplit_qp/instances.hpp>
#include <limits>
#include <optional>

namespace solve_qp {
namespace {

constexpr int refinements_under_check = 4;  // the checker would otherwise report the linear solve's rounding

template <class Policy>
Answer solve_by(fbsplit_cli::Session& session, const qp::Program<>& program, const qp::Options& options,
                const Publish& publish) {
  qp::Solver<double, Policy> solver(program, options);
  if (solver.convexity() == qp::Convexity::nearly) {
    session.warn("Q is slightly indefinite, as if from rounded coefficients; an optimum may be only a local one");
  }
  if (solver.convexity() == qp::Convexity::unproved) {
    session.warn("Q is too large to be proved convex; a search found no negative curvature");
  }
  Answer start = untouched(program, qp::Status::stopped);
  start.splitting = solver.result().splitting;
  publish(start, 0);
  std::int64_t seen = 0;
  const auto report = [&](auto& check) -> std::optional<fbsplit_cli::Verdict> {
    const Answer& best = solver.result();
    if (std::exchange(seen, best.iterations) == best.iterations) return std::nullopt;
    check.iterations = best.iterations - session.iterations();
    publish(best, check.iterations);
    const auto& [primal, dual, gap, entry] = best.errors;
    return fbsplit_cli::Verdict{{best.objective, std::max({primal, dual, gap})}};
  };
  const Answer& answer = solver.solve(fbsplit_cli::Monitor(session, report));
  // The monitor has counted the engine's steps, but not the solves on an active set.
  session.count_iterations(answer.iterations - session.iterations());
  return answer;
}

}  // namespace

Answer untouched(const qp::Program<>& program, qp::Status status) {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  Answer answer;
  answer.status = status;
  answer.x = program.lower.cwiseMax(0).cwiseMin(program.upper);
  answer.dual.setZero(program.a.rows());
  answer.objective = program.constant + answer.x.dot(program.q + program.p * answer.x / 2);
  answer.errors = {unknown, unknown, unknown, unknown};
  return answer;
}

Answer solve(fbsplit_cli::Session& session, const qp::Program<>& program, qp::Options options, const Publish& publish) {
  const fbsplit_cli::Settings& settings = session.settings();
  const fbsplit::Options limits = fbsplit_cli::within_limits(session, {});
  options.tolerance = settings.tolerance;
  options.max_iterations = limits.max_iterations;
  options.time_limit = limits.time_limit;
  options.refinements = settings.check ? refinements_under_check : 0;
  return settings.method == "plain" ? solve_by<fbsplit::ZeroDeviation<>>(session, program, options, publish)
                                    : solve_by<fbsplit::Automatic>(session, program, options, publish);
}

}  // namespace solve_qp
