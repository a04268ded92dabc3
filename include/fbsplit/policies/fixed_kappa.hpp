#pragma once

#include <cstdint>
#include <fbsplit/core/capabilities.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/parameters/growth.hpp>
#include <utility>

namespace fbsplit {

/// kappa_n = kappa, with -1 < kappa < 1. With a growing lambda that can overspend, so the engine then runs the general
/// form and scales the deviation into the safeguard.
template <Growth G = NoGrowth>
class FixedKappa {
 public:
  static constexpr auto capabilities = Capability::growth;

  explicit FixedKappa(double kappa, G schedule = {}) : growth(std::move(schedule)), kappa_(kappa) {
    detail::require(kappa > -1 && kappa < 1, "kappa = ", kappa, " breaks -1 < kappa < 1");
  }

  [[nodiscard]] double kappa(std::int64_t /*n*/) const { return kappa_; }

  G growth;

 private:
  double kappa_;
};

}  // namespace fbsplit
