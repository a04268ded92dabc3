#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <fbsplit/operators/linear/detail/unitary_map.hpp>
#include <fbsplit/operators/linear/staging.hpp>
#include <limits>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

inline constexpr Index most_moments = 4;

/// For m = 1, 2, ...: the filter h of 2 m taps and least phase with sum_t h_t h_{t + 2 s} = [s = 0], and
/// sum_t (-1)^t t^p h_t = 0 for p < m.
inline constexpr std::array<std::array<long double, 2 * most_moments>, most_moments> daubechies_filters{{
    {0.707106781186547524401L, 0.707106781186547524401L},
    {0.482962913144534143375L, 0.836516303737807905575L, 0.224143868042013381026L, -0.129409522551260381174L},
    {0.332670552950082615999L, 0.806891509311092576494L, 0.459877502118491570095L, -0.135011020010254588696L,
     -0.085441273882026661693L, 0.035226291885709536603L},
    {0.230377813308896500863L, 0.714846570552915647090L, 0.630880767929858907882L, -0.027983769416859854211L,
     -0.187034811719093084080L, 0.030841381835560763627L, 0.032883011666885199735L, -0.010597401785069032105L},
}};

class Wavelet : public UnitaryMap<Wavelet> {
 public:
  Wavelet(ArrayShape shape, Index moments, Index levels) : UnitaryMap(std::move(shape)), taps_(2 * moments) {
    require(moments >= 1 && moments <= most_moments, "moments = ", moments, " breaks 1 <= moments <= ", most_moments);
    require_extent("levels", levels);
    ArrayShape corner = shape_;
    for (Index level = 0; level < levels && corner.size() > 1; ++level) {
      const ArrayShape box = corner;
      for (Index axis = 0; axis < box.axes(); ++axis) {
        if (box[axis] > 1) passes_.push_back({box, axis});
        corner = corner.with(axis, (box[axis] + 1) / 2);
        buffer_size_ = std::max(buffer_size_, (box[axis] + taps_) * (axis == 0 ? 1 : panel));
      }
    }
  }

  [[nodiscard]] Index work() const { return 2 * taps_ * shape_.axes() * rows(); }

 private:
  friend UnitaryMap;
  static constexpr const char* name = "the array of the wavelet";
  static constexpr Index panel = 16;  // lines across the first axis are taken together, to read whole cache lines

  /// One level along one axis, within the corner of the array that holds the averages so far.
  struct Pass {
    ArrayShape box;
    Index axis;
  };

  /// `count` adjacent lines of `length` entries, which lie `stride` apart.
  template <Entry S>
  struct Lines {
    S* data;
    Index count;
    Index length;
    Index stride;

    [[nodiscard]] S* at(Index i) const { return data + i * stride; }
  };

  template <Entry S>
  struct Filters {
    std::array<RealPart<S>, 2 * most_moments> low{};
    std::array<RealPart<S>, 2 * most_moments> high{};
  };

  template <Entry S>
  S* reserve() const {
    return buffer_.get<Eigen::VectorX<S>>(buffer_size_).data();
  }

  template <Entry S>
  void transform(const S* in, S* out, bool inverse) const {
    std::copy_n(in, rows(), out);
    Filters<S> filters;
    const auto taps = static_cast<std::size_t>(taps_);
    for (std::size_t t = 0; t < taps; ++t) {
      filters.low[t] = static_cast<RealPart<S>>(daubechies_filters[taps / 2 - 1][t]);
      filters.high[taps - 1 - t] = t % 2 == 0 ? -filters.low[t] : filters.low[t];
    }
    for (std::size_t k = 0; k < passes_.size(); ++k) {
      const Pass& pass = passes_[inverse ? passes_.size() - 1 - k : k];
      const ArrayShape& box = pass.box;
      for (Index position = 0; position < box.size(); position += box[0]) {
        if (pass.axis > 0 && box.index(position, pass.axis) > 0) continue;
        S* start = out;
        for (Index axis = 1; axis < box.axes(); ++axis) start += box.index(position, axis) * shape_.stride(axis);
        const Index across = pass.axis == 0 ? 1 : box[0];
        for (Index i = 0; i < across; i += panel) {
          const Lines<S> lines{start + i, std::min(panel, across - i), box[pass.axis], shape_.stride(pass.axis)};
          inverse ? merge(filters, lines) : split(filters, lines);
        }
      }
    }
  }

  /// Replaces each line by its averages and then its details. The last entry of an odd line counts as an average.
  template <Entry S>
  void split(const Filters<S>& filters, Lines<S> lines) const {
    const Index half = lines.length / 2;
    const Index count = lines.count;
    const auto* const low = filters.low.data();
    const auto* const high = filters.high.data();
    S* const line = reserve<S>();
    for (Index i = 0; i < 2 * half + taps_ - 2; ++i) {
      const S* const from = lines.at(i < 2 * half ? i : i % (2 * half));
      for (Index k = 0; k < count; ++k) line[i * count + k] = from[k];
    }
    if (lines.length % 2 != 0) std::copy_n(lines.at(2 * half), count, lines.at(half));
    for (Index i = 0; i < half; ++i) {
      for (Index k = 0; k < count; ++k) {
        S average = 0;
        S difference = 0;
        for (Index t = 0; t < taps_; ++t) {
          average += low[t] * line[(2 * i + t) * count + k];
          difference += high[t] * line[(2 * i + t) * count + k];
        }
        lines.at(i)[k] = average;
        lines.at(lines.length - half + i)[k] = difference;
      }
    }
  }

  /// The transpose of split, which undoes it.
  template <Entry S>
  void merge(const Filters<S>& filters, Lines<S> lines) const {
    const Index half = lines.length / 2;
    const Index count = lines.count;
    const Index lead = taps_ / 2 - 1;  // pairs that wrap around
    const auto* const low = filters.low.data();
    const auto* const high = filters.high.data();
    S* const pairs = reserve<S>();
    for (Index i = 0; i < half + lead; ++i) {
      const Index from = i >= lead ? i - lead : (i + lead * (half - 1)) % half;
      for (Index k = 0; k < count; ++k) {
        pairs[2 * (i * count + k)] = lines.at(from)[k];
        pairs[2 * (i * count + k) + 1] = lines.at(lines.length - half + from)[k];
      }
    }
    if (lines.length % 2 != 0) std::copy_n(lines.at(half), count, lines.at(2 * half));
    for (Index i = 0; i < half; ++i) {
      for (Index k = 0; k < count; ++k) {
        S even = 0;
        S odd = 0;
        for (Index s = 0; s <= lead; ++s) {
          const S* const pair = pairs + 2 * ((i + lead - s) * count + k);
          even += low[2 * s] * pair[0] + high[2 * s] * pair[1];
          odd += low[2 * s + 1] * pair[0] + high[2 * s + 1] * pair[1];
        }
        lines.at(2 * i)[k] = even;
        lines.at(2 * i + 1)[k] = odd;
      }
    }
  }

  Index taps_;
  std::vector<Pass> passes_;
  Index buffer_size_ = 0;
  SpareVector buffer_;
};

inline constexpr Index all_levels = std::numeric_limits<Index>::max();

}  // namespace detail

/// The orthogonal wavelet transform of an array of any shape, with Daubechies' filter of 1 to 4 vanishing `moments`
/// (twice as many taps) and periodic ends. Each level halves the corner of averages along every axis.
inline detail::Wavelet daubechies_wavelet(const detail::ArrayShape& shape, Eigen::Index moments = 2,
                                          Eigen::Index levels = detail::all_levels) {
  return {shape, moments, levels};
}

/// The same with one moment: a pair (a, b) gives the average (a + b) / sqrt(2) and the detail (a - b) / sqrt(2).
inline detail::Wavelet haar_wavelet(const detail::ArrayShape& shape, Eigen::Index levels = detail::all_levels) {
  return {shape, 1, levels};
}

}  // namespace fbsplit
