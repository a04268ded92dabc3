// Refusals of bad input. A check that passes allocates nothing.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <limits>
#include <stdexcept>
#include <string>
#include <type_traits>

// Messages and other rare paths are kept out of their callers, which then compile faster and inline better.
// FBSPLIT_COLD also optimises for size, so a pass over a vector that it calls must be FBSPLIT_NOINLINE.
#if defined(__GNUC__)
#define FBSPLIT_COLD [[gnu::cold, gnu::noinline]]
#define FBSPLIT_NOINLINE [[gnu::noinline]]
#else
#define FBSPLIT_COLD
#define FBSPLIT_NOINLINE
#endif

namespace fbsplit::detail {

/// Whether the compiler was told that no number is NaN or infinite, as by -ffast-math. It then drops std::isfinite,
/// x != x and x * 0, and may turn any comparison with NaN either way.
#if (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
inline constexpr bool finite_math_only = true;
#else
inline constexpr bool finite_math_only = false;
#endif

/// The bits of |x|, which order as the moduli do, less those of infinity: negative if x is finite, positive for NaN.
template <std::floating_point Real>
std::int64_t bits_past_infinity(const Real& x) {
  if constexpr (sizeof(Real) > sizeof(double)) {
    // The layout of long double varies. A product with the least number keeps the class, and fits a double.
    const volatile Real least = std::numeric_limits<Real>::min();
    return bits_past_infinity(static_cast<double>(x * least));
  } else {
    using Bits = std::conditional_t<sizeof(Real) == sizeof(float), std::int32_t, std::int64_t>;
    constexpr Bits modulus = std::numeric_limits<Bits>::max();
    constexpr int fraction = std::numeric_limits<Real>::digits - 1;
    Bits bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    const volatile Bits opaque = bits;  // clang otherwise sees through the test, and drops it too
    return (opaque & modulus) - (modulus >> fraction << fraction);
  }
}

/// std::isfinite, also under -ffast-math.
template <std::floating_point Real>
bool is_finite(const Real& x) {
  if constexpr (finite_math_only) {
    return bits_past_infinity(x) < 0;
  } else {
    return std::isfinite(x);
  }
}

template <std::floating_point Real>
bool is_finite(const std::complex<Real>& x) {
  return is_finite(x.real()) && is_finite(x.imag());
}

constexpr bool is_finite(std::integral auto /*x*/) { return true; }

/// std::isnan, also under -ffast-math.
template <std::floating_point Real>
bool is_nan(const Real& x) {
  if constexpr (finite_math_only) {
    return bits_past_infinity(x) > 0;
  } else {
    return std::isnan(x);
  }
}

FBSPLIT_COLD inline void append(std::string& text, const char* part) { text += part; }
FBSPLIT_COLD inline void append(std::string& text, const std::string& part) { text += part; }

template <std::integral Integer>
FBSPLIT_COLD void append(std::string& text, Integer part) {
  text += std::to_string(part);
}

template <std::floating_point Real>
FBSPLIT_COLD void append(std::string& text, Real part) {
  std::array<char, 40> digits{};
  const int precision = sizeof(Real) == sizeof(float) ? 7 : 10;
  if (std::snprintf(digits.data(), digits.size(), "%.*Lg", precision, static_cast<long double>(part)) > 0) {
    text += digits.data();
  }
}

template <class Part>
concept Printable = requires(std::string& text, Part part) { detail::append(text, part); };

template <Printable... Parts>
std::string concatenate(Parts... parts) {  // NOLINT(performance-unnecessary-value-param): literals must decay
  std::string text;
  (append(text, parts), ...);
  return text;
}

[[noreturn]] FBSPLIT_COLD inline void throw_invalid(const std::string& text) { throw std::invalid_argument(text); }

template <Printable... Parts>
[[noreturn]] FBSPLIT_COLD void refuse(Parts... parts) {
  throw_invalid(concatenate("fbsplit: ", parts...));
}

/// Write the condition so that NaN makes it false.
template <Printable... Parts>
void require(bool condition, Parts... parts) {
  if (!condition) [[unlikely]] {
    refuse(parts...);
  }
}

template <std::floating_point Real>
void require_positive(const char* name, Real value) {
  require(value > 0 && is_finite(value), name, " = ", value, " breaks 0 < ", name, " < inf");
}

template <std::floating_point Real>
void require_non_negative(const char* name, Real value) {
  require(value >= 0 && is_finite(value), name, " = ", value, " breaks 0 <= ", name, " < inf");
}

inline void require_size(const char* name, std::ptrdiff_t size, std::ptrdiff_t expected) {
  require(size == expected, "sizes disagree: ", name, " has size ", size, ", expected ", expected);
}

}  // namespace fbsplit::detail
