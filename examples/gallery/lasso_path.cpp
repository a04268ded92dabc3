// A lasso with an intercept c that is not penalised, for ever smaller weights:  min |A w + c - y|^2 / 2 + lambda |w|_1.
#include "gallery.hpp"

int main() {
  const Eigen::MatrixXd a = gallery::noise(50, 100, 1);
  const Eigen::VectorXd y = (a.leftCols(5).rowwise().sum() + 0.5 * gallery::noise(50, 1, 2)).array() + 10;
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(50, 1);

  // At a solution the residuals add up to 0, and a proximal gradient step leaves w where it is.
  int failures = 0;
  const auto report = [&](const fb::Summary& run, double lambda, const Eigen::VectorXd& w, double c) {
    const Eigen::VectorXd residuals = (a * w - y).array() + c;
    const Eigen::VectorXd moved = w - a.transpose() * residuals;
    const Eigen::VectorXd shrunk = moved - moved.cwiseMax(-lambda).cwiseMin(lambda);
    std::cout << "lambda = " << lambda << " keeps " << w.count() << " weights\n";
    failures += gallery::check(run, "error of the optimality conditions",
                               (shrunk - w).norm() + std::abs(residuals.sum()), 1e-5 * lambda);
  };

  // [problem]
  double lambda = 32;
  const auto [start, w, c] = fb::blocks(Eigen::VectorXd::Zero(100), Eigen::VectorXd::Zero(1));
  fb::Solver solver(
      fb::minimise(fb::least_squares(a * w + ones * c, y), fb::compose(fb::l1_norm(std::cref(lambda)), w)), start);
  for (int point = 0; point < 6; ++point, lambda /= 2) {
    const auto& result = solver.solve(solver.result());  // from the answer for the last weight
    report(result, lambda, result.x[w], result.x[c][0]);
  }
  // [/problem]
  return failures;
}
