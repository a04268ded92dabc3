// Passes over contiguous vectors: vectorised at -O2 and above, threaded on request, reproducible for a thread count.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/own_threads.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>
#include <type_traits>

#ifdef _OPENMP
#include <omp.h>
#endif

#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define FBSPLIT_INLINE [[gnu::always_inline]] inline
#else
#define FBSPLIT_INLINE inline
#endif

// For a short loop of fixed length, whose sums then stay in registers.
#if defined(__GNUC__) && !defined(__clang__)
#define FBSPLIT_UNROLL _Pragma("GCC unroll 32")
#elif defined(__clang__)
#define FBSPLIT_UNROLL _Pragma("unroll")
#else
#define FBSPLIT_UNROLL
#endif

// For a function whose loop skips entries. That needs a scalar remainder, which g++ at -O2 otherwise rules out.
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__) && __GNUC__ >= 12
#define FBSPLIT_STRIDED [[gnu::noinline, gnu::optimize("vect-cost-model=dynamic")]]
#else
#define FBSPLIT_STRIDED FBSPLIT_NOINLINE
#endif

namespace fbsplit::detail {

using Index = Eigen::Index;

/// Below this many elements of work, starting threads costs more than it saves.
inline constexpr Index parallel_threshold = 20'000;
inline constexpr int max_threads = 256;  // bounds the partial sums, which are on the stack
/// Ranges of threads start at multiples of this, so two threads seldom share a cache line.
inline constexpr Index lanes = 8;

/// std::invocable, which is far dearer to check, and is checked for every lambda of every loop.
template <class F, class... Arguments>
concept Callable = requires(F& f, Arguments... arguments) { f(arguments...); };

template <class V>
concept Contiguous = requires(const V& v) {
  v.data();
  v.size();
};

/// Real numbers in one scalar. A complex vector is treated as a real one of twice the length.
template <Contiguous V>
inline constexpr Index width = Eigen::NumTraits<typename V::Scalar>::IsComplex ? 2 : 1;

template <Contiguous V>
auto* reals(V& v) {
  using Real = typename V::RealScalar;
  using Target = std::conditional_t<std::is_const_v<std::remove_pointer_t<decltype(v.data())>>, const Real, Real>;
  if constexpr (width<V> == 1) {
    return v.data();
  } else {
    return reinterpret_cast<Target*>(v.data());  // std::complex guarantees this layout
  }
}

template <Contiguous V>
Index real_size(const V& v) {
  return width<V> * v.size();
}

/// Whether a pass that costs `work` elements is shared between threads.
inline bool threaded([[maybe_unused]] Index work) {
#ifdef FBSPLIT_OWN_THREADS
  return work >= parallel_threshold && own_threads::parts(work) > 1;
#elif defined(_OPENMP)
  return work >= parallel_threshold && omp_get_max_threads() > 1 && omp_in_parallel() == 0;
#else
  return false;
#endif
}

#ifdef FBSPLIT_OWN_THREADS
using RangeTask = void (*)(const void* body, Index begin, Index end, int part);

/// The one copy of a loop's code, for one thread and for many.
template <Callable<Index, Index, int> Body>
FBSPLIT_NOINLINE void range_task(const void* shared, Index begin, Index end, int part) {
  Body body = *static_cast<const Body*>(shared);
  body(begin, end, part);
}

FBSPLIT_NOINLINE inline int share_ranges(Index size, Index work, RangeTask task, const void* body) {
  const int parts = std::min(own_threads::parts(work), max_threads);
  const auto range = [=, share = (size / parts / lanes + 1) * lanes](int part) {
    task(body, std::min(size, part * share), std::min(size, (part + 1) * share), part);
  };
  own_threads::run(parts, [](const void* to, int part) { (*static_cast<decltype(&range)>(to))(part); }, &range);
  return parts;
}
#endif

/// Calls body(begin, end, thread) on ranges that partition [0, size); `work` is the cost in elements.
/// The body must not throw. Returns the number of ranges.
template <Callable<Index, Index, int> Body>
FBSPLIT_INLINE int for_ranges(Index size, [[maybe_unused]] Index work, Body body) {
#ifdef FBSPLIT_OWN_THREADS
  if (threaded(work)) return share_ranges(size, work, &range_task<Body>, &body);
  range_task<Body>(&body, 0, size, 0);
#else
#ifdef _OPENMP
  if (threaded(work)) {
    const int parts = std::min(omp_get_max_threads(), max_threads);
    const Index share = (size / parts / lanes + 1) * lanes;
    // Not "omp for", which allocates in LLVM's runtime. A smaller team than asked for still gets the same ranges.
#pragma omp parallel num_threads(parts) firstprivate(body)
    for (int part = omp_get_thread_num(); part < parts; part += omp_get_num_threads()) {
      body(std::min(size, part * share), std::min(size, (part + 1) * share), part);
    }
    return parts;
  }
#endif
  body(Index{0}, size, 0);
#endif
  return 1;
}

#if defined(__clang__) && defined(__OPTIMIZE__)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wpass-failed"
/// Left alone, clang runs a loop scalar when it writes a vector that it reads through another pointer. Out of line, so
/// that the warning for a body that cannot be vectorised arises here, where it is off.
template <Callable<Index> Body>
[[gnu::noinline]] void for_long_range(Index begin, Index end, const Body& shared) {
  const Body body = shared;
#pragma clang loop vectorize(assume_safety)
  for (Index i = begin; i < end; ++i) body(i);
}
#pragma clang diagnostic pop
#endif

/// Calls body(i) for i in [begin, end) on this thread. Iterations must be independent; capture by value.
template <Callable<Index> Body>
FBSPLIT_INLINE void for_range(Index begin, Index end, Body body) {
#if defined(__clang__) && defined(__OPTIMIZE__)
  if (end - begin >= 2 * lanes) return for_long_range(begin, end, body);
  for (Index i = begin; i < end; ++i) body(i);
#elif defined(__GNUC__) && !defined(__clang__)
  // At -O2, g++ vectorises only a loop that needs neither a remainder nor an alias test.
  const Index whole = (end - begin) & ~(lanes - 1);
#pragma GCC ivdep
  for (Index i = 0; i < whole; ++i) body(begin + i);
  for (Index i = begin + whole; i < end; ++i) body(i);
#else
  for (Index i = begin; i < end; ++i) body(i);
#endif
}

/// for_range over [0, size), on all threads.
template <Callable<Index> Body>
FBSPLIT_INLINE void for_each(Index size, Body body) {
  for_ranges(size, size, [body](Index begin, Index end, int /*thread*/) { for_range(begin, end, body); });
}

/// The sum of partial(begin, end) over the ranges of for_ranges, added in a fixed order.
template <std::floating_point Real, Callable<Index, Index> Partial>
Real sum_ranges(Index size, [[maybe_unused]] Index work, Partial partial) {
#if defined(_OPENMP) || defined(FBSPLIT_OWN_THREADS)
  if (work >= parallel_threshold) {
    std::array<Real, max_threads> sums{};
    Real* const slot = sums.data();
    const int parts = for_ranges(size, work, [=](Index begin, Index end, int i) { slot[i] = partial(begin, end); });
    for (int i = 1; i < parts; ++i) slot[0] += slot[i];
    return slot[0];
  }
#endif
  return partial(Index{0}, size);
}

/// The sum of term(i) over [begin, end), in independent lanes so that it vectorises without -ffast-math.
template <std::floating_point Real, Callable<Index> Term>
Real sum_range(Index begin, Index end, Term term) {
  constexpr Index block = 4096;  // summing by blocks keeps float accurate on long vectors
  Real total = 0;
  Index i = begin;
  while (end - i >= lanes) {
    std::array<Real, lanes> sums{};
    Real* const lane = sums.data();
    for (const Index last = std::min(end, i + block) - lanes; i <= last; i += lanes) {
      FBSPLIT_UNROLL
      for (Index k = 0; k < lanes; ++k) lane[k] += term(i + k);
    }
    for (const Real part : sums) total += part;
  }
  for (; i < end; ++i) total += term(i);
  return total;
}

template <std::floating_point Real, Callable<Index> Term>
Real sum(Index size, Term term) {
  return sum_ranges<Real>(size, size, [term](Index begin, Index end) { return sum_range<Real>(begin, end, term); });
}

template <std::floating_point Real>
FBSPLIT_NOINLINE Real dot(const Real* a, const Real* b, Index size) {
  return sum<Real>(size, [=](Index i) { return a[i] * b[i]; });
}

/// Re <a, b>.
template <Contiguous A, Contiguous B>
auto dot(const A& a, const B& b) {
  return dot(reals(a), reals(b), real_size(a));
}

/// Re <a, b - c>.
template <Contiguous V>
auto dot_difference(const V& a, const V& b, const V& c) {
  return sum<typename V::RealScalar>(
      real_size(a), [u = reals(a), v = reals(b), w = reals(c)](Index i) { return u[i] * (v[i] - w[i]); });
}

/// |a - b|^2, and a - b in `difference`. A tile is summed while it is in the first-level cache.
template <Contiguous V>
auto squared_distance(const V& a, const V& b, V& difference) {
  using Real = typename V::RealScalar;
  const auto partial = [u = reals(a), v = reals(b), d = reals(difference)](Index begin, Index end) {
    constexpr Index tile = 1024;  // three tiles of doubles fill most of it
    Real total = 0;
    for (Index first = begin; first < end; first += tile) {
      const Index last = std::min(first + tile, end);
      for_range(first, last, [=](Index i) { d[i] = u[i] - v[i]; });
      total += sum_range<Real>(first, last, [d](Index i) { return d[i] * d[i]; });
    }
    return total;
  };
  return sum_ranges<Real>(real_size(a), real_size(a), partial);
}

/// Also under -ffast-math.
template <std::floating_point Real>
FBSPLIT_NOINLINE bool all_finite(const Real* x, Index size) {
  if constexpr (finite_math_only) {
    return std::all_of(x, x + size, [](const Real& entry) { return is_finite(entry); });
  } else {
    return sum<Real>(size, [=](Index i) { return x[i] * 0; }) == 0;
  }
}

template <Contiguous V>
bool all_finite(const V& v) {
  return all_finite(reals(v), real_size(v));
}

/// out = a x + b y; out may be x or y.
template <Contiguous V>
FBSPLIT_NOINLINE void combine(V& out, typename V::RealScalar a, const V& x, typename V::RealScalar b, const V& y) {
  for_each(real_size(out), [=, o = reals(out), u = reals(x), v = reals(y)](Index i) { o[i] = a * u[i] + b * v[i]; });
}

/// Zeroes the entries that are about to be subnormal. One that decays by less than half a step never rounds to zero by
/// itself, and on common processors would then make every step tens of times slower.
template <Contiguous V>
FBSPLIT_NOINLINE void flush_tiny(V& v) {
  using Limits = std::numeric_limits<typename V::RealScalar>;
  for_each(real_size(v),
           [x = reals(v)](Index i) { x[i] = std::abs(x[i]) < Limits::min() / Limits::epsilon() ? 0 : x[i]; });
}

/// A fixed, irregular sequence in [-1, 1): a probe that no structure is likely to be orthogonal to.
template <std::floating_point Real>
Real irregular(Index i) {
  auto bits = (static_cast<unsigned long long>(i) + 1) * 0x9E3779B97F4A7C15ULL;
  bits = (bits ^ (bits >> 31U)) * 0xD6E8FEB86659FD93ULL;
  return static_cast<Real>(bits >> 40U) / static_cast<Real>(1U << 23U) - 1;
}

}  // namespace fbsplit::detail
