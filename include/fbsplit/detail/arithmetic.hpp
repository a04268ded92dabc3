// The arithmetic that proximal maps share. A NaN in the first argument always reaches the result.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <fbsplit/detail/loops.hpp>
#include <limits>

namespace fbsplit::detail {

template <class S>
concept ComplexEntry = std::same_as<S, std::complex<typename S::value_type>>;

/// The type of a vector's entries.
template <class S>
concept Entry = std::floating_point<S> || ComplexEntry<S>;

template <Entry S>
using RealPart = typename Eigen::NumTraits<S>::Real;

/// Infinity. Under -ffast-math, clang takes code that names it for unreachable, so the largest number stands in.
template <std::floating_point Real>
inline constexpr Real unbounded =
#if defined(__clang__) && __FINITE_MATH_ONLY__
    std::numeric_limits<Real>::max();
#else
    std::numeric_limits<Real>::infinity();
#endif

/// A NaN that the compiler cannot see, and so cannot assume away under -ffast-math.
template <std::floating_point Real>
Real opaque_nan() {
  const volatile Real zero = 0;
  const volatile Real also_zero = 0;
  return zero / also_zero;
}

/// How far, relative to its size, a point may lie outside a set and still count as inside.
template <std::floating_point Real>
inline constexpr Real set_allowance = 128 * std::numeric_limits<Real>::epsilon();

template <std::floating_point Real>
FBSPLIT_INLINE Real at_least(Real v, Real low) {
  return v < low ? low : v;
}

template <std::floating_point Real>
FBSPLIT_INLINE Real at_most(Real v, Real high) {
  return high < v ? high : v;
}

template <std::floating_point Real>
FBSPLIT_INLINE Real between(Real v, Real low, Real high) {
  return at_most(at_least(v, low), high);
}

/// The number nearest to v whose modulus is at most `radius`.
template <Entry S>
FBSPLIT_INLINE S limit_modulus(S v, RealPart<S> radius) {
  if constexpr (ComplexEntry<S>) {
    const RealPart<S> modulus = std::abs(v);
    return modulus <= radius ? v : v * (radius / modulus);
  } else {
    return between(v, -radius, radius);
  }
}

/// The factor that takes a vector of this norm to its projection onto a ball about 0.
template <std::floating_point Real>
FBSPLIT_INLINE Real onto_ball(Real norm, Real radius) {
  return radius / at_least(norm, at_least(radius, std::numeric_limits<Real>::min()));
}

/// Re(conj(a) b).
template <Entry A, Entry B>
FBSPLIT_INLINE RealPart<A> real_product(A a, B b) {
  if constexpr (ComplexEntry<A> || ComplexEntry<B>) {
    return std::real(a) * std::real(b) + std::imag(a) * std::imag(b);
  } else {
    return a * b;
  }
}

template <class Scalar>
concept ComplexScalar = static_cast<bool>(Eigen::NumTraits<Scalar>::IsComplex);

/// a x or conj(a) x in the precision of x, without the slow recovery of infinities in std::complex's product.
template <bool Conjugate, std::regular Factor, std::regular Scalar>
FBSPLIT_INLINE Scalar entry_times(Factor a, Scalar x) {
  using Real = typename Eigen::NumTraits<Scalar>::Real;
  if constexpr (ComplexScalar<Factor>) {
    static_assert(ComplexScalar<Scalar>, "fbsplit: a complex linear map needs complex vectors.");
    const auto re = static_cast<Real>(a.real());
    const auto im = static_cast<Real>(Conjugate ? -a.imag() : a.imag());
    return {re * x.real() - im * x.imag(), re * x.imag() + im * x.real()};
  } else {
    return static_cast<Real>(a) * x;
  }
}

/// <a, x> = sum conj(a_i) x_i.
template <Entry S>
S conjugate_dot(const S* a, const S* x, Index size) {
  const auto real = sum_range<RealPart<S>>(0, size, [=](Index i) { return real_product(a[i], x[i]); });
  if constexpr (ComplexEntry<S>) {
    return {real, sum_range<RealPart<S>>(0, size, [=](Index i) { return entry_times<true>(a[i], x[i]).imag(); })};
  } else {
    return real;
  }
}

/// x += factor a.
template <Entry S>
FBSPLIT_NOINLINE void add_multiple(S factor, const S* a, S* x, Index size) {
  for_range(0, size, [=](Index i) { x[i] += entry_times<false>(factor, a[i]); });
}

/// The root x >= 0 of x^2 - a x - b c, for b, c >= 0, without cancellation or overflow.
template <std::floating_point Real>
Real positive_root(Real a, Real b, Real c) {
  const Real mean = std::sqrt(b) * std::sqrt(c);
  const Real larger = std::abs(a / 2) + std::hypot(a / 2, mean);
  return a < 0 ? mean * (mean / larger) : larger;
}

/// 0 if size <= bound up to rounding and an absolute `slack`, else infinity.
template <std::floating_point Real>
Real indicator_at_most(Real size, Real bound, Real slack) {
  return size - bound <= set_allowance<Real> * std::abs(bound) + slack ? 0 : unbounded<Real>;
}

/// sum_range with an error that does not grow with the length, even for equal terms, whose roundings all agree.
template <std::floating_point Real, Callable<Index> Term>
Real compensated_sum(Index begin, Index end, Term term) {
  constexpr Index block = 256;
  Real total = 0;
  Real lost = 0;
  for (Index first = begin; first < end; first += block) {
    const Real part = sum_range<Real>(first, std::min(end, first + block), term) + lost;
    const Real before = total;
    total += part;
    lost = part - (total - before);
  }
  return total;
}

/// The largest of 0 and the moduli of load(i) over [begin, end).
template <std::floating_point Real, Callable<Index> Load>
Real largest_modulus(Index begin, Index end, Load load) {
  Real largest = 0;
  for (Index i = begin; i < end; ++i) {
    const Real modulus = std::abs(load(i));
    if (is_nan(modulus)) return modulus;
    largest = at_least(modulus, largest);
  }
  return largest;
}

/// The Euclidean norm of load(i) over [begin, end), also where its square overflows or underflows.
template <std::floating_point Real, Callable<Index> Load>
Real euclidean_norm(Index begin, Index end, Load load) {
  using Limits = std::numeric_limits<Real>;
  const Real square = compensated_sum<Real>(begin, end, [=](Index i) { return real_product(load(i), load(i)); });
  if (square > Limits::min() / Limits::epsilon() && square < Limits::max()) return std::sqrt(square);
  const Real unit = largest_modulus<Real>(begin, end, load);
  if (unit == 0 || !is_finite(unit)) return unit;
  return unit * std::sqrt(compensated_sum<Real>(begin, end, [=](Index i) { return std::norm(load(i) / unit); }));
}

template <Entry S>
RealPart<S> euclidean_norm(const S* x, Index size) {
  return euclidean_norm<RealPart<S>>(0, size, [x](Index i) { return x[i]; });
}

template <Entry S>
RealPart<S> largest_modulus(const S* x, Index size) {
  return largest_modulus<RealPart<S>>(0, size, [x](Index i) { return x[i]; });
}

/// The most that errors of `slack` in each of `size` entries add to a Euclidean norm.
template <std::floating_point Real>
Real euclidean_slack(Real slack, Index size) {
  return slack * std::sqrt(static_cast<Real>(size));
}

}  // namespace fbsplit::detail
