#include <fbsplit/fbsplit.hpp>
#include <iostream>

namespace fb = fbsplit;

// min |A x - b|^2 / 2 + |x|_1, whose solution is (1, 0)
int main() {
  const Eigen::MatrixXd a{{1, 0}, {1, 1}};
  const Eigen::VectorXd b{{2, 1}};
  const auto lasso = fb::minimise(fb::least_squares(a, b), fb::l1_norm(1.0));
  const auto result = fb::solve(lasso, Eigen::VectorXd::Zero(2));
  std::cout << result.status << "\nx = " << result.x.transpose() << '\n';
  return result.status == fb::Status::converged ? 0 : 1;
}
