// Parts a noisy image into flat areas and a constant offset, for two weights, with one Solver.
#include <Eigen/Dense>
#include <cmath>
#include <fbsplit/fbsplit.hpp>
#include <functional>
#include <iostream>

namespace fb = fbsplit;

int main() {
  const Eigen::MatrixXd b{{5, 5, 9, 9}, {5, 5, 9, 9}};
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(8, 1);
  double weight = 1;
  const auto [start, image, offset] = fb::blocks(b, Eigen::VectorXd::Zero(1));
  const auto problem =
      fb::minimise(fb::least_squares(image + ones * offset, b),
                   fb::compose(fb::l1_norm(std::cref(weight)), fb::difference_along({2, 4}, 1) * image),
                   fb::compose(fb::point(5.0), offset));
  fb::Solver solver(problem, start, fb::Options{.digits = 8});

  // Each of the two areas moves towards the other by half of the weight.
  bool right = problem.splitting(start) == "chambolle_pock";
  for (const double next : {1.0, 2.0}) {
    weight = next;
    const auto& result = solver.solve(solver.result());
    std::cout << result << '\n' << result.x[image] << '\n';
    const double shift = weight / 2;
    const Eigen::MatrixXd exact = Eigen::RowVector4d(shift, shift, 4 - shift, 4 - shift).replicate(2, 1);
    right = right && result.status == fb::Status::converged && result.dual_error <= 1e-8 &&
            (result.x[image] - exact).norm() < 1e-5 && result.x[offset][0] == 5 && result.duals.size() == 3 &&
            std::abs(result.duals[1][2] - weight) < 1e-5 &&
            std::abs(problem.value(result.x) - (8 - weight) * weight) < 1e-5;
  }
  return right ? 0 : 1;
}
