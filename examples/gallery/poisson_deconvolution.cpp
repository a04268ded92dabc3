// Deconvolution of photon counts b over a background of 1:  min KL(b, k * x + 1) + lambda TV(x)  over x >= 0.
#include "gallery.hpp"

int main(int argc, char** argv) {
  const Eigen::Index n = 48;
  const Eigen::MatrixXd truth = 50 * gallery::shapes(n);
  const auto blur = fb::convolution(gallery::gaussian(1.5), {n, n});
  const Eigen::MatrixXd b = gallery::counts((blur * truth.reshaped()).reshaped(n, n).array() + 1, 1);

  // [problem]
  const auto likelihood = fb::compose(fb::translate(fb::kullback_leibler(b), -1.0), blur);
  const auto tv = fb::compose(fb::group_norm(2, 0.05), fb::difference_nd({n, n}));
  const auto problem = fb::minimise(likelihood, tv, fb::nonnegative());
  const auto result = fb::solve(problem, b, {.digits = 5});
  // [/problem]

  gallery::draw(argc, argv, {truth / 50, b / 50, result.x / 50});
  return gallery::check_objective(result, problem.value(result.x), 1546.9125);
}
