// The threads of a program. The library reaches them through the two functions that FBSPLIT_OWN_THREADS asks for.
#pragma once

namespace fbsplit_machine {

inline constexpr int most_threads = 256;

/// The CPUs that this process may run on, or fewer if a container's quota or OMP_NUM_THREADS says so.
[[nodiscard]] int default_threads();

/// Sets how many threads share a long pass, the calling one included. It is 1 until then.
void use_threads(int count);

}  // namespace fbsplit_machine
