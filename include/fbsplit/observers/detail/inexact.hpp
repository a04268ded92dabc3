#pragma once

#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>

namespace fbsplit::detail {

/// A computed number and how far rounding may have moved it.
struct Inexact {
  long double value = 0;
  long double error = 0;

  friend Inexact operator+(Inexact a, Inexact b) { return {a.value + b.value, a.error + b.error}; }
  friend Inexact operator*(long double factor, Inexact a) { return {factor * a.value, std::abs(factor) * a.error}; }
};

/// Whether left <= right may hold in exact arithmetic.
inline bool may_be_ordered(Inexact left, Inexact right) { return left.value <= right.value + left.error + right.error; }

/// Re <a, b> and the sum of the moduli of its terms, in a type whose range holds the square of any float.
struct WideDot {
  long double value = 0;
  long double moduli = 0;
};

template <DenseVector V>
WideDot wide_dot(const V& a, const V& b) {
  long double value = 0;
  long double moduli = 0;
  for (Index i = 0; i < real_size(a); ++i) {
    const long double term = static_cast<long double>(reals(a)[i]) * reals(b)[i];
    value += term;
    moduli += std::abs(term);
  }
  return {value, moduli};
}

}  // namespace fbsplit::detail
