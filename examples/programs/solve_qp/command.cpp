#include "command.hpp"

#include <cstddef>
#include <cstdint>
#include <fbsplit_io/input.hpp>
#include <limits>
#include <memory>
#include <optional>

#include "answer.hpp"
#include "convexity.hpp"
#include "optimality.hpp"
#include "solution_file.hpp"
#include "watchdog.hpp"

namespace qp {
namespace {

void require_convex(fbsplit_cli::Session& session, const Program& program, const std::string& path, bool maximize) {
  const Convexity found = convexity(program.q);
  if (found == Convexity::nonconvex) {
    throw fbsplit_io::InputError(path, maximize ? "the objective is maximised, but Q is not negative semidefinite: the "
                                                  "problem is not convex"
                                                : "Q is not positive semidefinite: the problem is not convex");
  }
  if (found == Convexity::nearly) {
    session.warn("Q is slightly indefinite, as if from rounded coefficients; an optimum may be only a local one");
  }
  if (found == Convexity::unproved) {
    session.warn("Q is too large to be proved convex; a search found no negative curvature");
  }
}

/// The name of a column whose bounds cross, which is its own certificate.
std::optional<std::string> crossed_column(const fbsplit_io::QuadraticProgram& file) {
  for (std::size_t j = 0; j < file.cost.size(); ++j) {
    if (file.column_lower[j] > file.column_upper[j]) return file.column_names[j];
  }
  return std::nullopt;
}

/// Whether the program is large enough for one factorisation to take a noticeable time.
bool needs_watching(const Program& program) { return program.a.nonZeros() + program.q.nonZeros() > 10'000; }

}  // namespace

fbsplit_cli::Report solve_file(fbsplit_cli::Session& session, const fbsplit_io::QuadraticProgram& file,
                               const std::string& path, const std::string& splitting, std::string* solution) {
  for (const std::string& warning : file.warnings) session.warn(warning);
  session.start();
  const auto shared = std::make_shared<const Program>(minimisation(file));
  const Program& program = *shared;
  const Work work = [shared, path, splitting, maximize = file.maximize, crossed = crossed_column(file)](
                        fbsplit_cli::Session& own, const Publish& publish) {
    require_convex(own, *shared, path, maximize);
    if (!crossed) return solve(own, *shared, splitting, publish);
    own.warn("the lower bound of column " + *crossed + " exceeds its upper bound");
    return Answer{Finding::infeasible, "infeasible", "none", origin(*shared), {}};
  };
  const Answer answer = needs_watching(program)
                            ? watched(session, {Finding::none, "", "none", origin(program), {}}, work)
                            : work(session, [](const auto&...) {});
  session.stop();
  if (solution != nullptr) *solution = solution_csv(file, program, answer);

  const Errors errors = Optimality(program).errors(answer.point);
  double objective = errors.objective;
  if (answer.finding == Finding::infeasible) objective = std::numeric_limits<double>::infinity();
  if (answer.finding == Finding::unbounded) objective = -std::numeric_limits<double>::infinity();
  fbsplit_cli::Report report(answer.status, answer.finding != Finding::none, file.maximize ? -objective : objective);
  report.set("primal_residual", errors.primal);
  report.set("dual_residual", errors.dual);
  report.set("gap", errors.gap);
  report.set("splitting", answer.splitting);
  report.set("name", file.name);
  report.set("rows", std::int64_t{program.a.rows()});
  report.set("columns", std::int64_t{program.a.cols()});
  report.set("nonzeros", std::int64_t{program.a.nonZeros()});
  return report;
}

}  // namespace qp
