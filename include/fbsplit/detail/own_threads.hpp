// A program that has a pool of threads defines the macro FBSPLIT_OWN_THREADS in all its files, and these two functions
// in one. They then take the place of OpenMP.
#pragma once

#include <cstddef>

namespace fbsplit::own_threads {

/// Into how many parts, at least 1, to cut a pass over `work` entries or nonzeros. The same work must get the same
/// answer throughout a run.
int parts(std::ptrdiff_t work);

/// Calls task(context, part) once for each part in [0, parts), on any threads, and returns when all have ended.
/// A task may itself call run().
void run(int parts, void (*task)(const void* context, int part), const void* context);

}  // namespace fbsplit::own_threads
