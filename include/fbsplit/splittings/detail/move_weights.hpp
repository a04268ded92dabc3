// Diagonal primal-dual steps that follow the entries that still move.
//
// Give each column of K a weight a_j > 0 and each row a weight b_i > 0. By Schur's test, the shapes
//
//   T_j = a_j / (|K|' b)_j,   S_i = b_i / (|K| a)_i
//
// have |S^1/2 K T^1/2| <= 1 for all weights. If these are the distances to a solution, no other weights make the
// distance in the metric shorter. So they follow how far each entry has moved of late, and an entry that rests on a
// bound hardly shortens the steps of its neighbours.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/splittings/detail/step_sizes.hpp>
#include <utility>

namespace fbsplit::detail {

/// Blends the moves of one half into its weights, whose mean stays about 1 in the units unit(i).
template <std::floating_point Real, Callable<Index> Unit>
void follow_moves(Index size, const Real* moves, Unit unit, Real* weights) {
  constexpr Real gain = Real(0.5);    // the share that is replaced: an entry that rests for a while may move again
  constexpr Real least = Real(0.01);  // of the mean, so that an entry at rest can get going
  const Real total = sum<Real>(size, [=](Index i) { return std::abs(moves[i]) / unit(i); });
  const Real scale = static_cast<Real>(size) / total;
  if (!(scale > 0 && is_finite(scale))) return;
  for_range(0, size,
            [=](Index i) { weights[i] += gain * (scale * std::abs(moves[i]) + least * unit(i) - weights[i]); });
}

/// Offers such shapes to a splitting with a stored K. Schur's bound ignores the signs in K, so the first shapes often
/// stay the better ones.
template <std::floating_point Real>
class MoveWeights {
  using V = Eigen::VectorX<Real>;
  using Pair = std::array<V, 2>;  // of x and of the dual

 public:
  explicit MoveWeights(const Shapes<Real, V>& first)
      : first_{first.primal, first.dual}, weights_(first_), trial_(first_) {}

  FBSPLIT_COLD void reset(StepSizes<Real, V>& steps) {
    for (const std::size_t half : halves) weights_[half] = first_[half].cwiseSqrt();
    if (std::exchange(changed_, false)) steps.reshape(first_[0], first_[1]);
  }

  /// After x and the dual have moved so far. Returns whether the steps have new shapes, under which the balance means
  /// what it did.
  template <EigenObject Matrix>
  FBSPLIT_NOINLINE bool follow(const Matrix& k, const V& dx, const V& dy, StepSizes<Real, V>& steps) {
    for (const std::size_t half : halves) {
      const auto unit = [first = first_[half].data()](Index i) { return std::sqrt(first[i]); };
      follow_moves(trial_[half].size(), (half == 0 ? dx : dy).data(), unit, weights_[half].data());
      trial_[half].setZero();
    }
    for_each_entry(k, [this](Index i, Index j, auto entry) {
      const auto size = static_cast<Real>(std::abs(entry));
      trial_[0][j] += size * weights_[1][i];
      trial_[1][i] += size * weights_[0][j];
    });
    return steps.norm() > 0 && offer(dx, dy, steps);
  }

 private:
  static constexpr std::array<std::size_t, 2> halves{0, 1};
  /// The share of the squared distance in the metric that new shapes must reach, to pay for the restart.
  static constexpr Real wanted_share = Real(0.7);
  static constexpr Real longest = 1000;  ///< times its first shape: an entry that K hardly couples could take any

  /// The trial holds the weighted sums.
  FBSPLIT_NOINLINE bool offer(const V& dx, const V& dy, StepSizes<Real, V>& steps) {
    for (const std::size_t half : halves) {
      V& shapes = trial_[half];
      for (Index i = 0; i < shapes.size(); ++i)
        shapes[i] = 1 / std::max(shapes[i] / steps.norm() / weights_[half][i], 1 / (longest * first_[half][i]));
    }
    const std::array now{dot_over(dx, dx, steps.shapes().primal), dot_over(dy, dy, steps.shapes().dual)};
    const auto shares = [&](const Pair& shapes) {
      return std::array{std::sqrt(dot_over(dx, dx, shapes[0]) / now[0]),
                        std::sqrt(dot_over(dy, dy, shapes[1]) / now[1])};
    };
    auto best = shares(trial_);
    if (const auto plain = shares(first_); !(best[0] * best[1] < plain[0] * plain[1])) {
      best = plain;
      trial_ = first_;
    }
    if (!(best[0] * best[1] > 0 && best[0] * best[1] < wanted_share)) return false;
    trial_[0] *= best[0] / best[1];
    trial_[1] *= best[1] / best[0];
    steps.reshape(trial_[0], trial_[1]);
    return changed_ = true;
  }

  Pair first_;    // shapes
  Pair weights_;  // a and b
  Pair trial_;
  bool changed_ = false;
};

}  // namespace fbsplit::detail
