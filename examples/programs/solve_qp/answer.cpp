#include "answer.hpp"

#include <fbsplit_cli/solve.hpp>
#include <optional>
#include <utility>

#include "equilibration.hpp"
#include "strategy.hpp"

namespace qp {
namespace {

std::string status_name(Finding finding, fbsplit::Status status) {
  if (finding == Finding::optimal) return "optimal";
  if (finding == Finding::infeasible) return "infeasible";
  if (finding == Finding::unbounded) return "unbounded";
  return fbsplit_cli::status_name(status);
}

Answer attempt(fbsplit_cli::Session& session, const Program& program, const std::string& splitting,
               const Publish& publish) {
  const Scaled scaled = equilibrate(program);
  std::string used = "none";
  Judge judge(program, scaled, session.settings().tolerance,
              [&](const Point& best, std::int64_t iterations) { publish(used, best, iterations); });
  std::optional<Admm> admm;
  if (splitting != "primal-dual") admm = prepare_admm(scaled.program, session.settings());
  const double steps = splitting == "auto" ? head_start(*admm, program) : 0;
  const fbsplit::Status status = iterate(session, scaled.program, judge, std::move(admm), steps, used);
  return {judge.finding(), status_name(judge.finding(), status), used, judge.point(), judge.ray()};
}

}  // namespace

Answer solve(fbsplit_cli::Session& session, const Program& program, const std::string& splitting,
             const Publish& publish) {
  Answer answer = attempt(session, program, splitting, publish);
  if (answer.finding != Finding::descent) return answer;

  // The program is unbounded or infeasible, and its constraints alone tell which.
  if (const auto limit = session.limit_reached()) return {Finding::none, *limit, answer.splitting, answer.point, {}};
  Program constraints = program;
  constraints.q.setZero();
  constraints.c.setZero();
  constraints.constant = 0;
  Answer search = attempt(session, constraints, splitting, publish);
  if (search.finding != Finding::optimal) return search;
  return {Finding::unbounded, "unbounded", answer.splitting, std::move(search.point), std::move(answer.ray)};
}

}  // namespace qp
