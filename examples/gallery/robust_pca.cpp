// Robust PCA parts a matrix M into one of low rank and a sparse one:  min |L|_* + lambda |S|_1  subject to L + S = M.
#include "gallery.hpp"

int main() {
  const Eigen::MatrixXd outliers = 10 * (gallery::uniform(30, 20, 3).array() < 0.1).cast<double>();
  const Eigen::MatrixXd m = gallery::noise(30, 2, 1) * gallery::noise(2, 20, 2) + outliers;

  // [problem]
  const auto [start, low, sparse] = fb::blocks(m, 0 * m);
  const auto problem = fb::minimise(fb::compose(fb::nuclear_norm(30, 20), low), fb::compose(fb::l1_norm(0.2), sparse),
                                    fb::compose(fb::point(m), low + sparse));
  const auto result = fb::solve(problem, start);
  // [/problem]

  const Eigen::MatrixXd l = result.x[low];
  return gallery::check_objective(result, fb::nuclear_norm(30, 20).value(l.reshaped()) + 0.2 * (m - l).lpNorm<1>(),
                                  172.75877);
}
