// Deblurring with total variation:  min |k * x - b|^2 / 2 + lambda TV(x)  over 0 <= x <= 1.
#include "gallery.hpp"

int main(int argc, char** argv) {
  const Eigen::Index n = 48;
  const Eigen::MatrixXd truth = gallery::shapes(n);
  const auto blur = fb::convolution(gallery::gaussian(1.5), {n, n});
  const Eigen::MatrixXd b = (blur * truth.reshaped()).reshaped(n, n) + 0.02 * gallery::noise(n, n, 1);

  // [problem]
  const auto tv = fb::compose(fb::group_norm(2, 0.005), fb::difference_nd({n, n}));
  const auto problem = fb::minimise(fb::least_squares(blur, b), tv, fb::box(0.0, 1.0));
  const auto result = fb::solve(problem, b, {.digits = 5});  // result.x is a matrix, as b is
  // [/problem]

  gallery::draw(argc, argv, {truth, b, result.x});
  return gallery::check_objective(result, problem.value(result.x), 1.1814928);
}
