#pragma once

#include <cstdint>

#include "loops.hpp"

namespace loops {

/// The calls of T until an output meets the target, under KINSOL's Anderson acceleration. It is `limit` after a
/// failure.
std::int64_t kinsol_evaluations(const Loop& loop, long memory, std::int64_t limit, Vec& answer);

}  // namespace loops
