// What has been proved about a program so far. Nothing else writes a point or a ray into the result.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <cstdint>
#include <fbsplit/qp/detail/active_set.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/qp/detail/optimality.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit/splittings/detail/quadratic/rays.hpp>
#include <limits>

namespace fbsplit::detail::programs {

/// `descent` lacks only a feasible point to be `unbounded`.
enum class Finding : std::uint8_t { none, optimal, infeasible, descent, unbounded };

/// A point here is one vector: x and then the dual. The model and the result must outlive the judge.
template <std::floating_point Real>
class Judge {
  using V = Eigen::VectorX<Real>;

 public:
  Judge(const Model<Real>& model, qp::Result<Real>& result, double tolerance, bool absolute)
      : model_(&model),
        result_(&result),
        tolerance_(tolerance),
        absolute_(absolute),
        optimality_(model, tolerance, absolute),
        rays_(model.n + model.m),
        q_(V::Zero(model.n)),
        feasible_(model.n + model.m) {
    for (qp::Point<Real>* point : {static_cast<qp::Point<Real>*>(&result), &result.ray}) {
      point->x.setZero(model.n);
      point->dual.setZero(model.m);
      point->bound_dual.setZero(model.n);
    }
  }

  /// Forgets the last solve.
  void begin() {
    q_ = model_->q;
    finding_ = Finding::none;
    best_ = {};
    has_best_ = has_feasible_ = seeking_ = false;
    rays_.reset();
    clear_ray();
  }

  /// After a descent: from now on only feasibility counts, and q() is 0, under which the objective is bounded.
  void seek_feasible() {
    q_.setZero();
    finding_ = Finding::none;
    seeking_ = true;
    best_ = {};
    rays_.reset();
  }

  /// Admits and measures a point, and keeps it if it is the best.
  FBSPLIT_NOINLINE Measure look(V& point) {
    optimality_.admit(point);
    optimality_.evaluate(q_, point);
    return weigh(point);
  }

  /// Solves on the guess of `active`, from the point that was looked at last, with at most so many `corrections` of the
  /// guess. Returns the solves that it spent, at most `solves`.
  FBSPLIT_NOINLINE std::int64_t finish(ActiveSet<Real>& active, V& point, int corrections, bool bold_only,
                                       std::int64_t solves) {
    int refined = 0;
    double backward = unbounded<double>;
    std::int64_t spent = 0;
    while (spent < solves && active.step(optimality_.at, point)) {
      ++spent;
      optimality_.evaluate(q_, point);
      if (active.correct(optimality_.at, refined == 0 ? rough_share : fine_share) > 0) {
        if (corrections-- == 0 || (bold_only && active.careful())) break;
        refined = 0;
        backward = unbounded<double>;
        continue;
      }
      if (optimality_.admit(point)) optimality_.evaluate(q_, point);
      const Measure now = weigh(point);
      if (absolute_ && finding_ != Finding::none) break;
      if (!(now.backward > exact && now.backward < backward * least_gain) || ++refined == most_refinements) break;
      backward = now.backward;
    }
    if (finding_ == Finding::none) active.forget_factors();
    return spent;
  }

  /// Tries a direction of x and one of the dual as rays, at the point that was looked at last.
  FBSPLIT_NOINLINE void try_rays(const V& guess, SaddleFactors<Real>* factors) {
    if (finding_ != Finding::none) return;
    const Model<Real>& model = *model_;
    const auto tolerance = static_cast<Real>(tolerance_);
    const typename Rays<Real>::View view{model.system,
                                         q_,
                                         model.outline,
                                         model.units,
                                         optimality_.at,
                                         factors,
                                         absolute_ ? 0 : tolerance,
                                         absolute_ ? tolerance : 0};
    if (rays_.infeasible(view, guess.data() + model.n)) {
      finding_ = Finding::infeasible;
      clear_ray();
      result_->ray.bound_dual = rays_.ray().head(model.n);
      result_->ray.dual = rays_.ray().tail(model.m);
    } else if (!seeking_ && rays_.descends(view, guess.data())) {
      finding_ = has_feasible_ ? Finding::unbounded : Finding::descent;
      result_->ray.x = rays_.ray().head(model.n);
    }
  }

  /// Completes the result, with `scratch` for a point.
  void end(V& scratch) {
    if (finding_ == Finding::unbounded || seeking_) {
      q_ = model_->q;
      if (finding_ == Finding::unbounded) {
        scratch = feasible_;
      } else {
        scratch << result_->x, result_->dual;
      }
      optimality_.evaluate(q_, scratch);
      keep(scratch, optimality_.measure(q_));
    }
    if (finding_ == Finding::infeasible) {
      result_->objective = unbounded<Real>;
    } else if (finding_ == Finding::unbounded) {
      result_->objective = -unbounded<Real>;
    } else {
      clear_ray();
    }
  }

  [[nodiscard]] Finding finding() const { return finding_; }
  [[nodiscard]] const Measure& best() const { return best_; }
  [[nodiscard]] const V& q() const { return q_; }
  /// Of the point that was looked at last: those of the bounds on x, then the dual.
  [[nodiscard]] const V& multipliers() const { return optimality_.multipliers; }
  [[nodiscard]] bool closing_in() { return rays_.closing_in(); }

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  /// What counts as a violation after the first solve on a guess, which regularisation blurs, and after later ones.
  static constexpr Real rough_share = single ? Real(1e-3) : Real(1e-7);
  static constexpr Real fine_share = single ? Real(2e-6) : Real(1e-13);
  static constexpr double least_gain = 0.5;    ///< a refinement that keeps more of the error is the last
  static constexpr int most_refinements = 12;  ///< at a gain of one digit each, they reach any tolerance
  static constexpr double exact = std::numeric_limits<Real>::epsilon() / 64;

  Measure weigh(const V& point) {
    Measure now = optimality_.measure(q_);
    if (seeking_) now.error = now.infeasibility;
    if (!has_feasible_ && now.infeasibility <= tolerance_ && (seeking_ || now.blur <= tolerance_)) {
      feasible_ = point;
      has_feasible_ = true;
    }
    if (!has_best_ || now.error < best_.error || (now.error == best_.error && now.backward < best_.backward))
      keep(point, now);
    if (now.error <= tolerance_) finding_ = seeking_ ? Finding::unbounded : Finding::optimal;
    return now;
  }

  void keep(const V& point, const Measure& measure) {
    best_ = measure;
    has_best_ = true;
    result_->x = point.head(model_->n);
    result_->dual = point.tail(model_->m);
    result_->bound_dual = optimality_.multipliers.head(model_->n);
    result_->objective = static_cast<Real>(measure.objective);
    result_->errors = measure.errors;
  }

  void clear_ray() {
    for (V* v : {&result_->ray.x, &result_->ray.dual, &result_->ray.bound_dual}) v->setZero();
  }

  const Model<Real>* model_;
  qp::Result<Real>* result_;
  double tolerance_;
  bool absolute_;
  Optimality<Real> optimality_;
  Rays<Real> rays_;
  V q_;
  V feasible_;
  Measure best_;
  Finding finding_ = Finding::none;
  bool has_best_ = false;
  bool has_feasible_ = false;
  bool seeking_ = false;
};

}  // namespace fbsplit::detail::programs
