// Discrete Fourier transforms of arrays, without scaling, on top of Eigen's transform of one line.
#pragma once

#include <algorithm>
#include <complex>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <limits>
#include <numbers>
#include <unsupported/Eigen/FFT>
#include <utility>
#include <vector>

namespace fbsplit::detail {

/// The sum of the prime factors of n above 5. For those, Eigen's transform takes that many operations an entry.
inline Index slow_factors(Index n) {
  Index total = 0;
  for (Index factor = 2; factor * factor <= n; ++factor) {
    for (; n % factor == 0; n /= factor) total += factor > 5 ? factor : 0;
  }
  return total + (n > 5 ? n : 0);
}

/// The least multiple of 4 from n on whose prime factors are 2, 3 and 5. Eigen has special code for all of these.
inline Index fast_length(Index n) {
  Index length = std::max<Index>((n + 3) / 4 * 4, 4);
  while (slow_factors(length) > 0) length += 4;
  return length;
}

/// Eigen's transform of one length between two buffers: from Scalars to complex numbers, and back. For a real Scalar
/// only the first length / 2 + 1 frequencies are kept.
template <Entry Scalar>
class LineFft {
  using Fft = Eigen::FFT<RealPart<Scalar>>;
  using Complex = std::complex<RealPart<Scalar>>;

 public:
  LineFft() = default;
  /// A copy makes its own plans: Eigen would free those of FFTW twice.
  LineFft(const LineFft& other) { resize(other.length()); }
  LineFft& operator=(const LineFft& other) {
    if (this != &other) resize(other.length());
    return *this;
  }
  ~LineFft() = default;

  /// Eigen allocates its tables at the first transform of each length and direction, so both are run here.
  void resize(Index length) {
    constexpr Index most = std::numeric_limits<int>::max() / 8;  // Eigen multiplies the length by 8 in an int
    require(length <= most, "a Fourier transform of length ", length, " breaks length <= ", most);
    signal_.setZero(length);
    spectrum_.setZero(length);
    fft_.SetFlag(Fft::Unscaled);
    fft_.SetFlag(Fft::HalfSpectrum);
    if (length == 0) return;
    forward();
    backward();
  }

  [[nodiscard]] Index length() const { return signal_.size(); }
  Scalar* signal() { return signal_.data(); }
  Complex* spectrum() { return spectrum_.data(); }
  void forward() { fft_.fwd(spectrum(), signal(), length()); }
  void backward() { fft_.inv(signal(), spectrum(), length()); }

 private:
  Fft fft_;
  Eigen::VectorX<Scalar> signal_;
  Eigen::VectorX<Complex> spectrum_;
};

/// The transform along one axis of a complex array, in place, in n log n operations for every length n.
template <std::floating_point Real>
class AxisFft {
  using Complex = std::complex<Real>;

 public:
  AxisFft(const ArrayShape& shape, Index axis)
      : size_(shape.size()), length_(shape[axis]), stride_(shape.stride(axis)) {
    constexpr Index most_slow_factors = 20;  // beyond this, bench_maps finds the chirp faster
    const bool direct = slow_factors(length_) <= most_slow_factors;
    line_.resize(direct ? length_ : fast_length(2 * length_ - 1));
    if (stride_ > 1) panel_.setZero(std::min(stride_, panel) * length_);
    if (!direct) make_chirp();
  }

  void operator()(Complex* array, bool inverse) {
    for (Complex* block = array; block != array + size_; block += stride_ * length_) {
      if (stride_ == 1) {
        transform(block, inverse);
        continue;
      }
      for (Index first = 0; first < stride_; first += panel) {
        const Index count = std::min(panel, stride_ - first);
        Complex* const lines = panel_.data();
        for (Index i = 0; i < length_; ++i) {
          for (Index k = 0; k < count; ++k) lines[k * length_ + i] = block[first + k + i * stride_];
        }
        for (Index k = 0; k < count; ++k) transform(lines + k * length_, inverse);
        for (Index i = 0; i < length_; ++i) {
          for (Index k = 0; k < count; ++k) block[first + k + i * stride_] = lines[k * length_ + i];
        }
      }
    }
  }

 private:
  static constexpr Index panel = 8;  // adjacent lines are copied together, to use whole cache lines

  /// Bluestein's identity: with c_j = exp(-i pi j^2 / n), the transform is c times the convolution of c x with conj(c).
  void make_chirp() {
    const Index padded = line_.length();
    chirp_.resize(length_);
    for (Index j = 0; j < length_; ++j) {
      const auto turns = static_cast<Wide<Real>>(j * j % (2 * length_)) / static_cast<Wide<Real>>(length_);
      chirp_[j] = Complex(std::polar(Wide<Real>{1}, -std::numbers::pi_v<Wide<Real>> * turns));
      line_.signal()[j] = line_.signal()[(padded - j) % padded] = std::conj(chirp_[j]) / static_cast<Real>(padded);
    }
    line_.forward();
    response_.resize(padded);
    std::copy_n(line_.spectrum(), padded, response_.data());
  }

  void transform(Complex* x, bool inverse) {
    Complex* const signal = line_.signal();
    Complex* const spectrum = line_.spectrum();
    if (chirp_.size() == 0) {
      std::copy_n(x, length_, inverse ? spectrum : signal);
      inverse ? line_.backward() : line_.forward();
      std::copy_n(inverse ? signal : spectrum, length_, x);
      return;
    }
    const Complex* const chirp = chirp_.data();
    const auto times = [inverse](Complex a, Complex z) { return entry_times<false>(inverse ? std::conj(a) : a, z); };
    for (Index j = 0; j < length_; ++j) signal[j] = times(chirp[j], x[j]);
    std::fill(signal + length_, signal + line_.length(), Complex(0));
    line_.forward();
    for (Index j = 0; j < line_.length(); ++j) spectrum[j] = times(response_.data()[j], spectrum[j]);
    line_.backward();
    for (Index j = 0; j < length_; ++j) x[j] = times(chirp[j], signal[j]);
  }

  Index size_;
  Index length_;
  Index stride_;
  LineFft<Complex> line_;
  Eigen::VectorX<Complex> panel_;
  Eigen::VectorX<Complex> chirp_;
  Eigen::VectorX<Complex> response_;
};

/// The transform along some axes of a complex array, in place.
template <std::floating_point Real>
class ArrayFft {
 public:
  /// An axis of one entry needs no transform, and Eigen's would crash on it.
  void add_axis(const ArrayShape& shape, Index axis) {
    if (shape[axis] > 1 && shape.size() > 0) axes_.emplace_back(shape, axis);
  }

  void operator()(std::complex<Real>* array, bool inverse) {
    for (auto& axis : axes_) axis(array, inverse);
  }

 private:
  std::vector<AxisFft<Real>> axes_;
};

}  // namespace fbsplit::detail
