// Which operators give the right answer when each rank hands them only its slice.
//
// Anything not listed here is refused: the projection of each slice onto a simplex is not that of the vector.
#pragma once

#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/operators/linear.hpp>
#include <fbsplit/operators/proximal.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <fbsplit/splittings.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <class T>
concept DeclaredForSlices = T::acts_on_slices;

template <class T>
inline constexpr bool sliceable = Absent<T> || Swept<T> || DeclaredForSlices<T>;

template <class... Parts>
inline constexpr bool all_sliceable = (sliceable<Parts> && ...);

template <>
inline constexpr bool sliceable<IdentityMap> = true;
template <class D>
inline constexpr bool sliceable<DiagonalMap<D>> = true;
template <class D>
inline constexpr bool sliceable<DiagonalMetric<D>> = true;
template <class Labels>
inline constexpr bool sliceable<LogisticLoss<Labels>> = true;

template <class Change, class F, class P>
inline constexpr bool sliceable<Rule<Change, F, P>> = sliceable<F>;
template <class... F>
inline constexpr bool sliceable<SeparableSum<F...>> = all_sliceable<F...>;
template <class F, class Real>
inline constexpr bool sliceable<MoreauEnvelope<F, Real>> = sliceable<F>;
template <class F, class G>
inline constexpr bool sliceable<SumOfTerms<F, G>> = all_sliceable<F, G>;
template <class F, class K, class Scalar>
inline constexpr bool sliceable<ComposedTerm<F, K, Scalar>> = all_sliceable<F, K>;
template <class K, class B>
inline constexpr bool sliceable<LeastSquares<K, B>> = sliceable<K>;
template <class K, class Linear>
inline constexpr bool sliceable<Quadratic<K, Linear>> = sliceable<K>;

template <class A, class C, class M>
inline constexpr bool sliceable<Inclusion<A, C, M>> = all_sliceable<A, C, M>;
template <class F, class G, class H, class K, class StepChoice>
inline constexpr bool sliceable<Saddle<F, G, H, K, StepChoice>> = all_sliceable<F, G, H, K>;
template <class F, class G, class H>
inline constexpr bool sliceable<DavisYin<F, G, H>> = all_sliceable<F, G, H>;
template <class A, class B, class C>
inline constexpr bool sliceable<HalfForward<A, B, C>> = all_sliceable<A, B, C>;
template <class T>
inline constexpr bool sliceable<Averaged<T>> = sliceable<T>;

template <Storage T>
struct PerSlice : T {
  static constexpr bool acts_on_slices = true;

  explicit PerSlice(T part) : T(std::move(part)) {}

  [[nodiscard]] auto conjugate() const {
    auto conjugated = fbsplit::conjugate(static_cast<const T&>(*this));
    return PerSlice<decltype(conjugated)>(std::move(conjugated));
  }
};

}  // namespace detail

namespace mpi {

/// An operator, map, metric or problem that means the same on slices as on whole vectors. A user's type says so with
/// `static constexpr bool acts_on_slices = true`.
template <class T>
concept ActsOnSlices = detail::sliceable<T>;

/// Declares that `part` is meant for this rank's slice: a function becomes the sum of each rank's function of its own
/// slice, and a map block diagonal. It also marks a lambda that does its own communication.
template <detail::Storage T>
auto per_slice(T part) {
  return detail::PerSlice<T>(std::move(part));
}

}  // namespace mpi
}  // namespace fbsplit
