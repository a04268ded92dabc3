#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/detail/pairs.hpp>
#include <fbsplit/operators/linear/difference_1d.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <limits>

namespace fbsplit {
namespace detail {

class Difference2d : public EvenRows<Difference2d> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  Difference2d(Index height, Index width, Index planes) : height_(height), width_(width), planes_(planes) {
    require_extent("rows", height);
    require_extent("cols", width);
    require(planes >= 1, "planes = ", planes, " breaks planes >= 1");
    require(width == 0 || height <= std::numeric_limits<Index>::max() / 4 / width / planes, "an image of ", height,
            " by ", width, " pixels is too large to index");
  }

  [[nodiscard]] Index rows() const { return 2 * cols(); }
  [[nodiscard]] Index cols() const { return planes_ * plane(); }
  [[nodiscard]] Index work() const { return 2 * rows(); }

  /// A matrix lies by columns, as its transpose would by rows. Several planes stand side by side in it.
  template <class X>
  [[nodiscard]] Difference2d in_shape(const Layout<X>& x) const {
    if (x.rows == height_ && x.cols == planes_ * width_ && (DenseMatrix<X> || x.cols > 1))
      return {width_, height_, planes_};
    if (x.rows != width_) x.require_fit("the image of difference_2d", {height_, planes_ * width_});
    return *this;
  }

  /// K* K is the Kronecker sum of the Laplacians of two paths.
  [[nodiscard]] double norm_bound() const {
    return cols() > 0 ? std::hypot(Difference1d(height_).norm_bound(), Difference1d(width_).norm_bound()) : 0;
  }

  /// So many of the first rows read only the first `columns` pixels.
  [[nodiscard]] Index rows_within(Index columns) const { return 2 * std::max(columns - width_, Index{0}); }

  /// No row from this one on reads an earlier pixel.
  [[nodiscard]] static Index first_column(Index row) { return row / 2; }

  /// `x` holds the pixels from `skipped` on.
  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out, Index skipped = 0) const {
    differences(x.data(), skipped, first, first + out.size(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    divergence(y.data(), first, first + out.size(), out.data());
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setZero();
    column_sums.setZero();
    for (Index entry = 0; entry < rows(); ++entry) {
      if (const Index step = reach(entry); step > 0) {
        row_sums[entry] = 2;
        column_sums[entry / 2] += 1;
        column_sums[entry / 2 + step] += 1;
      }
    }
  }

 private:
  [[nodiscard]] Index plane() const { return height_ * width_; }

  /// A division costs as much as several pixels, so the first plane does without.
  [[nodiscard]] bool begins_plane(Index pixel) const { return pixel < plane() ? pixel == 0 : pixel % plane() == 0; }

  /// How far the second pixel of this entry of K x lies from its first; 0 across the border.
  [[nodiscard]] Index reach(Index entry) const {
    const Index pixel = entry / 2;
    if (entry % 2 == 0) return (pixel + 1) % width_ == 0 ? 0 : 1;
    return pixel % plane() + width_ < plane() ? width_ : 0;
  }

  template <std::regular Scalar>
  void differences(const Scalar* x, Index skipped, Index begin, Index end, Scalar* out) const {
    if (begin == end) return;
    const auto single = [&](Index entry) {
      const Index step = reach(entry);
      return step > 0 ? x[entry / 2 - skipped + step] - x[entry / 2 - skipped] : Scalar(0);
    };
    if (end % 2 != 0) out[end - 1 - begin] = single(end - 1);
    if (begin % 2 != 0) *out++ = single(begin);
    Index pixel = (begin + 1) / 2;
    for (Index row_end = (pixel / width_ + 1) * width_; pixel < end / 2; row_end += width_) {
      const Index count = std::min(row_end, end / 2) - pixel;
      const Index inner = pixel + count == row_end ? count - 1 : count;
      const Scalar* in = x + (pixel - skipped);
      const bool bottom = begins_plane(row_end);
      if (bottom) {
        for (Index i = 0; i < inner; ++i) {
          out[2 * i] = in[i + 1] - in[i];
          out[2 * i + 1] = 0;
        }
      } else {
        for_range(0, count, [in, out, below = in + width_](Index i) {
          const Scalar across = in[i + 1] - in[i];
          const Scalar down = below[i] - in[i];
          out[2 * i] = across;
          out[2 * i + 1] = down;
        });
      }
      if (inner < count) {
        out[2 * inner] = 0;
        out[2 * inner + 1] = bottom ? Scalar(0) : in[inner + width_] - in[inner];
      }
      pixel += count;
      out += 2 * count;
    }
  }

  /// Minus the divergence. The entries of y across the border do not count. A row is done whole, which keeps the
  /// stores aligned, and then its two ends are put right.
  template <std::regular Scalar>
  void divergence(const Scalar* y, Index begin, Index end, Scalar* out) const {
    if (begin == end) return;
    for (Index row = begin / width_ * width_; row < end; row += width_) {
      const Index from = std::max(begin - row, Index{0});
      const Index to = std::min(end - row, width_);
      const Scalar* here = y + 2 * row;
      const Scalar* above = !begins_plane(row) ? here - 2 * width_ : nullptr;
      const bool bottom = begins_plane(row + width_);
      const auto single = [=, last = width_ - 1](Index i) {
        const Scalar zero = 0;
        return ((i > 0 ? here[2 * i - 2] : zero) - (i < last ? here[2 * i] : zero)) +
               ((above != nullptr ? above[2 * i + 1] : zero) - (bottom ? zero : here[2 * i + 1]));
      };
      if (above == nullptr || bottom) {
        for (Index i = from; i < to; ++i) out[i - from] = single(i);
      } else {
        inner_divergence(to - from, here + 2 * from, here + 2 * from - 2, above + 2 * from, out);
        out[0] = single(from);
        out[to - 1 - from] = single(to - 1);
      }
      out += to - from;
    }
  }

  /// Out of line and with a pointer for each stream: clang turns two reads at one base into slow gathers.
  template <std::regular Scalar>
  FBSPLIT_STRIDED static void inner_divergence(Index count, const Scalar* own, const Scalar* left, const Scalar* up,
                                               Scalar* __restrict out) {
    add_pairs(count, [=](auto at) { return at(left) - at(own); }, [=](auto at) { return at(up) - at(own); }, out);
  }

  Index height_;
  Index width_;
  Index planes_;
};

}  // namespace detail

/// The forward differences of an image stored row by row. Entry 2 p of K x is the right neighbour of pixel p minus
/// that pixel, and entry 2 p + 1 its lower neighbour minus it; where there is no such neighbour, the entry is zero.
/// Several `planes`, such as the channels of a colour image, follow one another and are not coupled.
inline detail::Difference2d difference_2d(Eigen::Index rows, Eigen::Index cols, Eigen::Index planes = 1) {
  return {rows, cols, planes};
}

}  // namespace fbsplit
