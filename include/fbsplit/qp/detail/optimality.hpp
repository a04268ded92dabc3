// How far a point is from optimal. docs/qp.md defines the errors.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/qp/result.hpp>
#include <fbsplit/splittings/detail/quadratic/conditions.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail::programs {

/// The numbers of one point. Sums are in double, whose squares hold any float.
struct Measure {
  double objective = 0;
  qp::Errors errors;
  double error = unbounded<double>;          // what the tolerance bounds
  double infeasibility = unbounded<double>;  // the same for the constraints alone
  double backward = unbounded<double>;       // the share by which the terms of some condition would have to change
  double blur = 0;                           // how much infeasibility rounding may hide
  double doubt = 0;                          // the share of the objective, or of a tight row, that rounding leaves open
};

/// Measures points of a model, which must outlive it.
template <std::floating_point Real>
class Optimality {
  using V = Eigen::VectorX<Real>;

 public:
  Optimality(const Model<Real>& model, double tolerance, bool absolute)
      : at(model.n + model.m),
        multipliers(V::Zero(model.n + model.m)),
        model_(&model),
        tolerance_(tolerance),
        root_tolerance_(std::sqrt(tolerance)),
        absolute_(absolute) {}

  /// Moves x within its bounds, and drops the multipliers of absent bounds. Returns whether that changed the point.
  bool admit(V& point) const {
    const Outline<Real>& bounds = model_->outline;
    bool changed = false;
    for (Index i = 0; i < point.size(); ++i) {
      const Real was = point[i];
      if (i < model_->n) {
        point[i] = std::clamp(was, bounds.lower[i], bounds.upper[i]);
      } else if (!is_finite(bounds.pressed(i, was))) {
        point[i] = 0;
      }
      changed = changed || point[i] != was;
    }
    return changed;
  }

  /// `point` is x and then the dual.
  void evaluate(const V& q, const V& point) {
    at.evaluate(model_->system, q, model_->units, point.data(), point.data() + model_->n);
    cap(0, model_->n);
    if (model_->m > 0) cap(model_->n, model_->m);
  }

  /// Of the admitted point that was evaluated last.
  FBSPLIT_NOINLINE Measure measure(const V& q) {
    const Outline<Real>& bounds = model_->outline;
    Measure out{.objective = model_->constant, .errors = {}, .backward = 0};
    Sums sums;
    for (Index i = 0; i < multipliers.size(); ++i) {
      const bool column = i < model_->n;
      const double value = at.value[i];
      const double force = at.force[i];
      const double violation = std::max({bounds.lower[i] - value, value - bounds.upper[i], 0.0});
      const double room = bounds.pressed(i, at.force[i]) - value;
      const bool held = !column || room == 0;
      multipliers[i] = held ? at.force[i] : 0;
      if (column) out.objective += value * (static_cast<double>(q[i]) + at.bend[i] / 2.0);
      sums.check += value * 0 + force * 0;

      const double value_terms = at.value_terms[i] + at.value_floor[i];
      const double force_terms = at.force_terms[i] + at.force_floor[i];
      out.backward = std::max(out.backward, entry_error(violation, room, force, value_terms, force_terms));
      if (absolute_) {
        out.errors.primal = std::max(out.errors.primal, violation);
        out.blur = std::max(out.blur, column ? 0 : rounding * at.value_terms[i]);
        out.errors.dual = std::max(out.errors.dual, held ? 0 : std::abs(force));
        if (force != 0) sums.gap += force * (held ? room : -value);
      } else {
        add_relative(i, column ? q[i] : 0, violation, room, sums, out.errors);
      }
    }
    if (absolute_) {
      out.errors.gap = std::abs(sums.gap);
      out.errors.entry = out.backward;
      out.infeasibility = out.errors.primal;
    } else {
      close_relative(sums, out);
    }
    out.error =
        std::max({out.infeasibility, out.errors.dual, out.errors.gap, absolute_ ? 0 : strict(out.errors.entry)});
    if (!is_finite(sums.check + out.objective + sums.gap))
      out.error = out.infeasibility = out.backward = unbounded<double>;
    return out;
  }

  Conditions<Real> at;
  V multipliers;  // of the bounds on x and then of the rows, after measure()

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  /// The share of its terms that rounding leaves in a sum, at a point that is itself rounded.
  static constexpr double rounding = (single ? 2 : 8) * std::numeric_limits<Real>::epsilon();
  /// Terms that cancel count for this share of their size, and for no more than what is left. At full size, a point
  /// that is far out along a null space would excuse any error.
  static constexpr double cancelled_share = 1e-2;
  /// A condition whose terms vanish is measured against the smallest datum, but at least this share of the typical one.
  static constexpr double floor_share = single ? 1e-2 : 1e-3;

  /// A point whose objective or rows are less certain than this, through rounding alone, proves nothing.
  static constexpr double most_doubt = 0.02;

  struct Sums {
    double primal = 0;  // squares
    double dual = 0;
    double bounds = 0;
    double cost = 0;
    double bend = 0;
    double gap = 0;
    double primal_worth = 0;  // what either violation is worth in the objective, where it can cancel a true gap
    double dual_worth = 0;
    double primal_entry = 0;
    double blur = 0;       // the largest share of a tight row's size that rounding leaves open
    double doubt = 0;      // what the rounding of the conditions is worth in the objective
    double free_cost = 0;  // q' x and x' P x over the columns that no bound holds
    double free_bend = 0;
    double stake = unbounded<double>;  // the least that any entry typically costs
    double check = 0;                  // NaN if a number is not finite
  };

  /// A coefficient of A that is mere rounding error can throw the units far off. So no floor is above all the terms of
  /// its kind, as they are given, unless all the floors are.
  void cap(Index first, Index count) {
    for (const auto& [terms, floors] :
         {std::pair{&at.value_terms, &at.value_floor}, std::pair{&at.force_terms, &at.force_floor}}) {
      auto part = floors->segment(first, count);
      part = part.cwiseMin(std::max(terms->segment(first, count).maxCoeff(), part.minCoeff()));
    }
  }

  /// A single entry may have what a root mean square within the tolerance allows, up to the tolerance^(3/4).
  [[nodiscard]] double strict(double entry) const {
    return entry * std::max(std::cbrt(entry), 1 / std::sqrt(static_cast<double>(multipliers.size())));
  }

  /// An entry must be within its bounds, and either on the one that its force presses on, or without a force.
  static double entry_error(double violation, double room, double force, double value_size, double force_size) {
    return std::max(violation / value_size, std::min(std::abs(room) / value_size, std::abs(force) / force_size));
  }

  static double size(double net, double terms, double floor, double finest) {
    return net + std::min(cancelled_share * terms, net + floor) + std::clamp(finest, floor_share * floor, floor);
  }

  static double less(double number, double noise) {
    return std::copysign(std::max(std::abs(number) - noise, 0.0), number);
  }

  FBSPLIT_INLINE void add_relative(Index i, double cost, double violation, double room, Sums& sums,
                                   qp::Errors& errors) const {
    const Model<Real>& model = *model_;
    const double value = at.value[i];
    const double value_size = size(std::abs(value), at.value_terms[i], at.value_floor[i], model.units.finest_length(i));
    const double force_size = size(at.force_size[i], at.force_terms[i], at.force_floor[i], model.units.finest_slope(i));
    // Rounding excuses an error only if that is small beside the entry itself. Forces get more room, since an ill-
    // conditioned P needs it, and since `doubt` bounds what that can hide.
    const double value_noise = std::min(rounding * (at.value_terms[i] + at.value_floor[i]), tolerance_ * value_size);
    const double force_noise =
        std::min(rounding * (at.force_terms[i] + at.force_floor[i]), root_tolerance_ * force_size);
    const double force = less(at.force[i], force_noise);
    const double blur = rounding * at.value_terms[i];
    if (i >= model.n) {
      const double margin = std::min(value - model.outline.lower[i], model.outline.upper[i] - value);
      if (margin < blur) sums.blur = std::max(sums.blur, blur / value_size);
      sums.doubt += std::abs(at.force[i]) * blur;
    } else if (room != 0 || force == 0) {
      sums.doubt += rounding * at.force_terms[i] * std::abs(value);
      // A whole cost passes for rounding only if it is worth next to nothing on the way to its bound.
      if (force == 0 && cost != 0 && std::abs(at.force[i]) > std::abs(cost) / 2 &&
          std::abs(room) < Model<Real>::no_length) {
        sums.doubt += std::abs(at.force[i] * room);
      }
      sums.free_cost += cost * value;
      sums.free_bend += at.bend[i] * value;
    }
    sums.stake = std::min(sums.stake, static_cast<double>(at.force_floor[i]) * at.value_floor[i]);
    violation = less(violation, value_noise);
    room = less(room, value_noise);
    errors.entry = std::max(errors.entry, entry_error(violation, room, force, value_size, force_size));
    sums.primal_entry = std::max(sums.primal_entry, violation / value_size);
    sums.primal += violation * violation;
    if (is_finite(room)) {
      sums.gap += force * room;
    } else {
      sums.dual += force * force;
      sums.dual_worth -= force * value;
    }
    if (i < model.n) {
      sums.cost += cost * cost;
      sums.bend += static_cast<double>(at.bend[i]) * at.bend[i];
    } else {
      const auto finite_size = [](double bound) { return is_finite(bound) ? std::abs(bound) : 0; };
      const double bound = std::max(finite_size(model.outline.lower[i]), finite_size(model.outline.upper[i]));
      sums.bounds += bound * bound;
      sums.primal_worth += force * (value > model.outline.upper[i] ? violation : -violation);
    }
  }

  void close_relative(const Sums& sums, Measure& out) const {
    const double gap = sums.gap + sums.dual_worth;
    out.errors.primal = std::sqrt(sums.primal) / (1 + std::sqrt(sums.bounds));
    out.errors.dual = std::sqrt(sums.dual) / (1 + std::sqrt(std::max(sums.cost, sums.bend)));
    out.errors.gap = std::max({std::abs(gap), std::abs(sums.primal_worth), std::abs(sums.dual_worth)}) /
                     (1 + std::abs(out.objective) + std::abs(out.objective - gap));
    out.infeasibility = std::max(out.errors.primal, strict(sums.primal_entry));
    out.blur = sums.blur;
    // Far out along a ray, rounding swallows the very errors that would give the point away.
    const double doubt = sums.doubt / (std::abs(sums.free_cost) + std::abs(sums.free_bend) + sums.stake);
    out.doubt = std::max(doubt, sums.blur);
    if (doubt > most_doubt) out.errors.entry = std::max(out.errors.entry, doubt);
    if (sums.blur > most_doubt) out.infeasibility = std::max(out.infeasibility, sums.blur);
    if (is_nan(out.errors.primal + out.errors.dual)) out.infeasibility = unbounded<double>;
  }

  const Model<Real>* model_;
  double tolerance_;
  double root_tolerance_;
  bool absolute_;
};

}  // namespace fbsplit::detail::programs
