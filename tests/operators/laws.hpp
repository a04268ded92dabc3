// The laws that every proximal operator obeys, and the helpers of the tests that state them.
#pragma once

#include <array>
#include <complex>
#include <fbsplit/operators/proximal.hpp>
#include <initializer_list>
#include <string>

#include "operators/references.hpp"
#include "operators/subject.hpp"
#include "support/catch.hpp"

namespace fbsplit::test {

using Complex = std::complex<double>;

/// Empty, one entry, less than a SIMD block, and blocks with a remainder.
inline constexpr std::array<Index, 4> sizes{0, 1, 4, 19};

/// Checks f, on `size` entries, against the laws and its reference, and `dual` as the conjugate of f.
void check_laws(const char* name, Index size, Subject& f, Subject& dual, const Reference& reference);

template <class Scalar, class F>
void laws(const char* name, Index size, F f, const Reference& reference) {
  auto conjugated = conjugate(f);
  auto primal = SubjectOf<Scalar>::of(f);
  auto dual = SubjectOf<Scalar>::of(conjugated);
  check_laws(name, size, primal, dual, reference);
}

/// Seeded normal numbers that single precision holds exactly.
Vector sample(Index size, unsigned seed);

/// Weights in [0, 2), some of them 0.
Vector weights(Index size);

Vector vec(std::initializer_list<double> entries);

/// The largest difference of two entries; NaN if there is one.
double distance(const Vector& a, const Vector& b);

/// The numbers `reals`, as a vector of Scalar.
template <class Scalar>
Eigen::VectorX<Scalar> as(const Vector& reals) {
  Eigen::VectorX<Scalar> typed(reals.size() / detail::width<Eigen::VectorX<Scalar>>);
  for (Index i = 0; i < reals.size(); ++i) detail::reals(typed)[i] = static_cast<detail::RealPart<Scalar>>(reals[i]);
  return typed;
}

/// The proximal map, without prepare(), into an output that holds NaN.
template <class Scalar = double, class F>
Vector prox_of(F f, double gamma, const Vector& v) {
  return SubjectOf<Scalar>::of_prox(f).prox(gamma, v);
}

}  // namespace fbsplit::test
