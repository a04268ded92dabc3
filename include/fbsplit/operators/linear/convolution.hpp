#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <fbsplit/operators/linear/detail/filters.hpp>
#include <fbsplit/operators/linear/detail/padding.hpp>
#include <limits>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

/// How a convolution pads its array: by the reach of the kernel, and for a Fourier transform on to a fast length.
struct Margins {
  Margins(const ArrayShape& kernel, const ArrayShape& shape, Boundary boundary, bool spectral) : padded(shape) {
    for (Index axis = 0; axis < shape.axes(); ++axis) {
      const Index n = shape[axis];
      const Index reach = kernel[axis] - 1;
      const bool transformed = spectral && (axis == 0 || reach > 0);
      const bool wraps = transformed && boundary == Boundary::periodic && fast_length(n) == n;
      lead.push_back(wraps ? 0 : reach / 2);
      padded = padded.with(axis, wraps ? n : transformed ? fast_length(n + reach) : n + reach);
    }
  }

  ArrayShape padded;
  std::vector<Index> lead;
};

/// The multiply-adds of a direct convolution that take as long as one through Fourier transforms of this shape.
inline double spectral_work(const ArrayShape& padded) {
  constexpr double per_level = 10;  // measured by bench_maps
  const auto size = static_cast<double>(padded.size());
  return per_level * size * std::log2(size + 1);
}

/// Pads x by the boundary rule, filters it, and cuts the result out.
template <Entry Weight>
class Convolution {
 public:
  static constexpr auto capabilities = built_in_map | Capability::absolute_sums;
  static constexpr bool is_complex = ComplexEntry<Weight>;

  Convolution(const std::vector<Weight>& weights, const ArrayShape& kernel, const ArrayShape& shape, Boundary boundary,
              bool spectral)
      : setup_(std::make_shared<const Setup>(weights, kernel, shape, boundary, spectral)) {}

  [[nodiscard]] Index rows() const { return setup_->shape.size(); }
  [[nodiscard]] Index cols() const { return rows(); }
  [[nodiscard]] bool spectral() const { return setup_->spectral; }

  [[nodiscard]] Index work() const {
    const ArrayShape& padded = setup_->margins.padded;
    if (spectral()) return static_cast<Index>(spectral_work(padded));
    return padded.size() * static_cast<Index>(setup_->taps.offsets.size());
  }

  /// |K|^2 <= |K|_1 |K|_inf.
  [[nodiscard]] double norm_cap() const {
    return rows() > 0 ? setup_->total * std::sqrt(std::exp2(static_cast<double>(setup_->lopsided.size()))) : 0;
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    setup_->shape.require_fit("the array of the convolution", x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    filters<typename V::Scalar>();
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    multiply<false>(x.data(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    multiply<true>(y.data(), out.data());
  }

  /// Upper bounds, which are exact away from the ends.
  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    const Setup& setup = *setup_;
    row_sums.setConstant(static_cast<ScalarIn<Rows>>(setup.total));
    column_sums.setConstant(static_cast<ScalarIn<Rows>>(setup.total));
    for (const Index axis : setup.lopsided) {
      for (Index p = 0; p < cols(); ++p) {
        const Index i = setup.shape.index(p, axis);
        if (std::min(i, setup.shape[axis] - 1 - i) < setup.kernel[axis] / 2) column_sums[p] *= 2;
      }
    }
  }

 private:
  struct Setup {
    Setup(const std::vector<Weight>& weights, const ArrayShape& kernel_shape, const ArrayShape& array_shape,
          Boundary boundary, bool by_transform)
        : kernel(kernel_shape),
          shape(array_shape),
          spectral(by_transform),
          margins(kernel, shape, boundary, spectral),
          input(shape, margins.padded, margins.lead, boundary),
          output(shape, margins.padded, std::vector<Index>(margins.lead.size()), Boundary::zero) {
      for (Index j = 0; j < kernel.size() && shape.size() > 0; ++j) {
        if (weights.data()[j] == Weight(0)) continue;
        taps.weights.push_back(weights.data()[j]);
        taps.offsets.push_back(offset(j));
        total += static_cast<double>(std::abs(weights.data()[j]));
      }
      total *= 1 + static_cast<double>(taps.offsets.size() + 2) * std::numeric_limits<double>::epsilon();
      for (Index axis = 0; axis < shape.axes() && boundary == Boundary::reflect; ++axis) {
        if (!symmetric(weights.data(), axis)) lopsided.push_back(axis);
      }
    }

    /// Entry j of the kernel reads x at i + centre - j.
    [[nodiscard]] Index offset(Index j) const {
      Index sum = 0;
      for (Index axis = 0; axis < shape.axes(); ++axis) {
        const Index shift = margins.lead.data()[axis] + kernel[axis] / 2 - kernel.index(j, axis);
        sum += entry_at(shift, margins.padded[axis], Boundary::periodic) * margins.padded.stride(axis);
      }
      return sum;
    }

    [[nodiscard]] bool symmetric(const Weight* weights, Index axis) const {
      if (kernel[axis] % 2 == 0) return false;
      for (Index j = 0; j < kernel.size(); ++j) {
        const Index mirror = j + (kernel[axis] - 1 - 2 * kernel.index(j, axis)) * kernel.stride(axis);
        if (std::abs(weights[j]) != std::abs(weights[mirror])) return false;
      }
      return true;
    }

    ArrayShape kernel;
    ArrayShape shape;
    bool spectral;
    Margins margins;
    Padding input;
    Padding output;
    Taps<Weight> taps;
    double total = 0;  ///< of the moduli of the taps
    /// Under reflection a tap reads an entry up to twice. Along the other axes, its mirror image makes up for that.
    std::vector<Index> lopsided;
  };

  template <Entry S>
  struct Filters {
    DirectFilter<S> direct;
    SpectralFilter<S> spectral;
    bool ready = false;
  };

  template <Entry S>
  Filters<S>& filters() const {
    static_assert(ComplexEntry<S> || !is_complex, "fbsplit: a complex linear map needs complex vectors.");
    auto& held = workspace_.get<Filters<S>>();
    if (held.ready || rows() == 0) return held;
    if (spectral()) {
      held.spectral.resize(setup_->margins.padded, setup_->kernel, setup_->taps);
    } else {
      held.direct.resize(setup_->margins.padded, setup_->taps);
    }
    held.ready = true;
    return held;
  }

  template <bool Adjoint, Entry S>
  void multiply(const S* in, S* out) const {
    if (rows() == 0) return;
    auto& held = filters<S>();
    (Adjoint ? setup_->output : setup_->input).spread(in, spectral() ? held.spectral.input() : held.direct.input());
    const S* const filtered =
        spectral() ? held.spectral.template run<Adjoint>() : held.direct.template run<Adjoint>(setup_->taps);
    (Adjoint ? setup_->input : setup_->output).collect(filtered, out);
  }

  std::shared_ptr<const Setup> setup_;
  Workspace workspace_;
};

/// Checks the kernel, and takes the faster way.
template <Entry Weight>
Convolution<Weight> make_convolution(const std::vector<Weight>& weights, const ArrayShape& kernel,
                                     const ArrayShape& shape, Boundary boundary) {
  require_size("the kernel", static_cast<Index>(weights.size()), kernel.size());
  require(kernel.size() > 0, "the kernel has no entries");
  require(kernel.stride(shape.axes()) == kernel.size(), "sizes disagree: the kernel has ", kernel.axes(),
          " axes, but the array has ", shape.axes());
  double taps = 0;
  for (const Weight& weight : weights) {
    require(is_finite(weight), "the kernel has a non-finite entry");
    taps += weight == Weight(0) ? 0 : 1;
  }
  const double direct = taps * static_cast<double>(Margins(kernel, shape, boundary, false).padded.size());
  return {weights, kernel, shape, boundary, spectral_work(Margins(kernel, shape, boundary, true).padded) < direct};
}

}  // namespace detail

/// The convolution of an array of this `shape` with a kernel of any dimension, whose entries are read column by column.
/// Along each axis (K x)_i = sum_j kernel_j x_{i + c - j}, where c is half the kernel's extent, rounded down. The
/// result has the shape of x. A large kernel is applied through Fourier transforms.
template <class Kernel>
auto convolution(const Eigen::DenseBase<Kernel>& kernel, const detail::ArrayShape& kernel_shape,
                 const detail::ArrayShape& shape, Boundary boundary = Boundary::reflect) {
  using Real = std::common_type_t<typename Kernel::RealScalar, double>;
  using Weight = std::conditional_t<detail::ComplexScalar<typename Kernel::Scalar>, std::complex<Real>, Real>;
  const auto& entries = kernel.eval();
  std::vector<Weight> weights;
  for (Eigen::Index j = 0; j < entries.cols(); ++j) {
    for (Eigen::Index i = 0; i < entries.rows(); ++i) weights.push_back(static_cast<Weight>(entries(i, j)));
  }
  return detail::make_convolution(weights, kernel_shape, shape, boundary);
}

/// The same for a kernel that is a vector or matrix. It acts on the first two axes, and so on each plane by itself.
template <class Kernel>
auto convolution(const Eigen::DenseBase<Kernel>& kernel, const detail::ArrayShape& shape,
                 Boundary boundary = Boundary::reflect) {
  const bool line = shape.axes() == 1 && kernel.rows() == 1;
  return convolution(kernel, {line ? kernel.cols() : kernel.rows(), line ? 1 : kernel.cols()}, shape, boundary);
}

}  // namespace fbsplit
