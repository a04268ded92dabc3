#pragma once

#include <fbsplit/detail/stored.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <utility>

namespace fbsplit {
namespace detail {

template <DenseVector D>
class DiagonalMap : public EvenRows<DiagonalMap<D>> {
 public:
  static constexpr auto capabilities = map_by_rows | Capability::norm_bound;
  static constexpr int rows_at_compile_time = D::RowsAtCompileTime;
  static constexpr int cols_at_compile_time = D::RowsAtCompileTime;
  static constexpr bool is_complex = ComplexScalar<typename D::Scalar>;

  explicit DiagonalMap(Stored<D> diagonal) : diagonal_(std::move(diagonal)) {
    require(all_finite(*diagonal_), "the diagonal of a linear map has a non-finite entry");
  }

  [[nodiscard]] Index rows() const { return diagonal_->size(); }
  [[nodiscard]] Index cols() const { return rows(); }
  [[nodiscard]] Index work() const { return rows(); }

  [[nodiscard]] double norm_bound() const {
    return rows() > 0 ? static_cast<double>(rounded_up(diagonal_->cwiseAbs().maxCoeff())) : 0;
  }

  template <DenseVector V, class Out>
  void apply_rows(Index first, const V& x, Out&& out) const {
    multiply<false>(first, x.data(), out.data(), out.size());
  }

  template <DenseVector V, class Out>
  void adjoint_rows(Index first, const V& y, Out&& out) const {
    multiply<true>(first, y.data(), out.data(), out.size());
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    row_sums = diagonal_->cwiseAbs().template cast<typename std::remove_cvref_t<Rows>::Scalar>();
    column_sums = row_sums;
  }

 private:
  template <bool Conjugate, std::regular Scalar>
  void multiply(Index first, const Scalar* x, Scalar* out, Index size) const {
    static_assert(D::InnerStrideAtCompileTime == 1, "fbsplit: a borrowed diagonal must be contiguous.");
    for_range(0, size, [d = diagonal_->data() + first, in = x + first, out](Index i) {
      out[i] = entry_times<Conjugate>(d[i], in[i]);
    });
  }

  Stored<D> diagonal_;
};

}  // namespace detail

/// (K x)_i = diagonal_i x_i. Pass std::cref(diagonal) to borrow it.
template <detail::Storable D>
auto diagonal_map(D&& diagonal) {
  return detail::DiagonalMap<detail::StoredOf<D>>(detail::store(std::forward<D>(diagonal)));
}

}  // namespace fbsplit
