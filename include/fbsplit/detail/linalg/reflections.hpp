// The kernels that the eigenvalue and singular value decompositions share. None allocates, unlike Eigen's products.
#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/arithmetic.hpp>
#include <limits>

namespace fbsplit::detail {

/// Turns x into the u of a reflection H = I - u u* with H x = (image, 0, ...), and returns the image. The entries are
/// of a matrix that was scaled to about 1, beside which a vector near underflow counts as 0.
template <Entry S>
S make_reflection(S* x, Index size) {
  using Real = RealPart<S>;
  constexpr Real tiny = std::numeric_limits<Real>::min() / std::numeric_limits<Real>::epsilon();
  const S first = x[0];
  const Real rest = euclidean_norm(x + 1, size - 1);
  if (rest < tiny) {
    std::fill_n(x, size, S{0});
    return first;
  }
  const Real lead = std::abs(first);
  const Real norm = std::hypot(lead, rest);
  const S image = lead < std::numeric_limits<Real>::min() ? S{-norm} : -norm * (first / lead);
  x[0] -= image;
  for_range(0, size, [x, factor = 1 / (norm * std::sqrt(1 + lead / norm))](Index i) { x[i] *= factor; });
  return image;
}

/// x = (I - u u*) x.
template <Entry S>
void reflect(const S* u, S* x, Index size) {
  add_multiple(-conjugate_dot(u, x, size), u, x, size);
}

/// Applies a product of reflections to many vectors.
template <Entry S>
class Reflector {
 public:
  void resize(Index size, Index most_vectors) {
    size_ = size;
    panel_.resize(2 * most_vectors > width ? size * width : 0);
  }

  /// x = H_0 H_1 ... H_{reflections - 1} x for `count` vectors x. H_j acts on the entries from j on, and its u is there
  /// in column j of `u`. The columns of `u` and the vectors both lie `stride` apart.
  void apply(const S* u, Index reflections, S* vectors, Index count, Index stride) {
    Index k = 0;
    for (; 2 * (count - k) > width; k += width) {
      const Index used = std::min(width, count - k);
      S* const x = vectors + stride * k;
      for (Index lane = 0; lane < width; ++lane) {
        for (Index i = 0; i < size_; ++i) panel_[lane + width * i] = lane < used ? x[i + stride * lane] : S{0};
      }
      for (Index j = reflections - 1; j >= 0; --j)
        reflect_panel(u + j + stride * j, panel_.data() + width * j, size_ - j);
      for (Index lane = 0; lane < used; ++lane) {
        for (Index i = 0; i < size_; ++i) x[i + stride * lane] = panel_[lane + width * i];
      }
    }
    for (; k < count; ++k) {
      for (Index j = reflections - 1; j >= 0; --j) reflect(u + j + stride * j, vectors + j + stride * k, size_ - j);
    }
  }

 private:
  /// Vectors that are interleaved in a panel. Their inner products fill half the registers, and need no sum across
  /// lanes.
  static constexpr Index width = ComplexEntry<S> ? 8 : 16;

  FBSPLIT_NOINLINE static void reflect_panel(const S* u, S* panel, Index size) {
    using Row = Eigen::Array<S, width, 1>;  // left to itself, g++ vectorises across the rows, at half the speed
    Row along = Row::Zero();
    for (Index i = 0; i < size; ++i) along += Eigen::numext::conj(u[i]) * Eigen::Map<Row>(panel + width * i);
    for (Index i = 0; i < size; ++i) Eigen::Map<Row>(panel + width * i) -= u[i] * along;
  }

  Eigen::VectorX<S> panel_;
  Index size_ = 0;
};

/// out += sum_k factors_k a_k, for `count` vectors a_k that lie `stride` apart.
template <Entry S>
FBSPLIT_NOINLINE void add_combination(const S* factors, Index count, const S* a, Index stride, S* out, Index size) {
  Index k = 0;
  for (; k + 4 <= count; k += 4) {  // four at a time, to load and store `out` less often
    const S* const x = a + k * stride;
    for_range(0, size, [=, f0 = factors[k], f1 = factors[k + 1], f2 = factors[k + 2], f3 = factors[k + 3]](Index i) {
      out[i] += (entry_times<false>(f0, x[i]) + entry_times<false>(f1, x[stride + i])) +
                (entry_times<false>(f2, x[2 * stride + i]) + entry_times<false>(f3, x[3 * stride + i]));
    });
  }
  for (; k < count; ++k) add_multiple(factors[k], a + k * stride, out, size);
}

}  // namespace fbsplit::detail
