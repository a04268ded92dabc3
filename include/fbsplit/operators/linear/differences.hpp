#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/operators/linear/array_shape.hpp>
#include <fbsplit/operators/linear/difference_1d.hpp>
#include <fbsplit/operators/linear/difference_2d.hpp>
#include <numbers>
#include <utility>

namespace fbsplit {
namespace detail {

/// The forward differences along `count` axes from `first_axis` on. Those of one entry are adjacent.
class Differences : public EvenRows<Differences> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  Differences(ArrayShape shape, Index first_axis, Index count, Boundary boundary)
      : shape_(std::move(shape)), first_axis_(first_axis), count_(count), boundary_(boundary) {
    require(first_axis >= 0 && first_axis < shape_.axes(), "axis = ", first_axis, " breaks 0 <= axis < ",
            shape_.axes());
  }

  [[nodiscard]] Index rows() const { return count_ * cols(); }
  [[nodiscard]] Index cols() const { return shape_.size(); }
  [[nodiscard]] Index work() const { return 2 * rows(); }

  /// K* K is the Kronecker sum of those of the axes.
  [[nodiscard]] double norm_bound() const {
    double norm = 0;
    for (Index k = 0; k < count_ && cols() > 0; ++k) norm = std::hypot(norm, line_norm(shape_[first_axis_ + k]));
    return rounded_up(norm);
  }

  template <class X>
  void check_shape(const Layout<X>& x) const {
    shape_.require_fit("the array of the differences", x);
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    if (planar()) return plane().apply_rows(first, x, out);
    differences(x.data(), first, first + out.size(), out.data());
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    if (planar()) return plane().adjoint_rows(first, y, out);
    divergence(y.data(), first, first + out.size(), out.data());
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setZero();
    column_sums.setZero();
    for (Index k = 0; k < count_; ++k) {
      for_runs(k, 1, 0, cols(), [&](Index begin, Index end, Index reach, bool outside) {
        if (reach == 0 && !outside) return;
        for (Index p = begin; p < end; ++p) {
          row_sums[count_ * p + k] = outside ? 1 : 2;
          column_sums[p] += 1;
          if (!outside) column_sums[p + reach] += 1;
        }
      });
    }
  }

 private:
  /// The gradient of an image has loops of its own, which are faster.
  [[nodiscard]] bool planar() const { return count_ == 2 && boundary_ == Boundary::reflect; }
  [[nodiscard]] Difference2d plane() const { return {shape_[1], shape_[0], 1}; }

  [[nodiscard]] double line_norm(Index extent) const {
    const auto n = static_cast<double>(extent);
    if (boundary_ == Boundary::periodic) return 2 * std::sin(std::numbers::pi * std::floor(n / 2) / n);
    if (boundary_ == Boundary::zero) return 2 * std::cos(std::numbers::pi / (2 * n + 1));
    return Difference1d(extent).norm_bound();
  }

  /// Splits the entries [begin, end) into runs, and calls body(begin, end, reach, outside) for each. The next
  /// (`direction` 1) or previous (-1) neighbour along the k-th axis lies `reach` entries on, or is a zero `outside`.
  template <Callable<Index, Index, Index, bool> Body>
  void for_runs(Index k, Index direction, Index begin, Index end, Body body) const {
    if (begin >= end) return;
    const Index stride = shape_.stride(first_axis_ + k);
    const Index period = shape_.stride(first_axis_ + k + 1);
    const Index around = boundary_ == Boundary::periodic ? direction * (stride - period) : 0;
    const Index inner = direction > 0 ? 0 : stride;
    const Index edge = direction > 0 ? period - stride : 0;
    for (Index base = begin / period * period; base < end; base += period) {
      const auto at = [=](Index offset) { return std::clamp(base + offset, begin, end); };
      body(at(inner), at(inner + period - stride), direction * stride, false);
      body(at(edge), at(edge + stride), around, boundary_ == Boundary::zero);
    }
  }

  template <Entry S>
  void differences(const S* x, Index first, Index last, S* out) const {
    const Index c = count_;
    for (Index k = 0; k < c; ++k) {
      const auto run = [=](Index begin, Index end, Index reach, bool outside) {
        if (outside) {
          for (Index p = begin; p < end; ++p) out[c * p + k - first] = -x[p];
        } else if (c == 1) {
          for_range(begin, end, [=](Index p) { out[p - first] = x[p + reach] - x[p]; });
        } else {
          for (Index p = begin; p < end; ++p) out[c * p + k - first] = x[p + reach] - x[p];
        }
      };
      for_runs(k, 1, (first + c - 1 - k) / c, (last + c - 1 - k) / c, run);
    }
  }

  template <Entry S>
  void divergence(const S* y, Index first, Index last, S* out) const {
    std::fill(out, out + (last - first), S(0));
    const Index c = count_;
    for (Index k = 0; k < c; ++k) {
      const auto add = [=](Index begin, Index end, Index reach, RealPart<S> sign) {
        if (c == 1) return for_range(begin, end, [=](Index p) { out[p - first] += sign * y[p + reach]; });
        for (Index p = begin; p < end; ++p) out[p - first] += sign * y[c * (p + reach) + k];
      };
      for_runs(k, 1, first, last, [=](Index begin, Index end, Index reach, bool outside) {
        if (reach != 0 || outside) add(begin, end, 0, -1);
      });
      for_runs(k, -1, first, last, [=](Index begin, Index end, Index reach, bool /*outside*/) {
        if (reach != 0) add(begin, end, reach, 1);
      });
    }
  }

  ArrayShape shape_;
  Index first_axis_;
  Index count_;
  Boundary boundary_;
};

}  // namespace detail

/// Each entry's next neighbour along `axis` minus that entry, for an array of this shape, such as {rows, cols}. The
/// result has the same shape. With Boundary::reflect, the last difference of each line is 0.
inline detail::Differences difference_along(const detail::ArrayShape& shape, Eigen::Index axis,
                                            Boundary boundary = Boundary::reflect) {
  return {shape, axis, 1, boundary};
}

/// The differences along all d axes: entry d p + axis belongs to entry p of the array. So group_norm(d) of it is the
/// isotropic total variation.
inline detail::Differences difference_nd(const detail::ArrayShape& shape, Boundary boundary = Boundary::reflect) {
  return {shape, 0, shape.axes(), boundary};
}

}  // namespace fbsplit
