#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <fbsplit/operators/linear/fft.hpp>
#include <optional>
#include <utility>

namespace fbsplit {
namespace detail {

class Fourier {
 public:
  static constexpr auto capabilities = built_in_map | Capability::norm_bound;
  static constexpr bool is_complex = true;

  explicit Fourier(ArrayShape shape) : shape_(std::move(shape)) {}

  [[nodiscard]] Index rows() const { return shape_.size(); }
  [[nodiscard]] Index cols() const { return shape_.size(); }
  [[nodiscard]] Index work() const { return rows() * static_cast<Index>(1 + std::log2(rows() + 1)); }
  [[nodiscard]] double norm_bound() const { return rows() > 0 ? 1 : 0; }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    shape_.require_fit("the array of the Fourier transform", x);
  }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    plan<RealOf<V>>();
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    transform(x.data(), out.data(), false);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    transform(y.data(), out.data(), true);
  }

 private:
  template <std::floating_point Real>
  ArrayFft<Real>& plan() const {
    auto& held = workspace_.get<std::optional<ArrayFft<Real>>>();
    if (held) return *held;
    ArrayFft<Real> fft;
    for (Index axis = 0; axis < shape_.axes(); ++axis) fft.add_axis(shape_, axis);
    return held.emplace(std::move(fft));
  }

  template <Entry S>
  void transform(const S* in, S* out, bool inverse) const {
    static_assert(ComplexEntry<S>, "fbsplit: a complex linear map needs complex vectors.");
    using Real = RealPart<S>;
    if (rows() == 0) return;
    const auto factor = static_cast<Real>(1 / std::sqrt(static_cast<Wide<Real>>(rows())));
    for_each(rows(), [=](Index i) { out[i] = factor * in[i]; });
    plan<Real>()(out, inverse);
  }

  ArrayShape shape_;
  Workspace workspace_;
};

}  // namespace detail

/// The unitary discrete Fourier transform along all axes of an array of this shape. In one dimension,
/// (K x)_k = sum_j x_j exp(-2 pi i j k / n) / sqrt(n). The frequency 0 comes first, and K* is the inverse.
inline detail::Fourier fourier(const detail::ArrayShape& shape) { return detail::Fourier(shape); }

}  // namespace fbsplit
