// Proofs that a quadratic problem has no solution.
//
// A ray is accepted if it is an exact proof for entries of P and K that differ from the given ones by little more than
// their rounding. That test does not depend on the units of any row or column, so bad scaling cannot pass it.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <fbsplit/detail/linalg/saddle_factors.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/splittings/detail/quadratic/conditions.hpp>
#include <fbsplit/splittings/detail/quadratic/outline.hpp>
#include <fbsplit/splittings/detail/quadratic/units.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

/// Clears a guess of its noise until it passes as a ray. A ray's margin must also dwarf what its defects are worth at
/// the point where the conditions were evaluated.
template <std::floating_point Real>
class Rays {
  using V = Eigen::VectorX<Real>;

 public:
  /// What a search reads.
  struct View {
    const SaddleSystem<Real>& system;
    const V& q;
    const Outline<Real>& outline;
    const Units<Real>& units;
    const Conditions<Real>& at;
    SaddleFactors<Real>* factors = nullptr;  ///< of ADMM's tuned system, if there is one
    /// A bound counts as met within `relative` times its size and floor, plus `absolute`.
    Real relative = 0;
    Real absolute = 0;
  };

  explicit Rays(Index size) {
    for (V* v : {&ray_, &terms_, &excess_, &best_, &best_excess_}) v->setZero(size);
  }

  /// Farkas' lemma, from a guess y for the rows: with r = -K' y, the most that <r, x> + <y, v> reaches within the
  /// bounds is negative, though it is 0 wherever v = K x. The ray is then (r, y).
  bool infeasible(const View& in, const Real* guess) { return search(in, guess, in.system.n, in.system.m); }

  /// From a guess d for x: P d = 0, and the objective falls along d for ever. The ray is then (d, K d).
  bool descends(const View& in, const Real* guess) { return search(in, guess, 0, in.system.n); }

  /// After a success. The largest entry of y or of d is 1.
  [[nodiscard]] const V& ray() const { return ray_; }

  /// Whether the guesses since the last call were nearly rays, and much more nearly than those before. Tuning should
  /// then wait: it would speed up the drift until rounding hides the data.
  [[nodiscard]] bool closing_in() {
    const Real before = std::exchange(earlier_defect_, std::exchange(least_defect_, Real{1}));
    return earlier_defect_ < std::min(near_defect, before / 2);
  }

  void reset() { least_defect_ = earlier_defect_ = 1; }

 private:
  enum class Fit : std::uint8_t { hopeless, noisy, exact };

  static constexpr bool single = sizeof(Real) == sizeof(float);
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  /// The share of its terms up to which a sum counts as 0. Rows that are less parallel than this have a common point.
  static constexpr Real defect_share = (single ? 8 : 512) * epsilon;
  static constexpr Real near_defect = Real(0.05);  ///< few guesses of a run that has a solution come this close
  /// As defect_share for <d, P d>, in which an error of d counts only squared.
  static constexpr Real curvature_share = 2 * epsilon;
  /// A margin is more than this share of its terms, which covers their rounding and that of an Outline's slopes,
  static constexpr Real margin_share = single ? Real(1e-4) : Real(1e-9);
  /// and more than this multiple of its defects' worth.
  static constexpr Real margin_factor = single ? 10 : 1000;
  /// Entries below these shares of the largest are dropped in turn, each in its own units.
  static constexpr std::array<double, 8> noise_levels{0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2};

  /// Without factors nothing corrects a guess, and a drifting iterate does not get that close.
  static Real allowed_defect(const View& in) {
    return in.factors != nullptr ? defect_share : (single ? 4 : 128) * defect_share;
  }

  static Real growth(const View& in, Index i, Real d) {
    return d == 0 ? 0 : std::abs(d) * (d > 0 ? in.outline.rise[i] : in.outline.fall[i]);
  }

  /// Cleans the guess, corrects the cleanest form by a solve with the factors, and so on for as long as that helps.
  FBSPLIT_NOINLINE bool search(const View& in, const Real* guess, Index first, Index count) {
    std::copy_n(guess, count, ray_.data() + first);
    for (Real wanted = near_defect;; wanted = best_defect_ / 2) {
      best_defect_ = 1;
      if (clean(in, first, count)) return true;
      least_defect_ = std::min(least_defect_, best_defect_);
      if (in.factors == nullptr || !(best_defect_ < wanted)) return false;
      in.factors->solve(best_excess_);
      ray_ = best_ - best_excess_;
    }
  }

  /// Drops ever larger entries.
  bool clean(const View& in, Index first, Index count) {
    const bool of_rows = first > 0;
    const Real* const unit = (of_rows ? in.units.slope() : in.units.length()).data() + first;
    Real* const ray = ray_.data() + first;
    Real size = 0;
    for (Index i = 0; i < count; ++i) {
      if (!is_finite(of_rows ? in.outline.pressed(first + i, ray[i]) : growth(in, i, ray[i]))) ray[i] = 0;
      size = std::max(size, std::abs(ray[i]) / unit[i]);
    }
    if (!(size > 0 && is_finite(size))) return false;
    for (const double noise : noise_levels) {
      bool changed = noise == 0;
      Real largest = 0;
      for (Index i = 0; i < count; ++i) {
        if (ray[i] != 0 && std::abs(ray[i]) <= static_cast<Real>(noise) * size * unit[i]) {
          ray[i] = 0;
          changed = true;
        }
        largest = std::max(largest, std::abs(ray[i]));
      }
      if (!changed) continue;
      for (Index i = 0; i < count; ++i) ray[i] /= largest;
      size /= largest;
      excess_.setZero();
      defect_ = 0;
      const Fit fit = of_rows ? farkas_fit(in) : descent_fit(in);
      if (fit != Fit::noisy) return fit == Fit::exact;
      if (!(defect_ < best_defect_)) continue;
      best_defect_ = defect_;
      best_ = ray_;
      best_excess_ = excess_;
    }
    return false;
  }

  /// Notes that a sum of terms of this size should be 0.
  void expect_zero(Index i, Real sum, Real terms) {
    excess_[i] = sum;
    if (sum != 0) defect_ = std::max(defect_, std::abs(sum) / terms);
  }

  Fit farkas_fit(const View& in) {
    const Index n = in.system.n;
    Real margin = 0;
    Real allowance = 0;
    Real worth = 0;
    for (Index i = 0; i < ray_.size(); ++i) {
      if (i < n) {
        Real sum = 0;
        Real terms = 0;
        for_column(in.system.k, i, [&](int row, Real entry) {
          sum += entry * ray_[n + row];
          terms += std::abs(entry * ray_[n + row]);
        });
        const bool noise = std::abs(sum) <= allowed_defect(in) * terms;
        const bool admitted = !noise && is_finite(in.outline.pressed(i, -sum));
        ray_[i] = admitted ? -sum : 0;
        if (!admitted) expect_zero(i, sum, terms);
        worth += ((admitted ? 0 : std::abs(sum)) + epsilon / margin_factor * terms) * std::abs(in.at.value[i]);
      }
      if (ray_[i] == 0) continue;
      const Real bound = in.outline.pressed(i, ray_[i]);
      const Real slack = in.absolute + in.relative * (std::abs(bound) + in.at.value_floor[i]);
      margin -= ray_[i] * bound;
      allowance += std::abs(ray_[i]) * std::max(slack, margin_share * std::abs(bound));
    }
    if (!(margin > allowance && margin > worth)) return Fit::hopeless;
    return defect_ <= allowed_defect(in) && margin > margin_factor * worth ? Fit::exact : Fit::noisy;
  }

  Fit descent_fit(const View& in) {
    const Index n = in.system.n;
    Real margin = 0;
    Real terms = 0;
    for (Index j = 0; j < n; ++j) {
      margin -= in.q[j] * ray_[j] + growth(in, j, ray_[j]);
      terms += std::abs(in.q[j] * ray_[j]) + std::abs(growth(in, j, ray_[j]));
    }
    for (Index i = n; i < ray_.size(); ++i) ray_[i] = terms_[i] = 0;
    Real curvature = 0;
    Real curvature_terms = 0;
    Real worth = 0;
    for (Index j = 0; j < n; ++j) {
      const Real d = ray_[j];
      if (d == 0) continue;
      for_column(in.system.k, j, [&](int i, Real entry) {
        ray_[n + i] += entry * d;
        terms_[n + i] += std::abs(entry * d);
      });
      Real sum = 0;
      Real size = 0;
      for_column(in.system.p, j, [&](int i, Real entry) {
        sum += entry * ray_[i];
        size += std::abs(entry * ray_[i]);
      });
      expect_zero(j, sum, size);
      worth += d * in.at.bend[j];
      curvature += sum * d;
      curvature_terms += size * std::abs(d);
    }
    worth = std::abs(worth);
    for (Index i = n; i < ray_.size(); ++i) {
      const Real cost = growth(in, i, ray_[i]);
      if (is_finite(cost)) {
        margin -= cost;
        terms += std::abs(cost);
      } else {
        expect_zero(i, ray_[i], terms_[i]);
        worth += std::abs(ray_[i] * in.at.force[i]);
      }
    }
    if (!(margin > margin_share * terms && margin > worth)) return Fit::hopeless;
    const bool flat = curvature <= curvature_share * curvature_terms;
    return defect_ <= allowed_defect(in) && flat && margin > margin_factor * worth ? Fit::exact : Fit::noisy;
  }

  V ray_;
  V terms_;
  V excess_;  // the sums that should be 0
  V best_;
  V best_excess_;
  Real defect_ = 0;  // the largest share of its terms that such a sum has
  Real best_defect_ = 1;
  Real least_defect_ = 1;
  Real earlier_defect_ = 1;
};

}  // namespace fbsplit::detail
