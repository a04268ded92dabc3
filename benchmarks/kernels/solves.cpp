// Compiled by measure.py, never run: one solve if SOLVES is 1, and otherwise six, each on another splitting.
#include <fbsplit/fbsplit.hpp>

namespace fb = fbsplit;

double solves(const Eigen::MatrixXd& a, const Eigen::VectorXd& b) {
  const auto fit = fb::least_squares(a, b);
  double total = fb::solve(fb::proximal_gradient(fit, fb::l1_norm()), b).x[0];
#if SOLVES > 1
  const auto near = fb::translate(fb::squared_l2(), b);
  total += fb::solve(fb::douglas_rachford(fit, fb::box(0, 1)), b).x[0];
  total += fb::solve(fb::chambolle_pock(near, fb::l1_norm(), a), b).x[0];
  total += fb::solve(fb::condat_vu(fit, fb::box(0, 1), fb::l1_norm(), fb::difference_1d(b.size())), b).x[0];
  total += fb::solve(fb::davis_yin(fit, fb::simplex(), fb::l1_norm()), b).x[0];
  total += fb::solve(fb::admm(near, fb::l1_norm(), a), b).x[0];
#endif
  return total;
}
