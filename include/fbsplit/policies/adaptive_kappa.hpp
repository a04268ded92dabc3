#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/core/capabilities.hpp>

namespace fbsplit {

/// kappa_n = h / (h + 4), where h follows the number of steps that the residual needs to fall fivefold.
///
/// A slowest rotation by omega a step is critically damped at kappa = 1 - 2 omega, and then falls fivefold in about
/// 2 / omega steps. With constant lambda and h bounded, the paper's convergence theorem applies as it stands.
class AdaptiveKappa {
 public:
  static constexpr auto capabilities = Capability::reset;

  AdaptiveKappa() = default;

  [[nodiscard]] double kappa(std::int64_t /*n*/) {
    steps_ += 1;
    const double horizon = std::min(std::max(steps_, typical_), longest);
    return horizon / (horizon + damping_);
  }

  /// solve() calls this when the residual has fallen fivefold, or the epoch has lasted long.
  void end_epoch() {
    typical_ = typical_ > 0 ? std::sqrt(steps_ * typical_) : steps_;
    steps_ = 0;
  }

  /// solve() calls this after a jump, which has removed the slowest rotations.
  void after_jump() {
    steps_ /= 2;
    typical_ /= 2;
  }

  /// Forgets what it has learnt; the engine calls this for a new start.
  void reset() { steps_ = typical_ = 0; }

 protected:
  /// kappa_n = h / (h + damping)
  explicit AdaptiveKappa(double damping) : damping_(damping) {}

 private:
  static constexpr double longest = 1e6;  // keeps kappa away from 1, as the theorem needs

  double damping_ = 4;  // critical damping; see above
  double steps_ = 0;
  double typical_ = 0;
};

}  // namespace fbsplit
