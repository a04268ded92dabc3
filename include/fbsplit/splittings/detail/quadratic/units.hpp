// The units of a quadratic problem, found from its data: a typical length and a typical multiplier for each entry of x
// and of K x. They follow any rescaling of a row, a column or the objective, so what is derived from them depends on
// none.
//
// K fixes the ratios within each part, a set of entries that it connects: Curtis and Reid's scaling, then Ruiz passes
// over [P K'; K 0], then one pass of Pock and Chambolle's, which leaves the scaled K a norm of at most 1. The part's
// bounds and costs fix its two levels, as medians, so that one huge or tiny number does not.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/splittings/detail/quadratic/outline.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// Nothing here allocates after the constructor. The system must outlive it.
template <std::floating_point Real>
class Units {
  using V = Eigen::VectorX<Real>;

 public:
  explicit Units(const SaddleSystem<Real>& system) : system_(&system), logs_(system.k.nonZeros()) {
    const Index size = system.size();
    for (V* v : {&length_, &slope_, &shape_, &cost_, &finest_length_, &finest_slope_, &work_}) v->setOnes(size);
    for (Eigen::VectorXi* v : {&members_, &part_}) v->setZero(size);
    starts_.setZero(size + 1);
  }

  /// From the matrices and the outline. `start`, if it is not null, is an x whose size serves where the data have none.
  FBSPLIT_NOINLINE void measure(const Outline<Real>& outline, const Real* start = nullptr) {
    find_parts();
    centre_logarithms();
    if (system_->p.nonZeros() > 0) find_levels(outline, start);
    for (int pass = 0; pass < ruiz_passes && balance<false>() > ruiz_settled;) ++pass;
    balance<true>();
    find_levels(outline, start);
  }

  /// The levels alone, after the outline has changed.
  FBSPLIT_NOINLINE void find_levels(const Outline<Real>& outline, const Real* start = nullptr) {
    Real least_cost = unbounded<Real>;
    longest_ = outline.length.maxCoeff();
    for (Index part = 0; part < parts_; ++part) {
      cost_[part] = 0;
      const Real level = length_level(part, outline);
      if (level > 0) set_levels(part, outline, level, 0);
      if (cost_[part] > 0) least_cost = std::min(least_cost, cost_[part]);
    }
    // A part without lengths or without costs may take any level, so it weighs no more than any other.
    const bool costed = is_finite(least_cost);
    for (Index part = 0; part < parts_; ++part) {
      if (cost_[part] > 0) continue;
      Real level = length_level(part, outline);
      if (level == 0 && costed) {
        level = median(part, [&](int i) {
          const Real unit = shape_[i];
          if (outline.slope[i] > 0) return least_cost / (outline.slope[i] * unit);
          return outline.curvature[i] > 0 ? std::sqrt(least_cost / outline.curvature[i]) / unit : 0;
        });
      }
      if (level == 0 && start != nullptr) {
        level = median(part, [&](int i) { return i < system_->n ? std::abs(start[i]) / shape_[i] : 0; });
      }
      set_levels(part, outline, level > 0 ? level : 1, costed ? least_cost : 1);
    }
  }

  [[nodiscard]] const V& length() const { return length_; }
  [[nodiscard]] const V& slope() const { return slope_; }
  [[nodiscard]] Real penalty(Index i) const { return slope_[i] / length_[i]; }
  /// The smallest length and slope among the data of the entry's part.
  [[nodiscard]] Real finest_length(Index i) const { return finest_length_[part_[i]] * length_[i]; }
  [[nodiscard]] Real finest_slope(Index i) const { return finest_slope_[part_[i]] * slope_[i]; }

  /// What a condition whose own terms vanish is measured against: the size of the point (`values`, `forces`) in the
  /// same part, but no more than the typical size of the part's data and no less than the smallest.
  FBSPLIT_NOINLINE void floors(const V& values, const V& forces, V& of_values, V& of_forces) const {
    for (Index part = 0; part < parts_; ++part) {
      Real reach = finest_length_[part];
      Real push = finest_slope_[part];
      for (int at = starts_[part]; at < starts_[part + 1] && (reach < 1 || push < 1); ++at) {
        const int i = members_[at];
        reach = std::max(reach, std::abs(values[i]) / length_[i]);
        push = std::max(push, forces[i] / slope_[i]);
      }
      for_part(part, [&](int i) {
        of_values[i] = std::min<Real>(reach, 1) * length_[i];
        of_forces[i] = std::min<Real>(push, 1) * slope_[i];
      });
    }
  }

 private:
  /// Either scaling stops when a pass changes no entry by more than this logarithm or factor, which the run would not
  /// notice, or after this many passes.
  static constexpr Real geometric_settled = Real(0.1);
  static constexpr int geometric_passes = 20;
  static constexpr Real ruiz_settled = Real(1.1);
  static constexpr int ruiz_passes = 10;
  /// The logarithm of the widest scale: a chain of rows can multiply its ratios until they overflow.
  static constexpr Real widest = sizeof(Real) == sizeof(float) ? 20 : 100;

  /// A bound that is this many times the first octile of its part's bounds is taken to be loose.
  static constexpr Real loose_ratio = Real(1e5);
  static constexpr Index small_data = 8;
  static constexpr Real dust_share = Real(1e-14);     ///< of the numbers whose rounding left it
  static constexpr Real ordinary_share = Real(1e-6);  ///< of the largest coefficient, in a matrix with sensible units
  /// A coefficient of K that is still this far below 1 after scaling, as a logarithm, is dust too.
  static constexpr Real outlier = -12;
  static constexpr int outlier_rounds = 3;  ///< the worst outliers hide the others
  static constexpr Real ignored = std::numeric_limits<Real>::max();

  /// Dust is what rounding left of a zero: a datum that is nothing beside the largest of its part. Without units, that
  /// looks just like an ordinary datum beside a loose bound, so it must be tiny as it was given too.
  static Real unless_dust(Real given, Real scaled, Real top) {
    constexpr Real largest_dust = Real(1e-11);
    return given < largest_dust && scaled < dust_share * top ? 0 : scaled;
  }

  template <std::invocable<int> Visit>
  FBSPLIT_INLINE void for_part(Index part, Visit visit) const {
    for (int at = starts_[part]; at < starts_[part + 1]; ++at) visit(members_[at]);
  }

  /// The lower median, or another first quantile, of the values that are positive, or 0. Leaves the least of them in
  /// least_.
  template <std::invocable<int> Value>
  Real median(Index part, Value value, Index quantile = 2) {
    Real* end = work_.data();
    for_part(part, [&](int i) {
      *end = value(i);
      if (*end > 0 && *end < unbounded<Real>) ++end;
    });
    return middle(end, quantile);
  }

  FBSPLIT_NOINLINE Real middle(Real* end, Index quantile) {
    if (end == work_.data()) return 0;
    Real* const at = work_.data() + (end - work_.data() - 1) / quantile;
    std::nth_element(work_.data(), at, end);
    least_ = std::min(least_, *std::min_element(work_.data(), at + 1));
    return *at;
  }

  /// By the rows' bounds, which are the least likely to be loose; else by the columns'; else by |q| / P.
  Real length_level(Index part, const Outline<Real>& outline) {
    const Index n = system_->n;
    least_ = unbounded<Real>;
    const auto minimiser = [&](int i) {
      return outline.curvature[i] > 0 ? outline.slope[i] / (outline.curvature[i] * shape_[i]) : 0;
    };
    Real top = 0;
    for_part(part, [&](int i) { top = std::max({top, outline.length[i] / shape_[i], minimiser(i)}); });
    // A part may hold nothing but dust, as an empty row does.
    bool dusty = true;
    for_part(part, [&](int i) {
      dusty = dusty && minimiser(i) == 0 && unless_dust(outline.length[i], outline.length[i], longest_) == 0;
    });
    if (dusty) return 0;
    Real loose = unbounded<Real>;
    const auto bound = [&](int i) {
      const Real scaled = unless_dust(outline.length[i], outline.length[i] / shape_[i], top);
      return scaled <= loose ? scaled : 0;
    };
    loose = loose_ratio * median(part, [&](int i) { return bound(i) < dust_share * top ? 0 : bound(i); }, small_data);
    if (loose == 0) loose = unbounded<Real>;
    const Real of_rows = median(part, [&](int i) { return i >= n ? bound(i) : 0; });
    const Real of_columns = median(part, [&](int i) { return i < n ? bound(i) : 0; });
    const Real of_minima = median(part, [&](int i) { return unless_dust(outline.slope[i], minimiser(i), top); });
    return of_rows > 0 ? of_rows : (of_columns > 0 ? of_columns : of_minima);
  }

  /// Follows length_level(part), whose least length it takes. `fallback` serves if the part has no cost.
  void set_levels(Index part, const Outline<Real>& outline, Real level, Real fallback) {
    const Real finest = finest_length_[part] = std::min<Real>(least_ / level, 1);
    for_part(part, [&](int i) { length_[i] = level * shape_[i]; });
    Real top = 0;
    for_part(part,
             [&](int i) { top = std::max(top, (outline.slope[i] + outline.curvature[i] * length_[i]) * length_[i]); });
    const auto cost = [&](int i, Real share) {
      return unless_dust(outline.slope[i], outline.slope[i] * length_[i], top) +
             outline.curvature[i] * share * length_[i] * length_[i];
    };
    const Real typical = median(part, [&](int i) { return cost(i, 1); });
    cost_[part] = typical > 0 ? typical : fallback;
    finest_slope_[part] = 1;
    for_part(part, [&](int i) {
      slope_[i] = cost_[part] / length_[i];
      if (cost(i, finest) > 0) finest_slope_[part] = std::min(finest_slope_[part], cost(i, finest) / typical);
    });
  }

  /// Union-find, and then a counting sort of the entries by their roots.
  void find_parts() {
    const auto size = static_cast<int>(system_->size());
    const auto n = static_cast<int>(system_->n);
    const auto find = [this](int i) {
      while (part_[i] != i) i = part_[i] = part_[part_[i]];
      return i;
    };
    for (int i = 0; i < size; ++i) part_[i] = i;
    for (int j = 0; j < n; ++j) {
      for_column(system_->k, j, [&](int i, Real entry) {
        if (entry == 0) return;
        const int a = find(n + i);
        const int b = find(j);
        part_[std::max(a, b)] = std::min(a, b);
      });
    }
    // A root precedes its descendants, so one pass replaces each by the number of its part.
    parts_ = 0;
    starts_.setZero();
    for (int i = 0; i < size; ++i) ++starts_[part_[i] = part_[i] == i ? static_cast<int>(parts_++) : part_[part_[i]]];
    for (Index part = 0; part < parts_; ++part) starts_[part + 1] += starts_[part];
    for (int i = size - 1; i >= 0; --i) members_[--starts_[part_[i]]] = i;
  }

  /// Lowers the sum of log^2 |entry| over the scaled K, in which dust has no say.
  void centre_logarithms() {
    take_logarithms();
    for (int round = 0; round < outlier_rounds; ++round) {
      fit_logarithms();
      bool dropped = false;
      for_entries([&](int at, Index row, Index column) {
        if (logs_[at] == ignored || logs_[at] + shape_[column] - shape_[row] >= outlier) return;
        logs_[at] = ignored;
        dropped = true;
      });
      if (!dropped) break;
    }
    for (Index i = 0; i < shape_.size(); ++i) {
      length_[i] = shape_[i] = std::exp(std::clamp(shape_[i], -widest, widest));
      slope_[i] = 1 / length_[i];
    }
  }

  /// Calls visit(place, row, column) for each coefficient of K, with the row's number among all entries.
  template <std::invocable<int, Index, Index> Visit>
  void for_entries(Visit visit) const {
    const Eigen::SparseMatrix<Real>& k = system_->k;
    for (Index j = 0; j < system_->n; ++j) {
      for (int at = k.outerIndexPtr()[j]; at < k.outerIndexPtr()[j + 1]; ++at)
        visit(at, system_->n + k.innerIndexPtr()[at], j);
    }
  }

  /// Odd units spread the coefficients evenly. Dust shows as a wide gap below them, within a row and within a column.
  void take_logarithms() {
    const Real* const value = system_->k.valuePtr();
    V& largest = work_;
    largest.setZero();
    for_entries([&](int at, Index row, Index column) {
      for (const Index line : {row, column}) largest[line] = std::max(largest[line], std::abs(value[at]));
    });
    const Real top = largest.maxCoeff();
    const bool gap = std::none_of(value, value + logs_.size(), [top](Real entry) {
      return std::abs(entry) > dust_share * top && std::abs(entry) < ordinary_share * top;
    });
    for_entries([&](int at, Index row, Index column) {
      const Real dust = gap ? dust_share * std::min(largest[row], largest[column]) : 0;
      logs_[at] = std::abs(value[at]) <= dust ? ignored : std::log(std::abs(value[at]));
    });
  }

  /// By turns of rows and columns. Leaves the logarithms of the lengths in shape_.
  void fit_logarithms() {
    const Index n = system_->n;
    const int* const start = system_->k.outerIndexPtr();
    const int* const row = system_->k.innerIndexPtr();
    V& counts = length_;
    V& sums = work_;
    for (V* v : {&counts, &sums, &shape_}) v->setZero();
    for (Index j = 0; j < n; ++j) {
      for (int at = start[j]; at < start[j + 1]; ++at) {
        if (logs_[at] == ignored) continue;
        sums[n + row[at]] += logs_[at];
        counts[n + row[at]] += 1;
        counts[j] += 1;
      }
    }
    Real change = unbounded<Real>;
    for (int pass = 0; pass < geometric_passes && change > geometric_settled; ++pass) {
      for (Index i = n; i < shape_.size(); ++i)
        shape_[i] = std::exchange(sums[i], Real{0}) / std::max<Real>(counts[i], 1);
      change = 0;
      for (Index j = 0; j < n; ++j) {
        Real sum = 0;
        for (int at = start[j]; at < start[j + 1]; ++at)
          sum += logs_[at] == ignored ? 0 : shape_[n + row[at]] - logs_[at];
        sum /= std::max<Real>(counts[j], 1);
        change = std::max(change, std::abs(sum - std::exchange(shape_[j], sum)));
        for (int at = start[j]; at < start[j + 1]; ++at)
          sums[n + row[at]] += logs_[at] == ignored ? 0 : logs_[at] + sum;
      }
    }
  }

  /// Divides each row and column of the scaled [P K'; K 0] by the root of its largest magnitude, or of their sum.
  /// Returns the largest factor, up or down.
  template <bool by_sums>
  Real balance() {
    const auto merge = [](Real a, Real b) { return by_sums ? a + b : std::max(a, b); };
    const Index n = system_->n;
    V& weight = cost_;
    for (Index i = 0; i < weight.size(); ++i) weight[i] = std::sqrt(i < n ? 1 / penalty(i) : penalty(i));
    work_.setZero();
    for (Index j = 0; j < n; ++j) {
      Real size = 0;
      for_column(system_->p, j,
                 [&](int i, Real entry) { size = merge(size, std::abs(entry) * weight[i] * weight[j]); });
      for_column(system_->k, j, [&](int i, Real entry) {
        const Real scaled = std::abs(entry) * weight[n + i] * weight[j];
        size = merge(size, scaled);
        work_[n + i] = merge(work_[n + i], scaled);
      });
      work_[j] = size;
    }
    Real largest = 1;
    for (Index i = 0; i < work_.size(); ++i) {
      if (!(work_[i] > 0 && work_[i] < unbounded<Real>)) continue;
      const Real root = std::sqrt(work_[i]);
      const Real factor = i < n ? 1 / root : root;
      largest = std::max({largest, root, 1 / root});
      shape_[i] *= factor;
      length_[i] *= factor;
      slope_[i] /= factor;
    }
    return largest;
  }

  const SaddleSystem<Real>* system_;
  V logs_;
  V length_;
  V slope_;
  V shape_;          // the lengths, up to a factor for each part
  V cost_;           // of each part: length times slope
  V finest_length_;  // of each part: its smallest datum, as a share of the typical one
  V finest_slope_;
  V work_;
  Eigen::VectorXi members_;  // the entries, part after part
  Eigen::VectorXi starts_;
  Eigen::VectorXi part_;  // of each entry
  Index parts_ = 0;
  Real least_ = 0;
  Real longest_ = 0;  // of all bounds, as they are given
};

}  // namespace fbsplit::detail
