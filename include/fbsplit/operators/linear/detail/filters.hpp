// Two ways to compute out[p] = sum_t weight_t in[p + offset_t] on a padded array, and its adjoint. They agree wherever
// no tap leaves the array. Each takes its input in `input()`, and returns where the result is.
#pragma once

#include <algorithm>
#include <complex>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <fbsplit/operators/linear/detail/fft.hpp>
#include <vector>

namespace fbsplit::detail {

/// The nonzero entries of a kernel.
template <Entry Weight>
struct Taps {
  std::vector<Weight> weights;
  std::vector<Index> offsets;
};

template <Entry S>
class DirectFilter {
 public:
  template <Entry Weight>
  void resize(const ArrayShape& padded, const Taps<Weight>& taps) {
    size_ = padded.size();
    margin_ = taps.offsets.empty() ? 0 : *std::max_element(taps.offsets.begin(), taps.offsets.end());
    in_.setZero(size_ + 2 * margin_);
    out_.setZero(size_);
  }

  S* input() { return in_.data() + margin_; }

  template <bool Adjoint, Entry Weight>
  const S* run(const Taps<Weight>& taps) {
    const auto count = static_cast<Index>(taps.offsets.size());
    for_ranges(size_, size_ * count, [&](Index begin, Index end, int /*thread*/) {
      constexpr Index tile = 512;  // of the output, which stays in the first-level cache while the taps pass
      for (Index first = begin; first < end; first += tile) add_taps<Adjoint>(taps, first, std::min(tile, end - first));
    });
    return out_.data();
  }

 private:
  /// Four taps in a pass spare most loads and stores of the output.
  template <bool Adjoint, Entry Weight>
  void add_taps(const Taps<Weight>& taps, Index first, Index size) {
    using Factor = std::conditional_t<ComplexEntry<Weight>, S, RealPart<S>>;
    const auto count = static_cast<Index>(taps.offsets.size());
    const auto weight = [&](Index t) { return t < count ? static_cast<Factor>(taps.weights.data()[t]) : Factor(0); };
    const auto source = [&](Index t) {
      return input() + first + (Adjoint ? -1 : 1) * taps.offsets.data()[std::min(t, count - 1)];
    };
    S* const out = out_.data() + first;
    std::fill_n(out, size, S(0));
    for (Index t = 0; t < count; t += 4) {
      for_range(0, size,
                [out, a = weight(t), b = weight(t + 1), c = weight(t + 2), d = weight(t + 3), p = source(t),
                 q = source(t + 1), r = source(t + 2), s = source(t + 3)](Index i) {
                  out[i] += (entry_times<Adjoint>(a, p[i]) + entry_times<Adjoint>(b, q[i])) +
                            (entry_times<Adjoint>(c, r[i]) + entry_times<Adjoint>(d, s[i]));
                });
    }
  }

  Index size_ = 0;
  Index margin_ = 0;  ///< zeros on both sides of the input
  Eigen::VectorX<S> in_;
  Eigen::VectorX<S> out_;
};

/// Here the taps wrap around along each axis. A real array keeps half of the frequencies along its first axis, whose
/// extent is a fast_length.
template <Entry S>
class SpectralFilter {
  using Real = RealPart<S>;
  using Complex = std::complex<Real>;

 public:
  /// Along an axis beyond the first on which the `kernel` has one entry, nothing is transformed.
  template <Entry Weight>
  void resize(const ArrayShape& padded, const ArrayShape& kernel, const Taps<Weight>& taps) {
    const ArrayShape frequencies = padded.with(0, ComplexEntry<S> ? padded[0] : padded[0] / 2 + 1);
    line_.resize(padded[0]);
    kept_ = frequencies[0];
    array_.setZero(padded.size());
    spectrum_.setZero(frequencies.size());
    Index transformed = padded[0];
    for (Index axis = 1; axis < padded.axes(); ++axis) {
      if (kernel[axis] == 1) continue;
      others_.add_axis(frequencies, axis);
      transformed *= padded[axis];
    }
    // The kernel is repeated along the axes that are not transformed.
    for (Index start = 0; start < padded.size(); start += padded[0]) {
      bool origin = true;
      for (Index axis = 1; axis < padded.axes(); ++axis) origin &= kernel[axis] == 1 || padded.index(start, axis) == 0;
      for (std::size_t t = 0; origin && t < taps.offsets.size(); ++t) {
        array_[start + taps.offsets[t]] += static_cast<S>(Eigen::numext::conj(taps.weights[t]));
      }
    }
    analyse();
    response_.resize(spectrum_.size());
    for (Index i = 0; i < spectrum_.size(); ++i) response_[i] = spectrum_[i] / static_cast<Real>(transformed);
  }

  S* input() { return array_.data(); }

  template <bool Adjoint>
  const S* run() {
    analyse();
    for_each(spectrum_.size(),
             [r = response_.data(), z = spectrum_.data()](Index i) { z[i] = entry_times<!Adjoint>(r[i], z[i]); });
    others_(spectrum_.data(), true);
    for (Index k = 0; k * kept_ < spectrum_.size(); ++k) {
      std::copy_n(spectrum_.data() + k * kept_, kept_, line_.spectrum());
      line_.backward();
      std::copy_n(line_.signal(), line_.length(), array_.data() + k * line_.length());
    }
    return array_.data();
  }

 private:
  void analyse() {
    for (Index k = 0; k * kept_ < spectrum_.size(); ++k) {
      std::copy_n(array_.data() + k * line_.length(), line_.length(), line_.signal());
      line_.forward();
      std::copy_n(line_.spectrum(), kept_, spectrum_.data() + k * kept_);
    }
    others_(spectrum_.data(), false);
  }

  LineFft<S> line_;
  ArrayFft<Real> others_;
  Index kept_ = 0;
  Eigen::VectorX<S> array_;
  Eigen::VectorX<Complex> spectrum_;
  Eigen::VectorX<Complex> response_;  ///< of the adjoint
};

}  // namespace fbsplit::detail
