// Arrays of any dimension, stored like Eigen's matrices: the first index runs fastest.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <initializer_list>
#include <limits>
#include <vector>

namespace fbsplit {

/// How an array a b c d goes on beyond its ends.
enum class Boundary : std::uint8_t {
  reflect,   ///< b a | a b c d | d c
  periodic,  ///< c d | a b c d | a b
  zero,      ///< 0 0 | a b c d | 0 0
};

namespace detail {

/// The shape of an array, written as n, {rows, cols}, {rows, cols, planes} and so on.
class ArrayShape {
 public:
  ArrayShape(std::initializer_list<Index> extents) : ArrayShape(extents.begin(), extents.end()) {}
  ArrayShape(std::integral auto size) : ArrayShape({static_cast<Index>(size)}) {}

  template <std::integral Integer>
  ArrayShape(const std::vector<Integer>& extents) : ArrayShape(extents.data(), extents.data() + extents.size()) {}

  [[nodiscard]] Index axes() const { return static_cast<Index>(strides_.size()) - 1; }
  [[nodiscard]] Index size() const { return strides_.back(); }

  /// 1 beyond the last axis.
  [[nodiscard]] Index operator[](Index axis) const { return axis < axes() ? extents_.data()[axis] : 1; }

  /// The distance between neighbours along an axis.
  [[nodiscard]] Index stride(Index axis) const { return axis < axes() ? strides_.data()[axis] : size(); }

  /// The index along an axis of the entry at this position.
  [[nodiscard]] Index index(Index position, Index axis) const { return position / stride(axis) % (*this)[axis]; }

  /// The same shape with another extent along one axis.
  [[nodiscard]] ArrayShape with(Index axis, Index extent) const {
    std::vector<Index> changed = extents_;
    changed.data()[axis] = extent;
    return changed;
  }

  /// Refuses an x that is a matrix of another shape.
  template <class X>
  void require_fit(const char* name, const Layout<X>& x) const {
    if (axes() == 2) x.require_fit(name, {extents_[0], extents_[1]});
  }

 private:
  template <std::integral Integer>
  ArrayShape(const Integer* first, const Integer* last) : strides_(1, 1) {
    constexpr Index most = std::numeric_limits<Index>::max() / 64;  // leaves room for several numbers an entry
    require(first != last, "a shape needs at least one axis");
    for (; first != last; ++first) {
      const auto extent = static_cast<Index>(*first);
      require(extent >= 0, "shape[", axes(), "] = ", extent, " breaks shape[", axes(), "] >= 0");
      require(extent == 0 || size() <= most / extent, "an array of this shape is too large to index");
      extents_.push_back(extent);
      strides_.push_back(size() * extent);
    }
  }

  std::vector<Index> extents_;
  std::vector<Index> strides_;
};

}  // namespace detail
}  // namespace fbsplit
