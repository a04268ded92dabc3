#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/operators/linear/map.hpp>
#include <numbers>

namespace fbsplit {
namespace detail {

class Difference1d : public EvenRows<Difference1d> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  explicit Difference1d(Index size) : size_(size) { require_extent("size", size); }

  [[nodiscard]] Index rows() const { return std::max<Index>(size_ - 1, 0); }
  [[nodiscard]] Index cols() const { return size_; }
  [[nodiscard]] Index work() const { return 2 * rows(); }

  /// K* K is the Laplacian of a path, whose largest eigenvalue is 4 sin^2(pi (n - 1) / 2n).
  [[nodiscard]] double norm_bound() const {
    if (size_ < 2) return 0;
    return rounded_up(2 * std::sin(std::numbers::pi / 2 * static_cast<double>(rows()) / static_cast<double>(size_)));
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    for_range(0, out.size(), [in = x.data() + first, o = out.data()](Index i) { o[i] = in[i + 1] - in[i]; });
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    if (out.size() == 0) return;
    const auto* in = y.data();
    auto* o = out.data();
    const Index end = first + out.size();
    const Index last = size_ - 1;
    if (first == 0) o[0] = last > 0 ? -in[0] : typename V::Scalar(0);
    for_range(std::max<Index>(first, 1), std::max<Index>(std::min(end, last), 1),
              [=](Index i) { o[i - first] = in[i - 1] - in[i]; });
    if (end == size_ && last > 0) o[last - first] = in[last - 1];
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setConstant(2);
    column_sums.setConstant(2);
    if (size_ == 0) return;
    column_sums[0] -= 1;
    column_sums[size_ - 1] -= 1;
  }

 private:
  Index size_;
};

}  // namespace detail

/// (K x)_i = x_{i+1} - x_i, from `size` entries to size - 1.
inline detail::Difference1d difference_1d(Eigen::Index size) { return detail::Difference1d(size); }

}  // namespace fbsplit
