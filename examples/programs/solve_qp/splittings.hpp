// The two ways to iterate. Each runs the library on an equilibrated program until the judge or a limit ends it.
#pragma once

#include <cstdint>
#include <fbsplit/solve/result.hpp>
#include <fbsplit_cli/session.hpp>
#include <functional>
#include <optional>

#include "judge.hpp"
#include "program.hpp"

namespace qp {

/// Asked now and then, with the evaluations so far. A run that gives up returns nothing.
using GiveUp = std::function<bool(std::int64_t)>;

/// ADMM with a sparse factorisation, ordered but not yet factorised.
struct Admm {
  double entries;  ///< of the factors
  double work;     ///< multiplications in one factorisation
  std::function<std::optional<fbsplit::Status>(fbsplit_cli::Session&, Judge&, const GiveUp&)> run;
};

/// `program` must outlive the result. `level` multiplies the first penalties.
[[nodiscard]] Admm prepare_admm(const Program& program, const fbsplit_cli::Settings& settings, double level = 1);

/// Chambolle-Pock, or Condat-Vu if there is a Q.
std::optional<fbsplit::Status> run_primal_dual(fbsplit_cli::Session& session, const Program& program, Judge& judge,
                                               const GiveUp& give_up);

}  // namespace qp
