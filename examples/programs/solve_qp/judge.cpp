#include "judge.hpp"

#include <cmath>
#include <utility>

#include "certificates.hpp"

namespace qp {

Judge::Judge(const Program& program, const Scaled& scaled, double tolerance, Listener listener)
    : program_(&program),
      scaled_(&scaled),
      optimality_(program),
      tolerance_(tolerance),
      listener_(std::move(listener)),
      best_(origin(program)) {}

void Judge::begin_run() {
  earlier_ = origin(scaled_->program);
  milestone_ = std::numeric_limits<double>::infinity();
  progressed_at_ = next_look_ = next_search_ = 0;
  listener_(best_, 0);
}

fbsplit_cli::Quality Judge::look(std::int64_t iterations, const Point& iterate, const Point& drift, bool last) {
  Point point = scaled_->original(iterate);
  point = {program_->columns.clip(point.x), program_->rows.admissible(std::move(point.y))};
  const Errors errors = optimality_.errors(point);
  if (feasible_.x.size() == 0 && errors.infeasibility() <= tolerance_) feasible_ = point;
  if (errors.worst() < best_error_) {
    best_error_ = errors.worst();
    best_ = point;
  }
  if (errors.worst() < milestone_ / 2) {
    milestone_ = errors.worst();
    progressed_at_ = iterations;
  }
  if (best_error_ <= tolerance_) {
    finding_ = Finding::optimal;
  } else if (iterations >= next_search_ || last) {
    try_rays(drift, point);
    try_rays({iterate.x - earlier_.x, iterate.y - earlier_.y}, point);
    try_rays(iterate, point);
    earlier_ = iterate;
    next_search_ = iterations + 30 + iterations / 16;
  }
  // Over n steps, gaps of g cost n / g looks and end the run g / 2 steps late.
  next_look_ = iterations + static_cast<std::int64_t>(std::sqrt(iterations));
  listener_(best_, iterations);
  return {errors.objective, errors.worst()};
}

void Judge::try_rays(const Point& guess, const Point& at) {
  if (finding_ != Finding::none) return;
  if (auto y = infeasibility_ray(*program_, guess.y, scaled_->row_scale, at.x)) {
    finding_ = Finding::infeasible;
    ray_ = std::move(*y);
  } else if (auto d = descent_ray(*program_, guess.x, scaled_->column_scale, at)) {
    finding_ = feasible_.x.size() > 0 ? Finding::unbounded : Finding::descent;
    ray_ = std::move(*d);
  }
}

}  // namespace qp
