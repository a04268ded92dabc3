#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit_cli/solve.hpp>
#include <limits>
#include <string>

namespace fbsplit_cli {

/// The best point of a minimisation whose objective is not negative, and the best lower bound on its optimum.
class Bounds {
 public:
  /// An objective below `negligible` counts as that in the gap, which could otherwise never close on an optimum of 0.
  explicit Bounds(double tolerance, double negligible = 0) : tolerance_(tolerance), negligible_(negligible) {}

  template <fbsplit::DenseVector Point>
  void offer_point(const Point& x, double objective) {
    if (!(objective < upper_) && point_.size() > 0) return;
    upper_ = objective;
    point_ = x.template cast<double>();
  }

  void offer_bound(double dual_objective) {
    if (dual_objective > lower_ && std::isfinite(dual_objective)) lower_ = dual_objective;
  }

  [[nodiscard]] const Eigen::VectorXd& point() const { return point_; }
  [[nodiscard]] double objective() const { return upper_; }
  /// The relative duality gap.
  [[nodiscard]] double gap() const {
    if (upper_ <= lower_) return 0;
    return upper_ < negligible_ ? (upper_ - lower_) / negligible_ : 1 - lower_ / upper_;
  }
  [[nodiscard]] bool converged() const { return gap() <= tolerance_; }

  /// To be called before each run after the first.
  void begin_run() { offered_at_ = improved_at_ = 0; }

  /// The verdict at a check. `offer()` offers its point and bound. That costs a step or more, so it is called only
  /// when the residual suggests that the gap is near the tolerance, or when the run has grown by half.
  template <class Check, class Offer>
  Verdict judge(const Check& check, Offer offer) {
    constexpr std::int64_t longest_wait = 500;
    const std::int64_t now = check.iterations;
    largest_residual_ = std::max(largest_residual_, check.residual);
    if (offered_at_ == 0 || check.residual < halved_residual_ / 2) {
      halved_residual_ = check.residual;
      improved_at_ = now;
    }
    const bool near = gap() * check.residual <= 1.5 * tolerance_ * residual_;
    if (check.last || near || offered_at_ == 0 || now - offered_at_ >= std::min(offered_at_ / 2 + 10, longest_wait)) {
      const double before = gap();
      offer();
      if (gap() < before) improved_at_ = now;
      offered_at_ = now;
      residual_ = check.residual;
    }
    const bool stalled = check.residual <= 1e-11 * largest_residual_ && now > 2 * improved_at_ + 100;
    return {{upper_, gap()}, converged() || stalled};
  }

  /// `status` is that of the last run. If that ended by judge() with the gap open and no limit reached, rounding is the
  /// cause.
  [[nodiscard]] Report report(const Session& session, fbsplit::Status status) const {
    const std::string limit = status == fbsplit::Status::converged ? session.limit_reached().value_or("precision_limit")
                                                                   : status_name(status);
    Report result(converged() ? "converged" : limit, converged(), upper_);
    result.set("gap", gap());
    return result;
  }

 private:
  double tolerance_;
  double negligible_;
  double upper_ = std::numeric_limits<double>::infinity();
  double lower_ = 0;
  Eigen::VectorXd point_;
  std::int64_t offered_at_ = 0;
  std::int64_t improved_at_ = 0;  // when the gap last fell or the residual halved
  double residual_ = 0;           // at the last offer
  double halved_residual_ = 0;
  double largest_residual_ = 0;
};

}  // namespace fbsplit_cli
