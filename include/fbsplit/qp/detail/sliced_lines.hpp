// A sparse matrix that is laid out for fast products, and again and again.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <concepts>
#include <fbsplit/detail/loops.hpp>

namespace fbsplit::detail::programs {

/// Its lines, which are rows or columns, come longest first. Each few are interleaved and padded to one length. So
/// their sums do not wait for each other, and the processor foresees where each loop ends.
template <std::floating_point Real>
class SlicedLines {
 public:
  static constexpr Index lanes = 4;

  /// Room for so many lines, of at most `longest` entries each and `entries` in all.
  SlicedLines(Index lines, Index longest, Index entries)
      : next_(lines + lanes),
        ends_(lines / lanes + 1),
        index_(entries + lanes * longest),
        value_(entries + lanes * longest) {}

  /// Makes it empty, with length(line) entries to come. The lengths must not rise.
  template <Callable<Index> Length>
  void shape(Index lines, Length length) {
    slices_ = (lines + lanes - 1) / lanes;
    Index end = 0;
    for (Index slice = 0; slice < slices_; ++slice) {
      const Index begin = end;
      ends_[slice] = end += lanes * length(slice * lanes);
      for (Index lane = 0; lane < lanes; ++lane) {
        const Index line = slice * lanes + lane;
        next_[line] = begin + lane;
        for (Index at = begin + lane + (line < lines ? lanes * length(line) : 0); at < end; at += lanes) {
          index_[at] = 0;
          value_[at] = 0;
        }
      }
    }
  }

  FBSPLIT_INLINE void append(Index line, int index, Real value) {
    const Index at = next_[line];
    next_[line] = at + lanes;
    index_[at] = index;
    value_[at] = value;
  }

  /// out[line] = <line, x>. It may write up to `lanes` zeros beyond the last line.
  FBSPLIT_NOINLINE void multiply(const Real* x, Real* out) const {
    const int* const index = index_.data();
    const Real* const value = value_.data();
    for (Index slice = 0, at = 0; slice < slices_; ++slice, out += lanes) {
      std::array<Real, lanes> sums{};
      for (const Index end = ends_[slice]; at < end; at += lanes) {
        sums[0] += value[at] * x[index[at]];
        sums[1] += value[at + 1] * x[index[at + 1]];
        sums[2] += value[at + 2] * x[index[at + 2]];
        sums[3] += value[at + 3] * x[index[at + 3]];
      }
      std::copy(sums.begin(), sums.end(), out);
    }
  }

 private:
  Eigen::VectorX<Index> next_;  // where each line's next entry goes
  Eigen::VectorX<Index> ends_;  // of the slices
  Eigen::VectorXi index_;
  Eigen::VectorX<Real> value_;
  Index slices_ = 0;
};

}  // namespace fbsplit::detail::programs
