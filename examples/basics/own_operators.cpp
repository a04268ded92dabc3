// Your own operators, as a type and as a lambda: min |x - b|^2 / 2 + |x|_1, whose solution is (2, 0, -1).
#include <fbsplit/fbsplit.hpp>
#include <iostream>

namespace fb = fbsplit;

// [type]
// The term weight |x|_1. Its proximal map moves each entry towards zero by gamma * weight, and stops at zero.
struct Shrink {
  double weight = 1;

  void prox(double gamma, const Eigen::VectorXd& v, Eigen::VectorXd& out) const {
    out = v - v.cwiseMax(-gamma * weight).cwiseMin(gamma * weight);
  }
};
static_assert(fb::Resolvent<Shrink, Eigen::VectorXd>);
// [/type]

int main() {
  // [lambda]
  const Eigen::VectorXd b = Eigen::Vector3d(3, -0.5, -2);
  const auto gradient = fb::gradient(/*beta=*/1.0, [&](const auto& y, auto& out) { out = y - b; });
  const auto result = fb::solve(fb::minimise(gradient, Shrink{}), Eigen::VectorXd::Zero(3));
  std::cout << result.status << "\nx = " << result.x.transpose() << '\n';
  // [/lambda]
  return result.status == fb::Status::converged && (result.x - Eigen::Vector3d(2, 0, -1)).norm() < 1e-6 ? 0 : 1;
}
