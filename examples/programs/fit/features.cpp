#include "features.hpp"

#include <Eigen/SparseCore>
#include <algorithm>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <limits>
#include <utility>
#include <variant>

namespace fit {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;
using DenseMap = decltype(fbsplit::linear_map(MatrixXd{}));
using SparseMap = decltype(fbsplit::linear_map(Sparse{}));

/// From this share of nonzeros on, dense products are faster and the matrix is no larger than two sparse copies.
constexpr double dense_share = 1.0 / 3;

}  // namespace

struct Features::Storage {
  VectorXd scales;
  std::variant<DenseMap, SparseMap> map;
};

Features::Features(const fbsplit_io::SparseMatrix& data, const VectorXd& row_signs) {
  Sparse matrix(data.rows, data.columns);
  matrix.resizeNonZeros(data.nonzeros());
  std::ranges::copy(data.column_starts, matrix.outerIndexPtr());
  std::ranges::copy(data.row_indices, matrix.innerIndexPtr());
  VectorXd scales(data.columns);
  for (Index j = 0; j < data.columns; ++j) {
    const Index first = matrix.outerIndexPtr()[j];
    const auto column = VectorXd::Map(data.values.data() + first, matrix.outerIndexPtr()[j + 1] - first);
    scales[j] = std::clamp(column.stableNorm(), std::numeric_limits<double>::min(), std::numeric_limits<double>::max());
    for (Index k = 0; k < column.size(); ++k) {
      matrix.valuePtr()[first + k] = row_signs[matrix.innerIndexPtr()[first + k]] * column[k] / scales[j];
    }
  }
  if (data.nonzeros() >= dense_share * data.rows * data.columns) {
    storage_ = std::make_shared<Storage>(Storage{std::move(scales), fbsplit::linear_map(MatrixXd(matrix))});
  } else {
    storage_ = std::make_shared<Storage>(Storage{std::move(scales), fbsplit::linear_map(std::move(matrix))});
  }
}

Features Features::subset(const std::vector<Index>& columns) const {
  Features part = *this;
  if (std::ssize(columns) == cols()) return part;
  VectorXd part_scales = scales()(columns);
  if (const auto* dense = std::get_if<DenseMap>(&storage_->map)) {
    MatrixXd matrix = dense->matrix()(Eigen::seqN(0, rows()), columns);
    part.storage_ = std::make_shared<Storage>(Storage{std::move(part_scales), fbsplit::linear_map(std::move(matrix))});
    return part;
  }
  const Sparse& whole = std::get<SparseMap>(storage_->map).matrix();
  Sparse matrix(rows(), std::ssize(columns));
  Index next = 0;
  for (const Index j : columns) {
    matrix.startVec(next);
    for (Sparse::InnerIterator entry(whole, j); entry; ++entry) matrix.insertBack(entry.row(), next) = entry.value();
    ++next;
  }
  matrix.finalize();
  part.storage_ = std::make_shared<Storage>(Storage{std::move(part_scales), fbsplit::linear_map(std::move(matrix))});
  return part;
}

const VectorXd& Features::scales() const { return storage_->scales; }

Index Features::rows() const {
  return std::visit([](const auto& map) { return map.rows(); }, storage_->map);
}

Index Features::work() const {
  return std::visit([](const auto& map) { return map.work(); }, storage_->map);
}

void Features::apply(In x, Out out) const {
  std::visit([&](const auto& map) { map.apply(x, out); }, storage_->map);
}

void Features::adjoint(In y, Out out) const {
  std::visit([&](const auto& map) { map.adjoint(y, out); }, storage_->map);
}

void Features::absolute_sums(Out row_sums, Out column_sums) const {
  std::visit([&](const auto& map) { map.absolute_sums(row_sums, column_sums); }, storage_->map);
}

void Features::gram(MatrixXd& out) const {
  if (const auto* dense = std::get_if<DenseMap>(&storage_->map)) {
    out.resize(cols(), cols());
    for (Index j = 0; j < cols(); ++j) adjoint(dense->matrix().col(j), out.col(j));
  } else {
    std::get<SparseMap>(storage_->map).gram(out);
  }
}

}  // namespace fit
