#include <cmath>
#include <fbsplit/operators/sets/box.hpp>
#include <fbsplit/splittings/diagonal_admm.hpp>

#include "run.hpp"
#include "splittings.hpp"

namespace qp {
namespace {

/// Large for an equation or a fixed variable, and small for a free one.
Vector first_penalties(const Bounds& bounds) {
  return bounds.lower.binaryExpr(bounds.upper, [](double lower, double upper) {
    if (lower == upper) return 1e3;
    return std::isinf(lower) && std::isinf(upper) ? 1e-6 : 1.0;
  });
}

}  // namespace

Admm prepare_admm(const Program& program, const fbsplit_cli::Settings& settings, double level) {
  Vector penalties(program.a.cols() + program.a.rows());
  penalties.head(program.a.cols()) = first_penalties(program.columns);
  penalties.tail(program.a.rows()) = first_penalties(program.rows);
  const auto problem =
      fbsplit::diagonal_admm(program.q, program.c, fbsplit::box(program.columns.lower, program.columns.upper),
                             fbsplit::box(program.rows.lower, program.rows.upper), program.a,
                             {.first = level * penalties, .refinements = settings.check ? 4 : 0});
  const fbsplit::FactorCost cost = problem.factor_cost();
  return {cost.entries, cost.work,
          [problem, &program](fbsplit_cli::Session& session, Judge& judge, const GiveUp& give_up) {
            // The penalties are retuned at checks, so these must come as often as that pays.
            return run(session, program, problem, {.check_interval = 10}, judge, give_up);
          }};
}

}  // namespace qp
