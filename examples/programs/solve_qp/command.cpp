#include "command.hpp"

#include <cstddef>
#include <cstdint>
#include <fbsplit_io/input.hpp>
#include <fbsplit_qp/file.hpp>
#include <limits>
#include <memory>

#include "answer.hpp"
#include "solution_file.hpp"
#include "watchdog.hpp"

namespace solve_qp {
namespace {

/// A program with more nonzeros can take a noticeable time for one factorisation.
constexpr Eigen::Index most_unwatched = 10'000;

/// Warns of a column whose bounds cross, which is its own certificate.
bool bounds_cross(fbsplit_cli::Session& session, const fbsplit_io::QuadraticProgram& file) {
  for (std::size_t j = 0; j < file.cost.size(); ++j) {
    if (file.column_lower[j] <= file.column_upper[j]) continue;
    session.warn("the lower bound of column " + file.column_names[j] + " exceeds its upper bound");
    return true;
  }
  return false;
}

Answer answer_for(fbsplit_cli::Session& session, const std::shared_ptr<const qp::Program<>>& program,
                  const qp::Options& options) {
  if (program->a.nonZeros() + program->p.nonZeros() <= most_unwatched) {
    return solve(session, *program, options, [](const auto&...) {});
  }
  return watched(session, untouched(*program, qp::Status::stopped),
                 [program, options](fbsplit_cli::Session& own, const Publish& publish) {
                   return solve(own, *program, options, publish);
                 });
}

const char* splitting_name(const qp::Program<>& program, qp::Splitting splitting) {
  if (splitting == qp::Splitting::primal_dual) return program.p.nonZeros() == 0 ? "chambolle-pock" : "condat-vu";
  return splitting == qp::Splitting::admm ? "admm" : "none";
}

}  // namespace

fbsplit_cli::Report solve_file(fbsplit_cli::Session& session, const fbsplit_io::QuadraticProgram& file,
                               const std::string& path, const qp::Options& options, std::string* solution) {
  for (const std::string& warning : file.warnings) session.warn(warning);
  session.start();
  const auto program = std::make_shared<const qp::Program<>>(fbsplit_qp::minimisation(file));
  Answer answer;
  try {
    answer = bounds_cross(session, file) ? untouched(*program, qp::Status::infeasible)
                                         : answer_for(session, program, options);
  } catch (const qp::NotConvex&) {
    throw fbsplit_io::InputError(path, file.maximize
                                           ? "the objective is maximised, but Q is not negative semidefinite: "
                                             "the problem is not convex"
                                           : "Q is not positive semidefinite: the problem is not convex");
  }
  session.stop();
  if (solution != nullptr) *solution = solution_csv(file, *program, answer);

  const bool infeasible = answer.status == qp::Status::infeasible;
  const bool decided = infeasible || answer.status == qp::Status::optimal || answer.status == qp::Status::unbounded;
  const double objective = infeasible ? std::numeric_limits<double>::infinity() : answer.objective;
  fbsplit_cli::Report report(answer.status == qp::Status::stopped ? "interrupted" : to_string(answer.status), decided,
                             file.maximize ? -objective : objective);
  report.set("sense", std::string(file.maximize ? "maximize" : "minimize"));
  report.set("primal_residual", answer.errors.primal);
  report.set("dual_residual", answer.errors.dual);
  report.set("gap", answer.errors.gap);
  report.set("splitting", std::string(splitting_name(*program, answer.splitting)));
  report.set("name", file.name);
  report.set("rows", std::int64_t{program->a.rows()});
  report.set("columns", std::int64_t{program->a.cols()});
  report.set("nonzeros", std::int64_t{program->a.nonZeros()});
  return report;
}

}  // namespace solve_qp
