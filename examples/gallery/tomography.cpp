// Tomography from ten angles, with total variation:  min |A x - b|^2 / 2 + lambda TV(x)  over x >= 0.
#include "gallery.hpp"

int main(int argc, char** argv) {
  const Eigen::Index n = 48;
  const Eigen::MatrixXd truth = gallery::shapes(n);
  const Eigen::SparseMatrix<double> a = gallery::projector(n, 10);
  const Eigen::VectorXd b = a * truth.reshaped() + 0.2 * gallery::noise(a.rows(), 1, 1);

  // [problem]
  const auto tv = fb::compose(fb::group_norm(2, 0.5), fb::difference_nd({n, n}));
  const auto problem = fb::minimise(fb::least_squares(a, b), tv, fb::nonnegative());
  const auto result = fb::solve(problem, Eigen::MatrixXd::Zero(n, n), {.digits = 5});
  // [/problem]

  const Eigen::VectorXd smeared = a.transpose() * b;
  gallery::draw(argc, argv, {truth, smeared.reshaped(n, n) / smeared.maxCoeff(), result.x});
  return gallery::check_objective(result, problem.value(result.x), 86.18959);
}
