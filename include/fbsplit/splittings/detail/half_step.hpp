// One half of a primal-dual step: p = prox_{t A}(z + sign t (L v + extra)), where L is K or K*.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <utility>

namespace fbsplit::detail {

/// A step, or one for each entry.
template <class T>
concept StepSize = std::floating_point<T> || DenseVector<T>;

template <DenseVector V>
using Tile = Eigen::Map<Eigen::VectorX<typename V::Scalar>>;

/// A function from i to the step of the i-th real number of a V.
template <DenseVector V, StepSize T>
auto step_reader(const T& step) {
  if constexpr (DenseVector<T>) {
    return [steps = step.data()](Index i) { return steps[i / width<V>]; };
  } else {
    return [step](Index /*i*/) { return step; };
  }
}

/// Re <a, b / step>.
template <DenseVector V, StepSize T>
RealOf<V> dot_over(const V& a, const V& b, const T& step) {
  if constexpr (DenseVector<T>) {
    return sum<RealOf<V>>(
        real_size(a), [u = reals(a), v = reals(b), t = step_reader<V>(step)](Index i) { return u[i] * v[i] / t(i); });
  } else {
    return dot(a, b) / step;
  }
}

/// The entries [begin, end).
struct Stretch {
  Index begin;
  Index end;
};

/// A buffer that is written before it is read. A dynamic one occupies no memory until then.
template <DenseVector V>
V scratch(Index size) {
  if constexpr (V::RowsAtCompileTime == Eigen::Dynamic) {
    return V(size);
  } else {
    return V::Zero();
  }
}

/// The operator A on the part V of the state, with its buffers. If L works `by_rows` and A is separable, everything
/// happens to one tile while it is in the first-level cache; otherwise in passes over whole vectors.
template <Storage A, DenseVector V, StepSize T, bool by_rows>
class HalfStep {
  using Scalar = typename V::Scalar;
  using Real = RealOf<V>;
  static constexpr Index tile_size = 4096 / sizeof(Scalar);

 public:
  static constexpr bool tiled = by_rows && (Absent<A> || Sweeps<A, V>) && V::RowsAtCompileTime == Eigen::Dynamic;

  HalfStep(A a, Index size) : a_(std::move(a)), size_(size), argument_(scratch<V>(size)), spare_(scratch<V>(size)) {
    if constexpr (!tiled) argument_.setZero();
  }

  void refresh() { detail::refresh(a_); }

  void prepare(const T& step) {
    detail::prepare(a_, step, argument_);
    granule_ = slice_granule(a_);
  }

  /// Calls store(i, p_i, spare) for each real number of p; it may write to `spare`, which is that of spare().
  /// If `tiled`, it does only `part`, with both ends lowered to a multiple of granule().
  /// `product(first, out)` writes rows of L v at a cost of `work`, all of them unless `tiled`.
  /// `argument(i, product)` is the i-th real number of the prox's argument.
  template <class Product, Callable<Index, Real> Argument, Callable<Index, Real, Real*> Store>
  FBSPLIT_INLINE void run(const T& step, [[maybe_unused]] Stretch part, Index work, Product product, Argument argument,
                          Store store) {
    if constexpr (tiled) {
      const Index length = std::max(tile_size / granule_, Index{1}) * granule_;
      const Index skipped = part.begin / granule_;
      for_ranges(part.end / granule_ - skipped, work + size_, [&](Index begin, Index end, int /*thread*/) {
        alignas(64) std::array<Scalar, tile_size> hot;
        const Index last = (skipped + end) * granule_;
        for (Index first = (skipped + begin) * granule_; first < last; first += length) {
          Tile<V> tile(length <= tile_size ? hot.data() : argument_.data() + first, std::min(length, last - first));
          product(first, tile);
          finish_tile(step, first, tile, argument, store);
        }
      });
    } else {
      product(0, argument_);
      for_each(real_size(argument_), [argument, a = reals(argument_)](Index i) { a[i] = argument(i, a[i]); });
      backward(a_, step, argument_, spare_);
      require_size("the proximal map's output", spare_.size(), size_);
      for_each(real_size(spare_), [store, p = reals(spare_)](Index i) { store(i, p[i], p); });
    }
  }

  /// A separable operator passes NaN on; any other may clamp it away, so its argument is looked at.
  [[nodiscard]] bool finite() const { return tiled || all_finite(argument_); }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index granule() const { return granule_; }

  /// A plain vector that is free outside run().
  V& spare() { return spare_; }

 private:
  /// One loop, except for complex entries, whose arguments come as pairs of real numbers.
  template <Callable<Index, Real> Argument, Callable<Index, Real, Real*> Store>
  FBSPLIT_INLINE void finish_tile(const T& step, Index first, Tile<V>& tile, Argument argument, Store store) {
    const Index offset = width<V> * first;
    const auto load = [=, a = reals(tile)](Index i) { return argument(offset + i, a[i]); };
    const auto emit = [=, spare = reals(spare_)](Index i, Real p) { store(offset + i, p, spare); };
    if constexpr (Absent<A>) {
      for_range(0, real_size(tile), [=](Index i) { emit(i, load(i)); });
    } else {
      const auto steps = [=, t = step_reader<V>(step)](Index i) { return t(offset + width<V> * i); };
      if constexpr (width<V> == 1) {
        a_.template sweep<Scalar>(first, tile.size(), steps, load, emit);
      } else {
        for_range(0, real_size(tile), [load, a = reals(tile)](Index i) { a[i] = load(i); });
        a_.template sweep<Scalar>(
            first, tile.size(), steps, [a = tile.data()](Index i) { return a[i]; },
            [emit](Index i, Scalar p) {
              emit(2 * i, p.real());
              emit(2 * i + 1, p.imag());
            });
      }
    }
  }

  [[no_unique_address]] A a_;
  Index size_;
  Index granule_ = 1;
  V argument_;
  V spare_;
};

}  // namespace fbsplit::detail
