#pragma once

#include <fbsplit/operators/linear/map.hpp>

namespace fbsplit {
namespace detail {

class IdentityMap : public EvenRows<IdentityMap> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;

  explicit IdentityMap(Index size) : size_(size) { require_extent("size", size); }

  [[nodiscard]] Index rows() const { return size_; }
  [[nodiscard]] Index cols() const { return size_; }
  [[nodiscard]] Index work() const { return size_; }
  [[nodiscard]] double norm_bound() const { return size_ > 0 ? 1 : 0; }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    for_range(0, out.size(), [in = x.data() + first, o = out.data()](Index i) { o[i] = in[i]; });
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    apply_rows(first, y, out);
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums.setOnes();
    column_sums.setOnes();
  }

 private:
  Index size_;
};

}  // namespace detail

/// K x = x, for vectors of this size.
inline detail::IdentityMap identity_map(Eigen::Index size) { return detail::IdentityMap(size); }

}  // namespace fbsplit
