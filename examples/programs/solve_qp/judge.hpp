// The stopping rule of every splitting. It sees equilibrated iterates and judges them on the original program.
#pragma once

#include <cstdint>
#include <fbsplit_cli/session.hpp>
#include <functional>
#include <limits>

#include "equilibration.hpp"
#include "optimality.hpp"
#include "program.hpp"

namespace qp {

/// What has been proved. `descent` lacks only a feasible point to be `unbounded`.
enum class Finding : std::uint8_t { none, optimal, infeasible, descent, unbounded };

class Judge {
 public:
  using Listener = std::function<void(const Point& best, std::int64_t iterations)>;

  /// Both programs must outlive it. `listener` is called at the start of a run and after each look.
  Judge(const Program& program, const Scaled& scaled, double tolerance, Listener listener);

  /// Starts the count of evaluations again. The best point stays.
  void begin_run();

  /// Whether a look after this many evaluations is worth its cost, which is that of a few steps.
  [[nodiscard]] bool due(std::int64_t iterations) const { return iterations >= next_look_; }

  /// Measures `iterate`, and now and then tries it, its change and the `drift` of one step as rays.
  fbsplit_cli::Quality look(std::int64_t iterations, const Point& iterate, const Point& drift, bool last);

  /// The evaluations after which this run last halved its error.
  [[nodiscard]] std::int64_t progressed_at() const { return progressed_at_; }

  [[nodiscard]] Finding finding() const { return finding_; }
  /// The point with the least error; under `unbounded`, a feasible one.
  [[nodiscard]] const Point& point() const { return finding_ == Finding::unbounded ? feasible_ : best_; }
  /// The multipliers that prove `infeasible`, or the direction that proves `descent`.
  [[nodiscard]] const Vector& ray() const { return ray_; }

 private:
  void try_rays(const Point& guess, const Point& at);

  const Program* program_;
  const Scaled* scaled_;
  Optimality optimality_;
  double tolerance_;
  Listener listener_;
  Finding finding_ = Finding::none;
  Point best_;
  double best_error_ = std::numeric_limits<double>::infinity();
  Point feasible_;
  Point earlier_;
  Vector ray_;
  double milestone_ = 0;  // the error at progressed_at_
  std::int64_t progressed_at_ = 0;
  std::int64_t next_look_ = 0;
  std::int64_t next_search_ = 0;
};

}  // namespace qp
