// The dense arithmetic of supernodal factors. Eigen's products of matrices would allocate, and are slow to compile.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <cstring>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>

namespace fbsplit::detail {

/// A panel is stored by columns, `stride` apart. The kernels may read `overrun` entries beyond its end.
template <std::floating_point Real>
struct Panels {
#if defined(__GNUC__)
  static constexpr int lanes = static_cast<int>(std::clamp(EIGEN_MAX_ALIGN_BYTES, 16, 32) / sizeof(Real));
  using Pack [[gnu::vector_size(lanes * sizeof(Real))]] = Real;
#else
  static constexpr int lanes = 1;
  using Pack = Real;
#endif
  /// A tile of a product fills eight vector registers, which is half of those that most processors have.
  static constexpr int breadth = 4;
  static constexpr int overrun = 2 * lanes;

  /// out[line[i] + line[c] * out_stride] -= (L D L')(i, c), for c < count and c <= i < size, and for some i < c.
  /// L has `depth` columns, `line` ascends, and `scaled` has room for depth * (count + breadth) numbers.
  FBSPLIT_NOINLINE static void subtract(const Real* l, Index stride, const Real* d, int depth, int size, int count,
                                        const int* line, Real* out, Index out_stride, Real* scaled) {
    for (int c = 0; c < count; c += breadth) {
      Real* to = scaled + c * depth;
      for (int k = 0; k < depth; ++k, to += breadth) {
        FBSPLIT_UNROLL
        for (int b = 0; b < breadth; ++b) to[b] = l[c + b + k * stride] * d[k];
      }
    }
    for (int i = 0; i < size; i += overrun) {
      const int height = std::min(overrun, size - i);
      for (int c = 0; c < std::min(count, i + overrun); c += breadth) {
        const Real* const right = scaled + c * depth;
        if (count - c > 2) {
          tile<breadth>(l + i, stride, right, depth, line + i, height, line + c, count - c, out, out_stride);
        } else {
          tile<2>(l + i, stride, right, depth, line + i, height, line + c, count - c, out, out_stride);
        }
      }
    }
  }

  FBSPLIT_INLINE static void scale(Real factor, int size, Real* x) {
    int i = 0;
    for (; i + lanes <= size; i += lanes) store(x + i, load(x + i) * factor);
    for (; i < size; ++i) x[i] *= factor;
  }

  /// y -= L x, for `count` columns.
  template <int count>
  FBSPLIT_INLINE static void subtract_columns(const Real* l, Index stride, const Real* x, int size, Real* y) {
    Real known[count];  // NOLINT(modernize-avoid-c-arrays): as fast without optimisation
    FBSPLIT_UNROLL
    for (int b = 0; b < count; ++b) known[b] = x[b];
    int i = 0;
    for (; i + lanes <= size; i += lanes) {
      Pack sum = load(y + i);
      FBSPLIT_UNROLL
      for (int b = 0; b < count; ++b) sum -= load(l + i + b * stride) * known[b];
      store(y + i, sum);
    }
    for (; i < size; ++i) {
      Real sum = y[i];
      FBSPLIT_UNROLL
      for (int b = 0; b < count; ++b) sum -= l[i + b * stride] * known[b];
      y[i] = sum;
    }
  }

  /// x -= L' y, for `count` columns.
  template <int count>
  FBSPLIT_INLINE static void subtract_rows(const Real* l, Index stride, const Real* y, int size, Real* x) {
    Pack sums[count] = {};  // NOLINT(modernize-avoid-c-arrays)
    int i = size;           // from the far end, so that the entries which were written last are needed last
    for (; i >= lanes; i -= lanes) {
      const Pack known = load(y + i - lanes);
      FBSPLIT_UNROLL
      for (int b = 0; b < count; ++b) sums[b] += load(l + i - lanes + b * stride) * known;
    }
    FBSPLIT_UNROLL
    for (int b = 0; b < count; ++b) {
      Real parts[lanes];  // NOLINT(modernize-avoid-c-arrays)
      store(parts, sums[b]);
      Real sum = parts[0];
      FBSPLIT_UNROLL
      for (int a = 1; a < lanes; ++a) sum += parts[a];
      for (int a = 0; a < i; ++a) sum += l[a + b * stride] * y[a];
      x[b] -= sum;
    }
  }

  /// Forward substitution with a panel whose diagonal counts as 1.
  static void forward(const Real* l, int height, int width, Real* x) {
    const Index stride = height;
    int c = 0;
    for (; c + breadth <= width; c += breadth) {
      FBSPLIT_UNROLL
      for (int a = 1; a < breadth; ++a) {
        FBSPLIT_UNROLL
        for (int b = 0; b < a; ++b) x[c + a] -= l[c + a + (c + b) * stride] * x[c + b];
      }
      subtract_columns<breadth>(l + c * stride + c + breadth, stride, x + c, height - c - breadth, x + c + breadth);
    }
    if (c + 2 <= width) {
      x[c + 1] -= l[c + 1 + c * stride] * x[c];
      subtract_columns<2>(l + c * stride + c + 2, stride, x + c, height - c - 2, x + c + 2);
      c += 2;
    }
    if (c < width) subtract_columns<1>(l + c * stride + c + 1, stride, x + c, height - c - 1, x + c + 1);
  }

  /// Backward substitution with its transpose.
  static void backward(const Real* l, int height, int width, Real* x) {
    const Index stride = height;
    int c = width;
    if (c % 2 == 1) {
      c -= 1;
      subtract_rows<1>(l + c * stride + c + 1, stride, x + c + 1, height - c - 1, x + c);
    }
    if (c % breadth == 2) {
      c -= 2;
      subtract_rows<2>(l + c * stride + c + 2, stride, x + c + 2, height - c - 2, x + c);
      x[c] -= l[c + 1 + c * stride] * x[c + 1];
    }
    for (c -= breadth; c >= 0; c -= breadth) {
      subtract_rows<breadth>(l + c * stride + c + breadth, stride, x + c + breadth, height - c - breadth, x + c);
      FBSPLIT_UNROLL
      for (int a = breadth - 1; a > 0; --a) {
        FBSPLIT_UNROLL
        for (int b = 0; b < a; ++b) x[c + b] -= l[c + a + (c + b) * stride] * x[c + a];
      }
    }
  }

 private:
  FBSPLIT_INLINE static Pack load(const Real* from) {
    Pack pack;
    std::memcpy(&pack, from, sizeof(Pack));
    return pack;
  }

  FBSPLIT_INLINE static void store(Real* to, Pack pack) { std::memcpy(to, &pack, sizeof(Pack)); }

  template <int columns>
  FBSPLIT_INLINE static void tile(const Real* left, Index stride, const Real* right, int depth, const int* row,
                                  int height, const int* column, int count, Real* out, Index out_stride) {
    Pack top[columns] = {};     // NOLINT(modernize-avoid-c-arrays)
    Pack bottom[columns] = {};  // NOLINT(modernize-avoid-c-arrays)
    for (int k = 0; k < depth; ++k, left += stride, right += breadth) {
      const Pack first = load(left);
      const Pack second = load(left + lanes);
      FBSPLIT_UNROLL
      for (int b = 0; b < columns; ++b) {
        top[b] += first * right[b];
        bottom[b] += second * right[b];
      }
    }
    const bool adjacent = height == overrun && row[overrun - 1] - row[0] == overrun - 1;
    FBSPLIT_UNROLL
    for (int b = 0; b < columns; ++b) {
      if (b >= count) break;
      Real* const to = out + column[b] * out_stride;
      if (adjacent) {
        store(to + row[0], load(to + row[0]) - top[b]);
        store(to + row[0] + lanes, load(to + row[0] + lanes) - bottom[b]);
      } else {
        Real sums[overrun];  // NOLINT(modernize-avoid-c-arrays)
        store(sums, top[b]);
        store(sums + lanes, bottom[b]);
        for (int a = 0; a < height; ++a) to[row[a]] -= sums[a];
      }
    }
  }
};

}  // namespace fbsplit::detail
