// How diagonal_admm tunes its penalties: rho_i = first_i change_i level.
//
// The way to a solution is shortest in the metric for rho_i = |u_i - u*_i| / |v_i - v*_i|. Each change_i moves towards
// that ratio as seen over the last period, and the level towards the same ratio of the norms. So an entry that stays on
// a bound grows stiff and one that stays inside grows slack, and the step comes to resemble Newton's.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/detail/require.hpp>
#include <limits>

namespace fbsplit::detail {

template <std::floating_point Real>
class PenaltyRule {
  using V = Eigen::VectorX<Real>;

 public:
  explicit PenaltyRule(Eigen::Index size) : log_change_(V::Zero(size)) {}

  void reset() {
    log_change_.setZero();
    log_level_ = 0;
    updates_ = 0;
  }

  void penalties(const V& first, V& rho) const {
    rho = (log_change_.array() + log_level_).exp();
    for (Eigen::Index i = 0; i < rho.size(); ++i) rho[i] = std::clamp(first[i] * rho[i], least, 1 / least);
  }

  /// Takes |change of u| / sqrt(rho) and |change of v| sqrt(rho). False if they tell nothing.
  bool update(const V& u_moved, const V& v_moved) {
    const Real u_total = u_moved.norm();
    const Real v_total = v_moved.norm();
    const bool calm = (++updates_ + turn / 2) / turn % 2 == 1;
    const Real typical = std::hypot(u_total, v_total) / std::sqrt(static_cast<Real>(u_moved.size()));
    const Real still = (calm ? calm_threshold : eager_threshold) * typical;
    if (!(still > 0 && is_finite(still))) return false;

    const Real lean = std::log(std::clamp(u_total / v_total, 1 / widest_lean, widest_lean));
    log_level_ = std::clamp(log_level_ + level_gain * lean, -widest_level, widest_level);
    log_change_.array() += entry_gain * ((u_moved.array() + still) / (v_moved.array() + still)).log();
    for (Real& change : log_change_) change = std::clamp(fading * change, -widest_change, widest_change);
    return true;
  }

  /// Moves towards the first penalties.
  void retreat() {
    log_change_ *= retreat_share;
    log_level_ *= retreat_share;
  }

 private:
  static constexpr Real digits = Real(0.693) * std::numeric_limits<Real>::digits;  // -log(epsilon)
  /// An entry that moved less than this share of the typical move keeps its penalty. The low threshold is quicker, but
  /// can leave the active set churning, so a long run takes turns of this many updates with the high one.
  static constexpr Real eager_threshold = Real(0.02);
  static constexpr Real calm_threshold = Real(0.5);
  static constexpr int turn = 128;
  /// Shares of the measured logarithms that are adopted. The level moves every entry, so it is the more cautious.
  static constexpr Real level_gain = Real(0.4);
  static constexpr Real entry_gain = Real(0.9);
  static constexpr Real widest_lean = 100;          ///< a period in which only u or only v moved measures no ratio
  static constexpr Real fading = Real(0.95);        ///< lets an entry recover from a penalty at which it cannot move
  static constexpr Real retreat_share = Real(0.8);  ///< small steps keep as much of the tuning as can be factorised
  /// Beyond these, a penalty is as good as 0 or infinity.
  static constexpr Real widest_level = 2 * digits;
  static constexpr Real widest_change = Real(1.5) * digits;
  /// Leaves room for rho times the square of an entry.
  static constexpr Real least = sizeof(Real) == sizeof(float) ? Real(1e-24) : static_cast<Real>(1e-150);

  V log_change_;
  Real log_level_ = 0;
  int updates_ = 0;
};

}  // namespace fbsplit::detail
