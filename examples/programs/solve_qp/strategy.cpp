#include "strategy.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

namespace qp {
namespace {

/// Most runs take a few hundred steps, but an unlucky course of the penalties can lose the iterate for good. A run that
/// has stalled for half its length is therefore begun again, from other penalties and with twice the patience.
fbsplit::Status persist(fbsplit_cli::Session& session, const Program& program, Judge& judge, Admm admm) {
  constexpr std::array levels{1.0, 30.0, 0.03, 1e3, 1e-3};
  std::int64_t patience = 3000;
  for (std::size_t run = 1;; ++run, patience *= 2) {
    const auto stalled = [&](std::int64_t done) { return done >= std::max(patience, 2 * judge.progressed_at()); };
    if (const auto status = admm.run(session, judge, stalled)) return *status;
    admm = prepare_admm(program, session.settings(), levels[run % levels.size()]);
  }
}

}  // namespace

double head_start(const Admm& admm, const Program& program) {
  constexpr double most_entries = 1e8;
  constexpr double negligible_work = 1e8;
  const auto step_work =
      static_cast<double>(2 * program.a.nonZeros() + program.q.nonZeros() + 4 * (program.a.rows() + program.a.cols()));
  if (admm.entries > most_entries) return std::numeric_limits<double>::infinity();
  return admm.work <= negligible_work + 3000 * step_work ? 0 : 10 * admm.work / step_work;
}

fbsplit::Status iterate(fbsplit_cli::Session& session, const Program& program, Judge& judge, std::optional<Admm> admm,
                        double steps, std::string& used) {
  if (!admm || steps > 0) {
    used = program.q.nonZeros() == 0 ? "chambolle-pock" : "condat-vu";
    const auto spent = [&](std::int64_t done) { return admm && static_cast<double>(done) >= steps; };
    if (const auto status = run_primal_dual(session, program, judge, spent)) return *status;
  }
  used = "admm";
  return persist(session, program, judge, std::move(*admm));
}

}  // namespace qp
