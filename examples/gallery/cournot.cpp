// A Cournot game. Firm i makes 0 <= x_i <= capacity at the unit cost c_i, and all sell at the price a - sum(x). At the
// equilibrium no firm gains by changing its output:
//   0 in N_box(x) + B x,   (B x)_i = c_i - (a - sum(x)) + x_i + d x_{i - 1} - d x_{i + 1}.
// The terms in d make each firm help one neighbour and hinder the other. With them B is monotone, but no gradient.
#include "gallery.hpp"

int main() {
  const Eigen::Index n = 10;
  const Eigen::VectorXd cost = 10 * gallery::uniform(n, 1, 1);

  // [problem]
  const auto marginal_loss = [&](const Eigen::VectorXd& x, Eigen::VectorXd& out) {
    const double price = 20 - x.sum();
    for (Eigen::Index i = 0; i < n; ++i) out[i] = cost[i] - price + x[i] + 2 * (x[(i + n - 1) % n] - x[(i + 1) % n]);
  };
  const auto result = fb::solve(fb::tseng(fb::box(0.0, 3.0), fb::monotone(marginal_loss)), Eigen::VectorXd::Zero(n));
  // [/problem]

  // A firm's profit has the curvature -2 in its own output, which gives its best reply to the others.
  Eigen::VectorXd loss(n);
  marginal_loss(result.x, loss);
  const Eigen::VectorXd replies = (result.x - loss / 2).cwiseMax(0).cwiseMin(3);
  std::cout << "outputs: " << result.x.transpose() << '\n';
  return gallery::check(result, "distance to the best replies", (replies - result.x).norm(), 1e-6);
}
