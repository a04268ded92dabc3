// From a program to what can be said about it.
#pragma once

#include <cstdint>
#include <fbsplit_cli/session.hpp>
#include <functional>
#include <string>

#include "judge.hpp"
#include "program.hpp"

namespace qp {

struct Answer {
  Finding finding = Finding::none;  ///< never `descent`
  std::string status;
  std::string splitting;
  Point point;
  Vector ray;  ///< y under `infeasible`, a direction of x under `unbounded`
};

/// Told the best point so far, and the evaluations of the current run.
using Publish = std::function<void(const std::string& splitting, const Point& best, std::int64_t iterations)>;

/// `splitting` is "auto", "admm" or "primal-dual". The program is convex, and no column's bounds cross.
[[nodiscard]] Answer solve(fbsplit_cli::Session& session, const Program& program, const std::string& splitting,
                           const Publish& publish);

}  // namespace qp
