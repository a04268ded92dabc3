// A game whose map rotates, over a product of sets that is made at run time, from a std::vector.
#include <Eigen/Dense>
#include <cmath>
#include <fbsplit/fbsplit.hpp>
#include <iostream>
#include <vector>

namespace fb = fbsplit;

int main() {
  std::vector<fb::Summand<>> sets;
  sets.emplace_back(2, fb::monotone_cone());
  sets.emplace_back(1, fb::box(0.0, 1.0));

  // The first two players meet at (1, 2), and the third would like to go to 3.
  const auto losses = fb::monotone(
      [](const Eigen::VectorXd& x, Eigen::VectorXd& out) { out = Eigen::Vector3d(x[1] - 2, 1 - x[0], x[2] - 3); });
  const auto result = fb::solve(fb::tseng(fb::separable_sum(sets), losses), std::vector<double>{0, 0, 0});
  std::cout << result << '\n';

  const std::vector<double> x = result.x;
  const double error = std::abs(x[0] - 1) + std::abs(x[1] - 2) + std::abs(x[2] - 1);
  return result.status == fb::Status::converged && error < 1e-6 ? 0 : 1;
}
