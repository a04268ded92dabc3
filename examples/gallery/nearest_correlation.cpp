// The correlation matrix that is nearest to G:  min |X - G|^2 / 2  over semidefinite X with a diagonal of ones.
#include "gallery.hpp"

int main() {
  const Eigen::Index n = 20;
  const Eigen::MatrixXd half = gallery::uniform(n, n, 1).array() - 0.5;
  Eigen::MatrixXd g = half + half.transpose();
  g.diagonal().setOnes();

  // [problem]
  const auto ones = fb::box(2 * Eigen::MatrixXd::Identity(n, n).array() - 1, 1.0);  // and no entry beyond -1 or 1
  const auto problem = fb::minimise(fb::translate(fb::squared_l2(), g), fb::semidefinite_cone(n), ones);
  const auto result = fb::solve(problem, g);
  // [/problem]

  if (!result.x.diagonal().isOnes(1e-7)) return 1;
  return gallery::check_objective(result, (result.x - g).squaredNorm() / 2, 7.331384);
}
