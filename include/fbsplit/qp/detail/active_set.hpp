// The exact solution on a guess of the active constraints.
//
// With the guess as equations and the other constraints dropped, the optimality conditions are linear. Their matrix is
// ADMM's, in the limit of infinite penalties on the guess and none elsewhere. A little regularisation keeps it
// quasi-definite, and repeated solves remove its effect; where the solution is not unique, they stay near the start.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <fbsplit/detail/linalg/saddle_factors.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/splittings/detail/quadratic/conditions.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail::programs {

/// Only the constructor allocates. The factors are kept for as long as the guess and the matrices stay the same.
template <std::floating_point Real>
class ActiveSet {
  using V = Eigen::VectorX<Real>;
  using Sides = Eigen::VectorX<std::int8_t>;  // +1 on the upper bound, -1 on the lower one, 0 if inactive

 public:
  ActiveSet(const Model<Real>& model, SaddleFactors<Real> factors)
      : model_(&model), factors_(std::move(factors)), rho_(model.n + model.m), work_(rho_.size()), held_(rho_.size()) {
    for (Sides* sides : {&sides_, &guessed_, &factorised_}) sides->setZero(rho_.size());
  }

  void reset() {
    version_ = -1;
    level_ = 0;
    guessed_.setZero();
  }

  /// Every equation is active, and each bound that a multiplier presses on. Returns the changes since the last guess.
  Index guess(const V& multipliers) {
    const Outline<Real>& bounds = model_->outline;
    Index changes = 0;
    for (Index i = 0; i < sides_.size(); ++i) {
      const bool pressed = multipliers[i] != 0 && is_finite(bounds.pressed(i, multipliers[i]));
      const int side = pressed ? (multipliers[i] > 0 ? 1 : -1) : 0;
      sides_[i] = static_cast<std::int8_t>(bounds.lower[i] == bounds.upper[i] ? 1 : side);
      changes += sides_[i] != guessed_[i] ? 1 : 0;
      held_[i] = pressed ? std::abs(multipliers[i]) : 0;
    }
    guessed_ = sides_;
    fewest_ = std::numeric_limits<Index>::max();
    setbacks_ = 0;
    careful_ = false;
    return changes;
  }

  /// Corrects the guess by its solution, in which errors up to `share` of an entry's terms do not count.
  ///
  /// A bold correction lets go of every bound that pulls and takes in every one that is violated. That is quick, but it
  /// can cycle, or ask for bounds that contradict each other. After a sign of either, corrections are careful: those of
  /// a dual active-set method, along which the dual objective rises.
  FBSPLIT_NOINLINE Index correct(const Conditions<Real>& at, Real share) {
    Real reach = 1;    // the share of the way from held_ to the new multipliers that keeps their signs
    Real worst = 0;    // violation, in natural units
    Real largest = 0;  // pull, against the multipliers so far
    Index wrong = 0;
    for (Index i = 0; i < sides_.size(); ++i) {
      work_[i] = fault(at, i, share);
      if (work_[i] == 0) continue;
      ++wrong;
      if (sides_[i] == 0) {
        worst = std::max(worst, std::abs(work_[i]) / model_->units.length()[i]);
      } else {
        reach = std::min(reach, held_[i] / (held_[i] + work_[i]));
        largest = std::max(largest, work_[i] / (held_[i] + model_->units.slope()[i]));
      }
    }
    if (wrong == 0) return 0;
    setbacks_ += wrong >= fewest_ ? 1 : 0;
    fewest_ = std::min(fewest_, wrong);
    careful_ = careful_ || setbacks_ > most_setbacks || largest * softness().row > contradiction;
    const bool partway = careful_ && reach < 1;
    for (Index i = 0; i < sides_.size(); ++i) {
      if (sides_[i] != 0) {
        const bool leaves = work_[i] > 0 && (!partway || held_[i] / (held_[i] + work_[i]) <= reach);
        const Real push = sides_[i] > 0 ? at.force[i] : -at.force[i];
        held_[i] = leaves ? 0 : std::max<Real>(partway ? held_[i] + reach * (push - held_[i]) : push, 0);
        if (leaves) sides_[i] = 0;
      } else if (work_[i] != 0 && !partway) {
        const bool enters = !careful_ || std::abs(work_[i]) / model_->units.length()[i] >= leading_share * worst;
        if (enters) sides_[i] = work_[i] > 0 ? 1 : -1;
      }
    }
    return wrong;
  }

  /// One Newton step from the point (x and then the dual) that `at` describes. False if the factors fail.
  FBSPLIT_NOINLINE bool step(const Conditions<Real>& at, V& point) {
    if (!factorise()) return false;
    const Index n = model_->n;
    for (Index i = 0; i < work_.size(); ++i) {
      if (sides_[i] == 0) {
        work_[i] = i < n ? at.force[i] : point[i] / rho_[i];
      } else {
        work_[i] = (bound(i) - at.value[i]) * (i < n ? rho_[i] : 1);
      }
    }
    factors_.solve(work_);
    for (Index j = 0; j < n; ++j) point[j] = sides_[j] == 0 ? point[j] + work_[j] : bound(j);
    for (Index i = n; i < work_.size(); ++i) point[i] = sides_[i] == 0 ? 0 : point[i] + work_[i];
    return true;
  }

  [[nodiscard]] bool careful() const { return careful_; }

  /// After a failure, which penalties from older units may have caused.
  void forget_factors() { version_ = -1; }

  [[nodiscard]] std::int64_t factorisations() const { return factors_.count(); }

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  /// Times the natural penalty, or divided into it, this is as good as infinity or 0.
  static constexpr Real rigid = single ? Real(1e10) : Real(1e22);

  /// A pull that leaves a softened row off its bound by this share comes from bounds that cannot all hold.
  static constexpr Real contradiction = single ? Real(0.1) : Real(1e-3);
  /// A careful correction takes in only violations of at least this share of the worst.
  static constexpr Real leading_share = Real(0.25);
  static constexpr int most_setbacks = 2;  ///< bold corrections that left no fewer faults than an earlier one

  /// Shares of the natural penalty of a free column, and of the inverse one of an active row.
  struct Softness {
    Real column;
    Real row;
  };
  /// The first suits a positive definite P. From the second on, their product is above epsilon, which a singular system
  /// needs. The first that can be factorised is used from then on.
  static constexpr std::array<Softness, 3> levels =
      single ? std::array<Softness, 3>{{{Real(1e-6), Real(1e-4)}, {Real(1e-3), Real(1e-3)}, {Real(1e-2), Real(1e-2)}}}
             : std::array<Softness, 3>{{{Real(1e-12), Real(1e-9)}, {Real(1e-7), Real(1e-7)}, {Real(1e-5), Real(1e-5)}}};

  /// A chain of rows is the more nearly dependent the longer it is, and repeated solves remove only a softness that is
  /// below its least eigenvalue. So from this many rows on, the first level's rows are firmer by this share.
  static constexpr Index long_chain = 2000;
  static constexpr Real firmer = single ? 1 : Real(1e-4);

  [[nodiscard]] Softness softness() const {
    Softness soft = levels[level_];
    if (level_ == 0 && model_->m >= long_chain) soft.row *= firmer;
    return soft;
  }

  [[nodiscard]] Real bound(Index i) const {
    return sides_[i] > 0 ? model_->outline.upper[i] : model_->outline.lower[i];
  }

  /// How far an inactive entry is above its bounds (or below, if negative), or how hard an active bound pulls.
  [[nodiscard]] FBSPLIT_INLINE Real fault(const Conditions<Real>& at, Index i, Real share) const {
    const Real low = model_->outline.lower[i];
    const Real high = model_->outline.upper[i];
    if (sides_[i] == 0) {
      const Real excess = at.value[i] - std::min(std::max(at.value[i], low), high);
      return std::abs(excess) > share * (at.value_terms[i] + at.value_floor[i]) ? excess : 0;
    }
    const Real pull = sides_[i] > 0 ? -at.force[i] : at.force[i];
    return low != high && pull > share * (at.force_terms[i] + at.force_floor[i]) ? pull : 0;
  }

  bool factorise() {
    if (version_ == model_->version && (sides_.cwiseAbs().array() == factorised_.array()).all()) return true;
    const bool same_system = std::exchange(version_, -1) == model_->version;
    for (level_ = std::max<std::size_t>(level_, model_->curved ? 0 : 1);; ++level_) {
      const Softness soft = softness();
      // Dense factors skip a row that is this slack. In sparse ones its powers would underflow, which is slow.
      const Real slack = model_->system.dense && !single ? 1 / rigid / rigid : 1 / rigid;
      for (Index i = 0; i < rho_.size(); ++i) {
        const Real of_column = sides_[i] == 0 ? soft.column : rigid;
        const Real of_row = sides_[i] == 0 ? slack : 1 / soft.row;
        rho_[i] = model_->units.penalty(i) * (i < model_->n ? of_column : of_row);
      }
      if (factors_.compute(rho_, same_system)) break;
      if (level_ + 1 == levels.size()) return false;
    }
    factorised_ = sides_.cwiseAbs();
    version_ = model_->version;
    return true;
  }

  const Model<Real>* model_;
  SaddleFactors<Real> factors_;
  V rho_;
  V work_;
  V held_;  // multipliers of the right signs, as magnitudes
  Sides sides_;
  Sides guessed_;
  Sides factorised_;
  std::int64_t version_ = -1;  // of the matrices in the factors
  std::size_t level_ = 0;
  Index fewest_ = 0;  // faults after any solve of this guess
  int setbacks_ = 0;
  bool careful_ = false;
};

}  // namespace fbsplit::detail::programs
