// An array inside a larger one, which it fills by a boundary rule.
#pragma once

#include <algorithm>
#include <cstddef>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <vector>

namespace fbsplit::detail {

/// The entry that stands at index i of a line of n > 0 entries, or -1 for a zero.
inline Index entry_at(Index i, Index n, Boundary boundary) {
  if (boundary == Boundary::zero) return i >= 0 && i < n ? i : -1;
  const Index period = boundary == Boundary::periodic ? n : 2 * n;
  const Index phase = (i % period + period) % period;
  return phase < n ? phase : period - 1 - phase;
}

class Padding {
 public:
  /// An array of shape `inner` begins at the indices `lead` of one of shape `outer`.
  Padding(const ArrayShape& inner, const ArrayShape& outer, const std::vector<Index>& lead, Boundary boundary)
      : size_(inner.size()) {
    if (size_ == 0) return;
    for (Index i = 0; i < outer[0]; ++i) along_.push_back(entry_at(i - lead[0], inner[0], boundary));
    for (Index position = 0; position < outer.size(); position += outer[0]) {
      Index start = 0;
      for (Index axis = 1; axis < outer.axes() && start >= 0; ++axis) {
        const Index i = entry_at(outer.index(position, axis) - lead.data()[axis], inner[axis], boundary);
        start = i < 0 ? -1 : start + i * inner.stride(axis);
      }
      lines_.push_back(start);
    }
  }

  template <Entry S>
  void spread(const S* inner, S* outer) const {
    for (const Index start : lines_) {
      for (const Index i : along_) *outer++ = start < 0 || i < 0 ? S(0) : inner[start + i];
    }
  }

  /// The transpose of spread: each entry is the sum of its copies.
  template <Entry S>
  void collect(const S* outer, S* inner) const {
    std::fill_n(inner, size_, S(0));
    for (const Index start : lines_) {
      for (const Index i : along_) {
        if (start >= 0 && i >= 0) inner[start + i] += *outer;
        ++outer;
      }
    }
  }

 private:
  Index size_;
  std::vector<Index> along_;  ///< the source of each entry of an outer line, within its inner line
  std::vector<Index> lines_;  ///< where the source of each outer line begins
};

}  // namespace fbsplit::detail
