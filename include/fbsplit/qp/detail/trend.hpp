// Where the active set of a sequence of programs will be next.
//
// A controller's horizon recedes, so a bound that is active at one stage is active a stage earlier in the next program.
// The solver does not know the stages, but it sees the last two solutions: if moving the older active set by some
// number of places explains the newer one better than leaving it, the next guess moves by as much again.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/qp/detail/model.hpp>

namespace fbsplit::detail::programs {

template <std::floating_point Real>
class Trend {
  using V = Eigen::VectorX<Real>;

 public:
  explicit Trend(const Model<Real>& model) : model_(&model), older_(V::Zero(model.n + model.m)), newer_(older_) {}

  void reset() { newer_.setZero(); }

  /// Takes the multipliers of the last solution, and replaces them by a guess of the next.
  FBSPLIT_NOINLINE void extrapolate(V& multipliers) {
    older_.swap(newer_);
    const Outline<Real>& bounds = model_->outline;
    for (Index i = 0; i < newer_.size(); ++i) newer_[i] = bounds.lower[i] == bounds.upper[i] ? 0 : multipliers[i];
    move(0, model_->n, multipliers);
    move(model_->n, newer_.size(), multipliers);
  }

 private:
  /// The first active bound of the newer set is taken to be one of this many first ones of the older set.
  static constexpr int most_candidates = 8;
  static constexpr Index chance = 1;  ///< bounds by which any offset may agree better

  /// The active bounds on which the newer set agrees with the older one `offset` places on.
  [[nodiscard]] Index agreement(Index first, Index end, Index offset) const {
    Index count = 0;
    for (Index i = std::max(first, first - offset); i < std::min(end, end - offset); ++i) {
      count += (newer_[i] > 0 && older_[i + offset] > 0) || (newer_[i] < 0 && older_[i + offset] < 0) ? 1 : 0;
    }
    return count;
  }

  /// The columns and the rows each have an offset of their own.
  void move(Index first, Index end, V& multipliers) const {
    Index lead = first;
    while (lead < end && newer_[lead] == 0) ++lead;
    if (lead == end) return;
    Index best = 0;
    Index most = agreement(first, end, 0) + chance;
    for (Index i = first, left = most_candidates; i < end && left > 0; ++i) {
      if (older_[i] == 0) continue;
      --left;
      const Index count = agreement(first, end, i - lead);
      if (count > most) best = i - lead;
      most = std::max(most, count);
    }
    for (Index i = first; i < end && best != 0; ++i) {
      multipliers[i] = i + best >= first && i + best < end ? newer_[i + best] : 0;
    }
  }

  const Model<Real>* model_;
  V older_;  // multipliers, with 0 for equations
  V newer_;
};

}  // namespace fbsplit::detail::programs
