// Multinomial logistic regression that selects features. Row j of X holds the weights of feature j in each class.
//   min sum_i [log sum_c exp (A X)_ic - (A X)_{i, label_i}] + lambda sum_j |X_j|_2
#include "gallery.hpp"

int main() {
  const Eigen::MatrixXd a = gallery::noise(120, 20, 1);
  const Eigen::MatrixXd scores = 2 * a.leftCols(3) + gallery::noise(120, 3, 2);
  Eigen::VectorXi labels(120);
  for (Eigen::Index i = 0; i < 120; ++i) scores.row(i).maxCoeff(&labels[i]);

  // [problem]
  std::vector<std::vector<std::size_t>> rows(20);  // X lies in memory by columns
  for (std::size_t entry = 0; entry < 60; ++entry) rows[entry % 20].push_back(entry);
  const auto problem = fb::minimise(fb::softmax_loss(a, labels, 3), fb::group_norm(rows, 8.0));
  const auto result = fb::solve(problem, Eigen::MatrixXd::Zero(20, 3));
  // [/problem]

  std::cout << result.x.rowwise().any().count() << " of 20 features are kept\n";
  return gallery::check_objective(result, problem.value(result.x), 96.576424);
}
