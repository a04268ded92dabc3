#pragma once

#include <Eigen/Core>
#include <fbsplit_io/sparse.hpp>
#include <memory>
#include <vector>

namespace fit {

/// The data as a linear map: row i is sample i times its sign, and each column is divided by its Euclidean norm.
/// It is stored dense or sparse, whichever multiplies faster. Copies share the entries.
class Features {
 public:
  using In = const Eigen::Ref<const Eigen::VectorXd>&;
  using Out = Eigen::Ref<Eigen::VectorXd>;

  Features(const fbsplit_io::SparseMatrix& data, const Eigen::VectorXd& row_signs);

  /// These columns alone; they are in ascending order.
  [[nodiscard]] Features subset(const std::vector<Eigen::Index>& columns) const;

  /// What each column was divided by.
  [[nodiscard]] const Eigen::VectorXd& scales() const;

  [[nodiscard]] Eigen::Index rows() const;
  [[nodiscard]] Eigen::Index cols() const { return scales().size(); }
  [[nodiscard]] Eigen::Index work() const;
  void apply(In x, Out out) const;
  void adjoint(In y, Out out) const;
  void absolute_sums(Out row_sums, Out column_sums) const;
  void gram(Eigen::MatrixXd& out) const;

 private:
  struct Storage;
  std::shared_ptr<const Storage> storage_;
};

}  // namespace fit
