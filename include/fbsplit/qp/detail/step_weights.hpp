// The diagonal steps of a program. With the weights a and b of splittings/detail/move_weights.hpp and the balance w,
//
//   1 / tau_j = (w / eta) (|A|' b)_j / a_j + (|P| a)_j / a_j,   sigma_i = w eta b_i / (|A| a)_i.
//
// So M is positive and beta <= 1, whatever the weights and the balance.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/splittings/detail/move_weights.hpp>
#include <limits>

namespace fbsplit::detail::programs {

/// Each vector holds the columns and then the rows. The model must outlive it.
template <std::floating_point Real>
class StepWeights {
  using V = Eigen::VectorX<Real>;

 public:
  explicit StepWeights(const Model<Real>& model) : model_(&model), n_(model.n), size_(model.n + model.m) {
    for (V* v : {&steps, &weights, &sums, &first_, &stiffness_, &moves_}) v->setOnes(size_);
  }

  /// The first weights, from the model's units.
  FBSPLIT_NOINLINE void reset() {
    const Model<Real>& model = *model_;
    double costs = 0;
    double lengths = 0;
    for (Index i = 0; i < size_; ++i) {
      const Real square = i < n_ ? 1 / model.units.penalty(i) : model.units.penalty(i);
      const double datum = i < n_ ? model.outline.slope[i] : model.outline.length[i];
      (i < n_ ? costs : lengths) += datum * datum * square;
      weights[i] = first_[i] = std::sqrt(square);
    }
    // The first balance takes |q| for the size of the dual, and that of the rows' bounds for the size of x.
    first_balance_ = balance_ = costs > 0 && lengths > 0 ? std::sqrt(costs / lengths) : 1;
    add_up();
    set_steps();
  }

  /// After the run has gone from one point to the other.
  FBSPLIT_NOINLINE void follow(const V& from, const V& to) {
    for (Index i = 0; i < size_; ++i) {
      const Real move = std::abs(to[i] - from[i]);
      moves_[i] = move > roundings * std::abs(to[i]) ? move : 0;
    }
    const std::array<double, 2> before = squared_moves();
    if (!is_finite(before[0] + before[1]) || before[0] + before[1] == 0) return;
    if (before[0] > 0 && before[1] > 0) {
      reweigh(0, n_);
      reweigh(n_, size_ - n_);
      add_up();
      // The balance that would have made both halves of the move equally long in M, and the one that did not.
      const std::array<double, 2> after = squared_moves();
      const double lean = std::sqrt(before[1] / before[0]) / balance_;
      balance_ =
          std::sqrt(after[1] / after[0]) / lean * std::pow(std::clamp(lean, 1 / widest_lean, widest_lean), trust);
    } else {
      balance_ *= before[1] > 0 ? blind_factor : 1 / blind_factor;
    }
    balance_ = std::clamp(balance_, first_balance_ / widest_balance, first_balance_ * widest_balance);
    set_steps();
  }

  V steps;    // tau and sigma
  V weights;  // a and b
  V sums;     // |A|' b and |A| a

 private:
  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr double eta = 0.998;  ///< as close to 1 as keeps M positive beyond rounding
  static constexpr double trust = 0.7;  ///< the power of the measured lean: it is noisy
  static constexpr double widest_lean = 1000;
  static constexpr double blind_factor = 5;  ///< when one half stood still, and the true lean is unknown
  static constexpr double widest_balance = single ? 0x1p20 : 0x1p50;  ///< keeps the iterates far from overflow
  static constexpr Real roundings = 16 * std::numeric_limits<Real>::epsilon();  ///< a shorter move is noise

  /// Of x and of the dual, in the metric of the balance 1 without P.
  [[nodiscard]] std::array<double, 2> squared_moves() const {
    const auto half = [this](Index first, Index count) {
      const auto moves = moves_.segment(first, count).array().template cast<double>();
      return (moves * stiffness_.segment(first, count).array().template cast<double>() * moves).sum();
    };
    return {half(0, n_), half(n_, size_ - n_)};
  }

  void reweigh(Index first, Index count) {
    const auto unit = [units = first_.data() + first](Index i) { return units[i]; };
    follow_moves(count, moves_.data() + first, unit, weights.data() + first);
  }

  /// An entry that nothing is coupled with keeps its first stiffness.
  void add_up() {
    const Real* const of_rows = weights.data() + n_;
    Real* const row_sums = sums.data() + n_;
    sums.setZero();
    for (Index j = 0; j < n_; ++j) {
      Real sum = 0;
      for_column(model_->system.k, j, [&, own = weights[j]](int i, Real entry) {
        sum += std::abs(entry) * of_rows[i];
        row_sums[i] += std::abs(entry) * own;
      });
      sums[j] = sum;
    }
    for (Index i = 0; i < size_; ++i) stiffness_[i] = (sums[i] > 0 ? sums[i] : 1 / first_[i]) / weights[i];
  }

  void set_steps() {
    const auto primal = static_cast<Real>(balance_ / eta);
    const auto dual = static_cast<Real>(balance_ * eta);
    steps.head(n_) = primal * stiffness_.head(n_);
    for (Index j = 0; j < n_ && model_->curved; ++j)
      for_column(model_->system.p, j,
                 [&](int i, Real entry) { steps[j] += std::abs(entry) * weights[i] / weights[j]; });
    steps.head(n_) = steps.head(n_).cwiseInverse();
    steps.tail(size_ - n_) = dual / stiffness_.tail(size_ - n_).array();
  }

  const Model<Real>* model_;
  Index n_;
  Index size_;
  V first_;      // weights
  V stiffness_;  // sums over weights
  V moves_;
  double balance_ = 1;
  double first_balance_ = 1;
};

}  // namespace fbsplit::detail::programs
