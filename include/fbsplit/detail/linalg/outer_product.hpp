// C += sign F F* on the lower triangle of a dense C, which is nearly all the work of a Gram matrix and of a Cholesky
// factor. Eigen's products of matrices take longer to compile than the rest of a solve, and allocate.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <fbsplit/detail/arithmetic.hpp>
#include <fbsplit/detail/loops.hpp>
#include <vector>

namespace fbsplit::detail {

template <std::regular Scalar>
class OuterProduct {
 public:
  /// Columns of F that are taken at once. Two strips of them stay in the first-level cache.
  static constexpr Index depth = 64;

  /// C is `size` square and F has `count` <= depth columns; both are stored by columns, `stride` apart.
  /// Allocates only for a size beyond all earlier ones.
  FBSPLIT_NOINLINE void add(RealPart<Scalar> sign, const Scalar* f, Index count, Scalar* c, Index size, Index stride) {
    const Index padded = (size + height - 1) / height * height;
    strips_.resize(std::max(strips_.size(), static_cast<std::size_t>(padded * depth)));
    Scalar* const strips = strips_.data();
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < padded; ++i) {
        strips[(i - i % height) * count + k * height + i % height] = i < size ? f[i + k * stride] : Scalar(0);
      }
    }
    for (Index j = 0; j < size; j += breadth) {
      const Index top = j - j % height;
      for (Index i = top; i < size; i += height) {
        const Tile tile = product(strips + i * count, strips + top * count + j % height, count);
        for (Index b = j; b < std::min(j + breadth, size); ++b) {
          const Scalar* const column = tile.data() + (b - j) * height;
          for (Index a = std::max(i, b); a < std::min(i + height, size); ++a) c[a + b * stride] += sign * column[a - i];
        }
      }
    }
  }

 private:
  // A tile of C fills eight vector registers, which is half of those that most processors have.
  static constexpr Index breadth = 4;
  static constexpr Index height = std::max<Index>(breadth, 2 * Index{EIGEN_MAX_ALIGN_BYTES} / Index{sizeof(Scalar)});
  using Tile = std::array<Scalar, height * breadth>;

  FBSPLIT_NOINLINE static Tile product(const Scalar* left, const Scalar* right, Index count) {
    Tile tile{};
    Scalar* const sums = tile.data();
    for (Index k = 0; k < count; ++k, left += height, right += height) {
      FBSPLIT_UNROLL
      for (Index b = 0; b < breadth; ++b) {
        FBSPLIT_UNROLL
        for (Index a = 0; a < height; ++a) sums[a + b * height] += entry_times<true>(right[b], left[a]);
      }
    }
    return tile;
  }

  std::vector<Scalar> strips_;  // F in strips of `height` rows, each stored by columns
};

}  // namespace fbsplit::detail
