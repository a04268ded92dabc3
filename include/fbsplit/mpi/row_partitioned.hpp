#pragma once

#include <mpi.h>

#include <Eigen/SparseCore>
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <fbsplit/detail/linalg/matrices.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/mpi/halo.hpp>
#include <fbsplit/mpi/ranks.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

namespace fbsplit {
namespace detail {

/// `Local` maps the extended vector of the halo to this rank's rows.
template <ShapedMap Local>
class RowPartitioned {
 public:
  static constexpr auto capabilities = built_in_map | Capability::absolute_sums;

  static constexpr bool acts_on_slices = true;
  static constexpr bool is_complex = Local::is_complex;

  RowPartitioned(Local local, Halo halo) : local_(std::move(local)), halo_(std::move(halo)) {}

  [[nodiscard]] Index rows() const { return local_.rows(); }
  [[nodiscard]] Index cols() const { return halo_.own(); }
  [[nodiscard]] Index first_col() const { return halo_.first(); }
  [[nodiscard]] Index work() const { return product_work(local_); }
  [[nodiscard]] Reducer reducer() const { return reducer_on(halo_.channel()); }

  template <DenseVector V>
  void prepare(const V& like) const {
    require_columns(like, cols());
    detail::prepare(local_, extended<typename V::Scalar>());
    static_cast<void>(halo_.parcels<typename V::Scalar>());
  }

  template <DenseVector V, class Out>
  void apply(const V& x, Out&& out) const {
    require_product(x, cols(), out, rows());
    auto& whole = extended<typename V::Scalar>();
    halo_.gather(x.data(), whole.data());
    local_.apply(std::as_const(whole), out);
  }

  template <DenseVector V, class Out>
  void adjoint(const V& y, Out&& out) const {
    require_product(y, rows(), out, cols());
    auto& whole = extended<typename V::Scalar>();
    local_.adjoint(y, whole);
    halo_.fold(whole.data(), out.data());
  }

  template <class Rows, class Columns>
  void absolute_sums(Rows&& row_sums, Columns&& column_sums) const {
    Eigen::VectorX<typename std::remove_cvref_t<Columns>::Scalar> whole(halo_.extended());
    local_.absolute_sums(row_sums, whole);
    halo_.fold(whole.data(), column_sums.data());
  }

 private:
  template <std::regular Scalar>
  [[nodiscard]] Eigen::VectorX<Scalar>& extended() const {
    return extended_.get<Eigen::VectorX<Scalar>>(halo_.extended());
  }

  Local local_;
  Halo halo_;
  SpareVector extended_;
};

/// Keeps only the columns that these rows use, so that neither memory nor messages grow with the whole of x.
template <EigenObject Matrix>
auto partition_sparse(const Matrix& given, Index own, std::shared_ptr<const Channel> channel) {
  using Position = typename Matrix::StorageIndex;
  using Rows = Eigen::SparseMatrix<typename Matrix::Scalar, Eigen::RowMajor, Position>;
  Rows rows = given;
  rows.makeCompressed();
  Position* const columns = rows.innerIndexPtr();
  std::vector<std::int64_t> needed(columns, columns + rows.nonZeros());
  for (Index k = 0; k < rows.nonZeros(); ++k) {
    require(is_finite(rows.valuePtr()[k]), "the matrix has a non-finite entry in column ", columns[k]);
  }
  std::sort(needed.begin(), needed.end());
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  Halo halo(std::move(channel), own, rows.cols(), needed);
  for (Index k = 0; k < rows.nonZeros(); ++k) columns[k] = static_cast<Position>(halo.position(columns[k]));
  auto local = fbsplit::linear_map(Rows(Eigen::Map<const Rows>(rows.rows(), halo.extended(), rows.nonZeros(),
                                                               rows.outerIndexPtr(), columns, rows.valuePtr())));
  return RowPartitioned(std::move(local), std::move(halo));
}

}  // namespace detail

namespace mpi {

/// A matrix K whose rows are spread over the ranks. `rows` holds this rank's rows with all columns of K, dense or
/// sparse; `own_columns` is the length of its slice of x. Slices follow each other in the order of the ranks, and may
/// be empty. Making the map is collective, and so is each product. Pass std::cref to borrow a dense matrix.
template <detail::Storable Matrix>
auto row_partitioned(Matrix&& rows, Eigen::Index own_columns, MPI_Comm communicator) {
  const auto channel = detail::Channel::of(communicator);
  return channel->exclusively([&] {
    using Plain = detail::StoredOf<Matrix>;
    detail::require_extent("own_columns", own_columns);
    if constexpr (detail::Sparse<Plain>) {
      const Plain& given = rows;
      return detail::partition_sparse(given, own_columns, channel);
    } else {
      auto local = fbsplit::linear_map(std::forward<Matrix>(rows));
      std::vector<std::int64_t> all(static_cast<std::size_t>(local.cols()));
      std::iota(all.begin(), all.end(), 0);
      detail::Halo halo(channel, own_columns, local.cols(), all);
      return detail::RowPartitioned(std::move(local), std::move(halo));
    }
  });
}

}  // namespace mpi
}  // namespace fbsplit
