// Work on pairs of neighbouring entries. Left to itself, a compiler sorts each operand into even and odd entries, with
// the dearest shuffles that AVX2 has. Here the arithmetic is done on the entries as they lie, and only sums are sorted.
#pragma once

#include <array>
#include <concepts>
#include <cstring>
#include <fbsplit/detail/loops.hpp>

#if defined(__SSE2__) && defined(__has_builtin)
#if __has_builtin(__builtin_shufflevector) && __has_builtin(__builtin_bit_cast)
#define FBSPLIT_SHUFFLES
#endif
#endif

namespace fbsplit::detail {

#ifdef FBSPLIT_SHUFFLES
/// One register of floats. Two of them hold `size` pairs. A *mixed* register has a number for each of those pairs, in
/// the order that needs no shuffle across its halves.
struct Floats {
#ifdef __AVX2__
  static constexpr Index size = 8;
#else
  static constexpr Index size = 4;
#endif
  using Register [[gnu::vector_size(size * sizeof(float))]] = float;

  FBSPLIT_INLINE static Register load(const float* from) {
    Register value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }

  FBSPLIT_INLINE static void store(Register value, float* to) { std::memcpy(to, &value, sizeof value); }

  // evens and odds give mixed registers. for_first and for_second spread one over the pairs of either register.
  // reorder turns a mixed register into an ordered one, and back.
#ifdef __AVX2__
  FBSPLIT_INLINE static Register evens(Register a, Register b) {
    return __builtin_shufflevector(a, b, 0, 2, 8, 10, 4, 6, 12, 14);
  }
  FBSPLIT_INLINE static Register odds(Register a, Register b) {
    return __builtin_shufflevector(a, b, 1, 3, 9, 11, 5, 7, 13, 15);
  }
  FBSPLIT_INLINE static Register for_first(Register m) { return __builtin_shufflevector(m, m, 0, 0, 1, 1, 4, 4, 5, 5); }
  FBSPLIT_INLINE static Register for_second(Register m) {
    return __builtin_shufflevector(m, m, 2, 2, 3, 3, 6, 6, 7, 7);
  }
  FBSPLIT_INLINE static Register reorder(Register v) {
    using Doubles [[gnu::vector_size(sizeof(Register))]] = double;
    const auto wide = __builtin_bit_cast(Doubles, v);
    return __builtin_bit_cast(Register, __builtin_shufflevector(wide, wide, 0, 2, 1, 3));
  }
#else
  FBSPLIT_INLINE static Register evens(Register a, Register b) { return __builtin_shufflevector(a, b, 0, 2, 4, 6); }
  FBSPLIT_INLINE static Register odds(Register a, Register b) { return __builtin_shufflevector(a, b, 1, 3, 5, 7); }
  FBSPLIT_INLINE static Register for_first(Register m) { return __builtin_shufflevector(m, m, 0, 0, 1, 1); }
  FBSPLIT_INLINE static Register for_second(Register m) { return __builtin_shufflevector(m, m, 2, 2, 3, 3); }
  FBSPLIT_INLINE static Register reorder(Register v) { return v; }
#endif

#ifndef __clang__  // which does not vectorise the short loops of gather and scatter
  FBSPLIT_INLINE static Register sqrt(Register v) {
#ifdef __AVX2__
    return __builtin_ia32_sqrtps256(v);
#else
    return __builtin_ia32_sqrtps(v);
#endif
  }

  /// Whether an entry is infinite or NaN. It reads the bits, so it also works under -ffast-math.
  FBSPLIT_INLINE static bool any_overflow(Register v) {
    using Bits [[gnu::vector_size(sizeof(Register))]] = int;
    constexpr int exponent = 0x7F800000;
    const auto full = __builtin_bit_cast(Register, (__builtin_bit_cast(Bits, v) & exponent) == exponent);
#ifdef __AVX2__
    return __builtin_ia32_movmskps256(full) != 0;
#else
    return __builtin_ia32_movmskps(full) != 0;
#endif
  }

  /// The register of entry(first), entry(first + 1) and so on.
  template <Callable<Index> Entry>
  FBSPLIT_INLINE static Register gather(Index first, Entry entry) {
    alignas(Register) std::array<float, size> entries;
    each([&, to = entries.data()](Index i) { to[i] = entry(first + i); });
    return load(entries.data());
  }

  /// Calls sink(first + i, value[i]) for each entry.
  template <Callable<Index, float> Sink>
  FBSPLIT_INLINE static void scatter(Index first, Register value, Sink sink) {
    alignas(Register) std::array<float, size> entries;
    store(value, entries.data());
    each([&, from = entries.data()](Index i) { sink(first + i, from[i]); });
  }

 private:
  /// A loop that becomes one vector instruction for each of its own, unless it is unrolled first.
  template <Callable<Index> Body>
  FBSPLIT_INLINE static void each(Body body) {
#pragma GCC ivdep
#pragma GCC unroll 1
    for (Index i = 0; i < size; ++i) body(i);
  }
#endif
};
#endif

/// out[i] = even(at)[2 i] + odd(at)[2 i + 1] for i < count. The two callables build their vectors entry by entry, from
/// what at(pointer) reads.
template <std::regular Scalar, class Even, class Odd>
FBSPLIT_INLINE void add_pairs(Index count, Even even, Odd odd, Scalar* __restrict out) {
  Index i = 0;
#ifdef FBSPLIT_SHUFFLES
  if constexpr (std::same_as<Scalar, float>) {
    const auto from = [](Index entry) { return [entry](const float* base) { return Floats::load(base + entry); }; };
    for (; i + Floats::size <= count; i += Floats::size) {
      const auto a = from(2 * i);
      const auto b = from(2 * i + Floats::size);
      Floats::store(Floats::reorder(Floats::evens(even(a), even(b)) + Floats::odds(odd(a), odd(b))), out + i);
    }
  }
#endif
  for (; i < count; ++i) {
    out[i] = even([i](const Scalar* base) { return base[2 * i]; }) +
             odd([i](const Scalar* base) { return base[2 * i + 1]; });
  }
}

}  // namespace fbsplit::detail
