#include <fbsplit/core/callables.hpp>
#include <fbsplit/operators/rules/add_linear.hpp>
#include <fbsplit/operators/sets/box.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <functional>

#include "run.hpp"
#include "splittings.hpp"

namespace qp {

std::optional<fbsplit::Status> run_primal_dual(fbsplit_cli::Session& session, const Program& program, Judge& judge,
                                               const GiveUp& give_up) {
  const auto g = fbsplit::add_linear(fbsplit::box(program.columns.lower, program.columns.upper), program.c);
  const auto h = fbsplit::box(program.rows.lower, program.rows.upper);
  const double bound_norm = program.rows.sizes().norm();
  const double cost_norm = program.c.norm();
  fbsplit::Steps steps{.balance = bound_norm > 0 && cost_norm > 0 ? cost_norm / bound_norm : 1};
  if (program.q.nonZeros() == 0) {
    steps.norm = 1;  // see equilibrate
    return run(session, program, fbsplit::chambolle_pock(g, h, std::cref(program.a), steps), {}, judge, give_up);
  }
  // Not fbsplit::quadratic, which refuses the slightly indefinite Q that rounding to a file's digits leaves.
  const double lipschitz = term_sizes(program.q, Vector::Ones(program.q.cols())).maxCoeff();
  const auto f = fbsplit::gradient(
      lipschitz, [&q = program.q](const Vector& x, Vector& out) { out.noalias() = q.transpose() * x; });
  return run(session, program, fbsplit::condat_vu(f, g, h, std::cref(program.a), steps), {}, judge, give_up);
}

}  // namespace qp
