#pragma once

#include <concepts>
#include <cstdint>
#include <fbsplit/core/capabilities.hpp>
#include <fbsplit/parameters/growth.hpp>
#include <utility>

namespace fbsplit {

/// kappa_n = sequence(n), in [-1, 1]. The iterates converge if lambda is constant and sup |kappa_n| < 1.
template <std::invocable<std::int64_t> F, Growth G = NoGrowth>
struct KappaSequence {
  static constexpr auto capabilities = Capability::growth;

  explicit KappaSequence(F sequence, G schedule = {}) : kappa(std::move(sequence)), growth(std::move(schedule)) {}

  F kappa;
  G growth;
};

}  // namespace fbsplit
