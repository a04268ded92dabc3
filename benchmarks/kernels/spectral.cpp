// The proximal maps that decompose a matrix, beside Eigen's fastest decomposition of the same matrix.
//
// The library's side is the whole proximal map, with a small threshold, since the more singular values it keeps, the
// more it costs. Eigen's side is the decomposition alone, with its vectors.
#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <fbsplit/operators/functions/nuclear_norm.hpp>
#include <fbsplit/operators/sets/semidefinite_cone.hpp>
#include <functional>
#include <vector>

namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index order = 200;

double milliseconds(const std::function<void()>& run) {
  const std::clock_t start = std::clock();
  run();
  return 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

/// The sides take turns, so that a slow spell of the machine falls on both.
void race(const char* term, const char* input, const std::function<void()>& ours, const std::function<void()>& eigen) {
  std::vector<double> first;
  std::vector<double> second;
  std::vector<double> ratios;
  for (int round = 0; round < 15; ++round) {
    first.push_back(milliseconds(ours));
    second.push_back(milliseconds(eigen));
    ratios.push_back(first.back() / second.back());
  }
  std::printf("%-18s %-16s %8.2f %8.2f %6.2f", term, input, median(first), median(second), median(ratios));
}

MatrixXd noise(Index rows, Index cols, Index seed) {
  MatrixXd a(rows, cols);
  for (Index i = 0; i < a.size(); ++i) a(i) = fbsplit::detail::irregular<double>(seed * order * order + i);
  return a;
}

/// Returns whether both sides agree.
bool report(const VectorXd& found, const MatrixXd& expected, const MatrixXd& input) {
  const double error = (found - expected.reshaped()).norm() / input.norm();
  std::printf(" %10.1e\n", error);
  return error < 1e-12;
}

bool nuclear_norm(const char* input, const MatrixXd& a) {
  const double cut = 1e-8 * a.norm();
  const auto f = fbsplit::nuclear_norm(order, order);
  const VectorXd v = a.reshaped();
  VectorXd p = v;
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
  Eigen::BDCSVD<MatrixXd, Eigen::ComputeThinU | Eigen::ComputeThinV> svd(order, order);
#else
  Eigen::BDCSVD<MatrixXd> svd(order, order, Eigen::ComputeThinU | Eigen::ComputeThinV);
#endif
  race("nuclear_norm", input, [&] { f.prox(cut, v, p); }, [&] { svd.compute(a); });
  const MatrixXd scaled = svd.matrixU() * (svd.singularValues().array() - cut).max(0.0).matrix().asDiagonal();
  return report(p, scaled.lazyProduct(svd.matrixV().transpose()), a);
}

bool semidefinite_cone(const char* input, const MatrixXd& a) {
  const auto f = fbsplit::semidefinite_cone(order);
  const VectorXd v = a.reshaped();
  VectorXd p = v;
  Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(order);
  race("semidefinite_cone", input, [&] { f.prox(1.0, v, p); }, [&] { eigen.compute(a); });
  const MatrixXd scaled = eigen.eigenvectors() * eigen.eigenvalues().cwiseMax(0.0).asDiagonal();
  return report(p, scaled.lazyProduct(eigen.eigenvectors().transpose()), a);
}

}  // namespace

int main() {
  const MatrixXd full = noise(order, order, 0);
  const MatrixXd thin = noise(order, 10, 1);
  const MatrixXd low_rank = thin.lazyProduct(thin.transpose());
  const MatrixXd definite = full.lazyProduct(full.transpose());
  const VectorXd scales = noise(order, 1, 2).unaryExpr([](double x) { return std::pow(1e5, x); });
  std::printf("%-18s %-16s %8s %8s %6s %10s\n", "term", "input", "ms", "Eigen ms", "ratio", "difference");
  bool same = nuclear_norm("random", full);
  same &= nuclear_norm("rank 10", low_rank);
  same &= nuclear_norm("rank 10, noise", low_rank + 1e-3 * full);
  same &= nuclear_norm("scaled columns", full * scales.asDiagonal());
  same &= nuclear_norm("scaled both ways", scales.asDiagonal() * full * scales.asDiagonal());
  same &= semidefinite_cone("random", full + full.transpose());
  same &= semidefinite_cone("definite", definite);
  same &= semidefinite_cone("rank 10", low_rank);
  same &= semidefinite_cone("scaled both ways", scales.asDiagonal() * definite * scales.asDiagonal());
  return same ? 0 : 1;
}
