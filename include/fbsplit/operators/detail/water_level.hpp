// The threshold behind the projections onto the simplex and the l1 ball.
#pragma once

#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/workspace.hpp>

namespace fbsplit::detail {

/// The level `anchor - depth`, where anchor is the least entry above it. Kept in two parts, it gives heights that add
/// up to the volume to full relative accuracy, however large the entries are.
template <std::floating_point Real>
struct WaterLevel {
  Real anchor;
  Real depth;

  [[nodiscard]] Real level() const { return anchor - depth; }
  [[nodiscard]] Real height(Real entry) const { return at_least((entry - anchor) + depth, Real{0}); }
};

/// Finds the level t with sum_i max(entry_i - t, 0) = volume.
class WaterFilling {
 public:
  template <Entry S>
  void reserve(Index size) const {
    workspace_.get<Eigen::VectorX<RealPart<S>>>().resize(size);
  }

  /// By selection with random pivots, in expected linear time. The entries are finite, and there is at least one.
  template <std::floating_point Real, Callable<Index> Load>
  [[nodiscard]] WaterLevel<Real> find_level(Index size, Load entry, Real volume) const {
    reserve<Real>(size);
    auto& store = workspace_.get<Eigen::VectorX<Real>>();
    Real* const open = store.data();  // entries not yet known to be above or below the level
    for_range(0, size, [=](Index i) { open[i] = entry(i); });
    Real anchor = store.maxCoeff();
    Index left = keep(open, size, [=](Real x) { return anchor - x <= volume; });

    Index above = 0;
    Real filled = 0;  // sum of (entry - anchor) over the entries known to be above
    for (Index round = 0; left > 0; ++round) {
      const auto draw = static_cast<Index>((irregular<double>(round) + 1) / 2 * static_cast<double>(left));
      const Real pivot = open[draw];
      const Real trial = filled + static_cast<Real>(above) * (anchor - pivot) +
                         compensated_sum<Real>(0, left, [=](Index i) { return at_least(open[i] - pivot, Real{0}); });
      if (trial <= volume) {
        const Index lower = keep(open, left, [=](Real x) { return x < pivot; });
        above += left - lower;
        left = lower;
        anchor = pivot;
        filled = trial;
      } else {
        left = keep(open, left, [=](Real x) { return x > pivot; });
      }
    }
    return {anchor, (volume - filled) / static_cast<Real>(above)};
  }

 private:
  /// Moves the wanted entries to the front, without a branch, and counts them.
  template <std::floating_point Real, std::predicate<Real> Wanted>
  static Index keep(Real* entries, Index size, Wanted wanted) {
    Index kept = 0;
    for (Index i = 0; i < size; ++i) {
      const Real x = entries[i];
      entries[kept] = x;
      kept += static_cast<Index>(wanted(x));
    }
    return kept;
  }

  Workspace workspace_;
};

}  // namespace fbsplit::detail
