// Factorisations as values. Copies share the factors until one of them computes again, and may solve on different
// threads. Each has `bool compute(matrix)`, false if it failed, and `solve(b, out)`, which allocates nothing; out may
// be b, and the vectors may differ from the matrix in precision, or be complex where it is real.
#pragma once

#include <Eigen/Core>
#include <atomic>
#include <concepts>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/stored.hpp>
#include <memory>
#include <type_traits>

namespace fbsplit::detail {

/// A dense square matrix: an Eigen expression without products, or a Tabulated.
template <class Matrix>
concept DenseEntries = requires(const Matrix& matrix) { matrix.coeff(matrix.rows(), matrix.rows()); };

/// The object behind `shared` if nobody else sees it, and otherwise a new one in its place.
template <std::default_initializable T>
T& unshared(std::shared_ptr<T>& shared) {
  if (shared.use_count() != 1) shared = std::make_shared<T>();
  std::atomic_thread_fence(std::memory_order_acquire);  // use_count() does not order a former owner's reads
  return *shared;
}

/// Calls solve(b, out) on vectors of the factors' Scalar: twice, by parts, if only the vectors are complex.
template <std::regular Scalar, EigenObject B, EigenObject Out, class Solve>
FBSPLIT_INLINE void solve_by_parts(const B& b, Out& out, Solve solve) {
  constexpr bool complex_factors = Eigen::NumTraits<Scalar>::IsComplex;
  constexpr bool complex_vectors = Eigen::NumTraits<typename B::Scalar>::IsComplex;
  static_assert(complex_vectors || !complex_factors, "fbsplit: a complex matrix needs complex vectors.");
  if constexpr (complex_vectors && !complex_factors) {
    solve(b.real().template cast<Scalar>(), out.real());
    solve(b.imag().template cast<Scalar>(), out.imag());
  } else {
    solve(b.template cast<Scalar>(), out);
  }
}

}  // namespace fbsplit::detail
