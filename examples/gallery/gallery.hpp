// What the examples of the gallery share: seeded data, the check of an answer, and pictures.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/fbsplit.hpp>
#include <fstream>
#include <initializer_list>
#include <iostream>
#include <numbers>
#include <random>
#include <vector>

namespace fb = fbsplit;

namespace gallery {

using Eigen::Index;
using Eigen::MatrixXd;

/// Uniform on (0, 1). The standard fixes the raw output of the generator, but not that of its distributions.
inline MatrixXd uniform(Index rows, Index cols, std::uint32_t seed) {
  std::mt19937 generator(seed);
  MatrixXd draws(rows, cols);
  for (double& draw : draws.reshaped()) draw = (static_cast<double>(generator()) + 0.5) / 0x1p32;
  return draws;
}

/// Nearly standard normal: each entry is a sum of twelve uniform numbers, less their mean.
inline MatrixXd noise(Index rows, Index cols, std::uint32_t seed) {
  return uniform(12, rows * cols, seed).colwise().sum().reshaped(rows, cols).array() - 6;
}

/// Poisson counts with these means, by inverting the distribution.
inline MatrixXd counts(const MatrixXd& means, std::uint32_t seed) {
  return uniform(means.rows(), means.cols(), seed).binaryExpr(means, [](double left, double mean) {
    double count = 0;
    for (double mass = std::exp(-mean); left > mass; mass *= mean / ++count) left -= mass;
    return count;
  });
}

/// A disc, a square and a ramp on a dark background, with values from 0 to 1.
inline MatrixXd shapes(Index n) {
  return MatrixXd::NullaryExpr(n, n, [size = static_cast<double>(n)](Index i, Index j) {
    const double y = (static_cast<double>(i) + 0.5) / size;
    const double x = (static_cast<double>(j) + 0.5) / size;
    if (std::hypot(x - 0.3, y - 0.3) < 0.2) return 1.0;
    if (std::max(std::abs(x - 0.73), std::abs(y - 0.3)) < 0.14) return 0.5;
    return std::abs(x - 0.5) < 0.4 && std::abs(y - 0.74) < 0.14 ? x : 0.0;
  });
}

/// A 7 by 7 Gaussian kernel that sums to 1.
inline MatrixXd gaussian(double width) {
  const Eigen::VectorXd line = (Eigen::ArrayXd::LinSpaced(7, -3, 3) / width).square().unaryExpr([](double square) {
    return std::exp(-square / 2);
  });
  return line * line.transpose() / (line.sum() * line.sum());
}

/// Parallel projections of an n by n image at evenly spaced angles. A pixel shares itself between its two nearest rays.
inline Eigen::SparseMatrix<double> projector(Index n, Index angles) {
  const Index rays = 3 * n / 2 + 2;
  const auto centred = [n](Index i) { return static_cast<double>(2 * i + 1 - n) / 2; };
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index a = 0; a < angles; ++a) {
    const double angle = std::numbers::pi * static_cast<double>(a) / static_cast<double>(angles);
    for (Index p = 0; p < n * n; ++p) {
      const double at =
          centred(p % n) * std::cos(angle) + centred(p / n) * std::sin(angle) + 0.75 * static_cast<double>(n);
      const double share = at - std::floor(at);
      entries.emplace_back(a * rays + static_cast<Index>(at), p, 1 - share);
      entries.emplace_back(a * rays + static_cast<Index>(at) + 1, p, share);
    }
  }
  Eigen::SparseMatrix<double> matrix(angles * rays, n * n);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Which frequencies of an n by n image are measured: the lowest, and ever fewer of the higher.
inline Eigen::ArrayXX<bool> frequencies(Index n, std::uint32_t seed) {
  const MatrixXd chance = MatrixXd::NullaryExpr(n, n, [n](Index i, Index j) {
    return 0.1 * static_cast<double>(n) / std::hypot(std::min(i, n - i), std::min(j, n - j), 0.5);
  });
  return uniform(n, n, seed).array() < chance.array();
}

/// Prints the run, and returns the exit code: 0 if it converged and `error` is at most `bound`.
inline int check(const fb::Summary& run, const char* what, double error, double bound) {
  std::cout << run << '\n' << what << ": " << error << '\n';
  return run.status == fb::Status::converged && error <= bound ? 0 : 1;
}

/// The same for an objective. benchmarks/gallery/references.py computes each `optimum`, by CVXPY with Clarabel.
inline int check_objective(const fb::Summary& run, double objective, double optimum) {
  return check(run, "relative error of the objective", std::abs(objective / optimum - 1), 1e-5);
}

/// If the program was given a path, writes the images there side by side, as a PGM file with 0 black and 1 white.
inline void draw(int argc, char** argv, std::initializer_list<MatrixXd> images) {
  if (argc < 2) return;
  const Index n = images.begin()->rows();
  std::ofstream file(argv[1]);
  file << "P2 " << (n + 2) * std::ssize(images) << ' ' << n << " 255\n";
  for (Index i = 0; i < n; ++i) {
    for (const MatrixXd& image : images) {
      file << "255 " << (255 * image.row(i).array().max(0).min(1)).round() << " 255\n";
    }
  }
}

}  // namespace gallery
