// The graphical lasso finds a sparse inverse of a covariance matrix S:
//   min <S, X> - log det X + lambda sum_{i != j} |X_ij|
#include "gallery.hpp"

int main() {
  const Eigen::Index n = 15;
  Eigen::MatrixXd samples = gallery::noise(60, n, 1);
  for (Eigen::Index j = 1; j < n; ++j) samples.col(j) += 0.7 * samples.col(j - 1);
  const Eigen::MatrixXd s = samples.transpose() * samples / 60;
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(n, n);

  // [problem]
  const auto problem = fb::minimise(fb::linear(s), fb::negative_log_det(n), fb::l1_norm(0.2 * (1 - identity.array())));
  const auto result = fb::solve(problem, identity);
  // [/problem]

  return gallery::check_objective(result, problem.value(result.x), 17.432501);
}
