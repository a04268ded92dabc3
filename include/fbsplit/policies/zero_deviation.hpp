#pragma once

#include <fbsplit/parameters/growth.hpp>
#include <fbsplit/policies/policy.hpp>
#include <utility>

namespace fbsplit {

/// u = v = 0: relaxed forward-backward splitting or, with a growing lambda, the paper's momentum scheme.
template <Growth G = NoGrowth>
struct ZeroDeviation {
  static constexpr auto capabilities = Capability::growth;
  static constexpr detail::Family family = detail::Family::zero;

  ZeroDeviation() = default;
  explicit ZeroDeviation(G schedule) : growth(std::move(schedule)) {}

  G growth;
};

}  // namespace fbsplit
