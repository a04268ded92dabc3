// Which splitting runs, and for how long.
#pragma once

#include <optional>
#include <string>

#include "splittings.hpp"

namespace qp {

/// How many primal-dual steps to try before ADMM. Where those need up to some 100,000 steps, ADMM needs some 30
/// factorisations. If these cost more, the steps get the worth of 10 first, so that neither choice loses much.
[[nodiscard]] double head_start(const Admm& admm, const Program& program);

/// Takes primal-dual steps, and goes over to `admm`, if there is one, after `steps` of them. `used` names the splitting
/// at work.
fbsplit::Status iterate(fbsplit_cli::Session& session, const Program& program, Judge& judge, std::optional<Admm> admm,
                        double steps, std::string& used);

}  // namespace qp
