// Denoising with total generalised variation, which keeps ramps as well as edges. The field (v, w) follows the slope of
// the image u, and E is the symmetrised gradient.
//   min |u - b|^2 / 2 + alpha_1 |grad u - (v, w)|_{2,1} + alpha_0 |E (v, w)|_{2,1}
#include "gallery.hpp"

int main(int argc, char** argv) {
  const Eigen::Index n = 48;
  const Eigen::MatrixXd truth = gallery::shapes(n);
  const Eigen::MatrixXd b = truth + 0.1 * gallery::noise(n, n, 1);
  const auto dy = fb::difference_along({n, n}, 0);
  const auto dx = fb::difference_along({n, n}, 1);

  // [problem]
  const auto [start, u, v, w] = fb::blocks(b, 0 * b, 0 * b);
  const auto problem = fb::minimise(
      fb::compose(fb::translate(fb::squared_l2(), b), u),
      fb::compose(fb::group_norm(2, 0.1), fb::interleave(dy * u - v, dx * u - w)),
      fb::compose(fb::group_norm(3, 0.2), fb::interleave(dy * v, dx * w, (dx * v + dy * w) / std::sqrt(2.0))));
  const auto result = fb::solve(problem, start, {.digits = 5});  // result.x[u] is the image
  // [/problem]

  gallery::draw(argc, argv, {truth, b, result.x[u]});
  return gallery::check_objective(result, problem.value(result.x), 25.05938);
}
