// Compressed-sensing MRI: a real image x from some of its Fourier coefficients y, with few wavelet coefficients.
//   min |M F x - y|^2 / 2 + lambda |W x|_1
#include "gallery.hpp"

int main(int argc, char** argv) {
  const Eigen::Index n = 48;
  const Eigen::MatrixXd truth = gallery::shapes(n);

  // [problem]
  const auto scanner = fb::selection(gallery::frequencies(n, 1)) * fb::fourier({n, n});
  const Eigen::VectorXcd y = scanner * truth.reshaped();
  const auto problem =
      fb::minimise(fb::least_squares(scanner, y), fb::compose(fb::l1_norm(0.003), fb::haar_wavelet({n, n}, 4)));
  const auto result = fb::solve(problem, Eigen::MatrixXd::Zero(n, n), {.digits = 5});
  // [/problem]

  gallery::draw(argc, argv, {truth, (fb::adjoint(scanner) * y).real().reshaped(n, n), result.x});
  return gallery::check_objective(result, problem.value(result.x), 0.72582828);
}
