// Schedules lambda_n = lambda_0 f(n).
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/require.hpp>
#include <limits>

namespace fbsplit {

/// f(n) = 1.
struct NoGrowth {
  double operator()(std::int64_t /*n*/) const { return 1; }
};

/// f(n) = (1 + n)^e with 0 <= e <= 1.
class PowerGrowth {
 public:
  explicit PowerGrowth(double exponent) : exponent_(exponent) {
    detail::require(exponent >= 0 && exponent <= 1, "the exponent e = ", exponent, " breaks 0 <= e <= 1");
  }

  double operator()(std::int64_t n) const {
    const auto base = static_cast<double>(n + 1);
    return exponent_ == 1 ? base : std::pow(base, exponent_);
  }

  [[nodiscard]] double exponent() const { return exponent_; }

 private:
  double exponent_;
};

/// f(n) = log(n + 2) / log 2.
struct LogGrowth {
  double operator()(std::int64_t n) const { return std::log2(static_cast<double>(n + 2)); }
};

/// A callable f(n) with f(0) = 1 and f(n) <= f(n + 1) <= f(n) + 1, which the engine checks as it goes.
template <class G>
concept Growth = std::copy_constructible<G> && requires(G& growth, std::int64_t n) {
  { growth(n) } -> std::convertible_to<double>;
};

namespace detail {

/// What rounding in a user's sequence may break an inequality by, relative to the terms.
inline constexpr double sequence_rounding = 16 * std::numeric_limits<double>::epsilon();

template <std::floating_point Real>
void require_unit_growth_at_zero(Real first) {
  require(first == 1, "the growth f(0) = ", first, " breaks f(0) = 1");
}

}  // namespace detail
}  // namespace fbsplit
