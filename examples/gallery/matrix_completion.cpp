// Matrix completion from half of the entries:  min |P (X - M)|^2 / 2 + lambda |X|_*,  where P keeps the known ones.
#include "gallery.hpp"

int main() {
  const Eigen::MatrixXd m = gallery::noise(30, 2, 1) * gallery::noise(2, 20, 2) + 0.05 * gallery::noise(30, 20, 3);

  // [problem]
  const auto known = fb::selection(gallery::uniform(30, 20, 4).array() < 0.5);
  const auto problem = fb::minimise(fb::least_squares(known, known * m.reshaped()), fb::nuclear_norm(30, 20, 0.3));
  const auto result = fb::solve(problem, Eigen::MatrixXd::Zero(30, 20));
  // [/problem]

  return gallery::check_objective(result, problem.value(result.x), 14.729269);
}
