#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/workspace.hpp>
#include <fbsplit/operators/linear/detail/fft.hpp>
#include <fbsplit/operators/linear/detail/unitary_map.hpp>
#include <optional>
#include <utility>

namespace fbsplit {
namespace detail {

class Fourier : public UnitaryMap<Fourier> {
 public:
  static constexpr bool is_complex = true;

  explicit Fourier(ArrayShape shape) : UnitaryMap(std::move(shape)) {}

  [[nodiscard]] Index work() const { return rows() * static_cast<Index>(1 + std::log2(rows() + 1)); }

 private:
  friend UnitaryMap;
  static constexpr const char* name = "the array of the Fourier transform";

  template <Entry S, class Real = RealPart<S>>
  ArrayFft<Real>& reserve() const {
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
    reserve<S>()(out, inverse);
  }

  Workspace workspace_;
};

}  // namespace detail

/// The unitary discrete Fourier transform along all axes of an array of this shape. In one dimension,
/// (K x)_k = sum_j x_j exp(-2 pi i j k / n) / sqrt(n). The frequency 0 comes first, and K* is the inverse.
inline detail::Fourier fourier(const detail::ArrayShape& shape) { return detail::Fourier(shape); }

}  // namespace fbsplit
