#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <fbsplit/detail/require.hpp>

#include "loops.hpp"
#include "support/random.hpp"

namespace loops {
namespace {

using Eigen::Index;
using fbsplit::detail::concatenate;
using fbsplit::test::Random;
using Mat = Eigen::MatrixXd;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

Vec uniform(Random& random, Index n, double low, double high) {
  return Vec::NullaryExpr(n, [&] { return random.uniform(low, high); });
}

/// Entropic transport between two clouds in the unit square. x is the scaling v, or u and v together.
Loop sinkhorn(Random& random, Index n, double entropy, bool both) {
  const Mat from = uniform(random, 2 * n, 0, 1).reshaped(2, n);
  const Mat to = uniform(random, 2 * n, 0, 1).reshaped(2, n);
  const Mat k = Mat::NullaryExpr(
      n, n, [&](Index i, Index j) { return std::exp(-(from.col(i) - to.col(j)).squaredNorm() / entropy); });
  Vec a = uniform(random, n, 0.2, 1);
  Vec b = uniform(random, n, 0.2, 1);
  a /= a.sum();
  b /= b.sum();
  const auto map = [=](const Vec& x, Vec& out) {
    const Vec u = a.cwiseQuotient(k * x.tail(n));
    out.head(n) = u;
    out.tail(n) = b.cwiseQuotient(k.transpose() * u);
  };
  const auto marginal_error = [=](const Vec& x) {
    const Vec u = a.cwiseQuotient(k * x.tail(n));
    return x.minCoeff() > 0 ? (x.tail(n).cwiseProduct(k.transpose() * u) - b).lpNorm<1>() : HUGE_VAL;
  };
  return {"Sinkhorn",
          concatenate("n=", n, " entropy=", entropy, both ? " uv" : " v"),
          Vec::Ones(both ? 2 * n : n),
          map,
          marginal_error,
          1e-7};
}

/// A spectrum of lines on a `background`, blurred and with the noise of photon counts. The error is the largest
/// multiplier less 1, which bounds the gap in the likelihood.
Loop richardson_lucy(Random& random, Index n, double width, double background) {
  Mat blur = Mat::NullaryExpr(n, n, [=](Index i, Index j) {
    const double offset = static_cast<double>(i - j) / width;
    return std::abs(offset) < 4 ? std::exp(-offset * offset / 2) : 0;
  });
  blur *= Vec(blur.colwise().sum().cwiseInverse()).asDiagonal();
  const Sparse k = blur.sparseView();
  Vec counts = k * Vec(Vec::NullaryExpr(
                       n, [&] { return background + (random.uniform() < 0.1 ? random.uniform(200, 2000) : 0); }));
  for (double& count : counts) count = std::max(0.0, std::round(count + std::sqrt(count) * random.normal()));
  const auto multiplier = [=](const Vec& x) {
    return Vec(k.transpose() * Vec((counts.array() > 0).select(counts.cwiseQuotient(k * x), 0)));
  };
  return {"Richardson-Lucy",
          concatenate("n=", n, " width=", width, " background=", background),
          Vec::Constant(n, counts.mean()),
          [=](const Vec& x, Vec& out) { out = x.cwiseProduct(multiplier(x)); },
          [=](const Vec& x) {
            return x.minCoeff() >= 0 ? multiplier(x).maxCoeff() * x.sum() / counts.sum() - 1 : HUGE_VAL;
          },
          1e-4};
}

/// Four actions. Each leads to three random states, or in a `corridor` to near ones, with the reward at its end.
Loop value_iteration(Random& random, Index n, double discount, bool corridor) {
  constexpr Index actions = 4;
  Mat moves = Mat::Zero(actions * n, n);
  Vec reward = uniform(random, actions * n, 0, corridor ? 0.01 : 1);
  if (corridor) reward.tail(actions).setOnes();
  for (Index row = 0; row < moves.rows(); ++row) {
    for (Index k = 0; k < 3; ++k) {
      const Index near = std::clamp<Index>(row / actions + row % actions + k - 3, 0, n - 1);
      moves(row, corridor ? near : static_cast<Index>(random.uniform(0, static_cast<double>(n)))) += random.uniform();
    }
    moves.row(row) *= discount / moves.row(row).sum();
  }
  const auto map = [=, p = Sparse(moves.sparseView())](const Vec& x, Vec& out) {
    out = Vec(reward + p * x).reshaped(actions, n).colwise().maxCoeff();
  };
  const auto bellman_error = [=](const Vec& x) {
    Vec image(n);
    map(x, image);
    return (image - x).lpNorm<Eigen::Infinity>();
  };
  return {"value iteration", concatenate("n=", n, " discount=", discount, corridor ? " corridor" : " random"),
          Vec::Zero(n),      map,
          bellman_error,     1e-7};
}

/// Diffusion on a square grid, with a `wind` against the order of the sweep and a `decay`.
Loop gauss_seidel(Random& random, Index side, double wind, double decay) {
  const Index n = side * side;
  Mat dense = (4 + wind + decay) * Mat::Identity(n, n);
  for (Index i = 0; i < n; ++i) {
    if (i % side > 0) dense(i, i - 1) = -1;
    if (i % side + 1 < side) dense(i, i + 1) = -1 - wind;
    if (i >= side) dense(i, i - side) = dense(i - side, i) = -1;
  }
  const Sparse a = dense.sparseView();
  const Vec b = uniform(random, n, -0.5, 1);
  const auto sweep = [=](const Vec& x, Vec& out) {
    out = x;
    for (Index i = 0; i < n; ++i) out[i] += (b[i] - a.row(i).dot(out)) / (4 + wind + decay);
  };
  return {"Gauss-Seidel", concatenate("side=", side, " wind=", wind, " decay=", decay), Vec::Zero(n),
          sweep,          [=](const Vec& x) { return (b - a * x).norm() / b.norm(); },  1e-8};
}

/// A mixture of Gaussians on the line, whose means are a `gap` apart. x holds the weights, the means and the variances.
Loop expectation_maximisation(Random& random, Index samples, Index parts, double gap) {
  const Eigen::ArrayXd data =
      Vec::NullaryExpr(samples, [&](Index i) { return gap * static_cast<double>(i % parts) + random.normal(); });
  const auto densities = [=](const Vec& x) {
    Eigen::ArrayXXd density(samples, parts);
    for (Index k = 0; k < parts; ++k) {
      const double variance = x[2 * parts + k];
      density.col(k) = x[k] / std::sqrt(variance) * (-(data - x[parts + k]).square() / (2 * variance)).exp();
    }
    return density;
  };
  const auto map = [=](const Vec& x, Vec& out) {
    const Eigen::ArrayXXd density = densities(x);
    const Eigen::ArrayXd total = density.rowwise().sum();
    for (Index k = 0; k < parts; ++k) {
      const Eigen::ArrayXd share = density.col(k) / total;
      out[k] = share.mean();
      out[parts + k] = (share * data).sum() / share.sum();
      out[2 * parts + k] = (share * (data - out[parts + k]).square()).sum() / share.sum();
    }
  };
  const auto change = [=](const Vec& x) {
    Vec image(x.size());
    map(x, image);
    return x.head(parts).minCoeff() > 0 ? (image - x).norm() : HUGE_VAL;
  };
  Vec start(3 * parts);
  start << Vec::Constant(parts, 1 / static_cast<double>(parts)),
      uniform(random, parts, data.minCoeff() + 1, data.maxCoeff() - 1),
      Vec::Constant(parts, (data - data.mean()).square().mean());
  return {"EM", concatenate("samples=", samples, " parts=", parts, " gap=", gap),       start, map, change,
          1e-7, [=](const Vec& x) { return densities(x).rowwise().sum().log().mean(); }};
}

}  // namespace

std::vector<Loop> classical_loops(std::uint32_t seed) {
  Random random(seed);
  std::vector<Loop> all;
  for (const Index n : {20, 80}) {
    for (const double entropy : {0.1, 0.01, 0.002}) {
      for (const bool both : {false, true}) all.push_back(sinkhorn(random, n, entropy, both));
    }
  }
  for (const Index n : {64, 256}) {
    for (const double width : {0.7, 2.0}) {
      for (const double background : {1.0, 100.0}) all.push_back(richardson_lucy(random, n, width, background));
    }
  }
  for (const Index n : {30, 200}) {
    for (const double discount : {0.5, 0.9, 0.99}) {
      for (const bool corridor : {false, true}) all.push_back(value_iteration(random, n, discount, corridor));
    }
  }
  for (const Index side : {8, 24}) {
    for (const double wind : {0.0, 20.0}) {
      for (const double decay : {0.0, 4.0}) all.push_back(gauss_seidel(random, side, wind, decay));
    }
  }
  for (const Index samples : {200, 600}) {
    for (const Index parts : {2, 3}) {
      for (const double gap : {2.0, 3.0, 6.0}) all.push_back(expectation_maximisation(random, samples, parts, gap));
    }
  }
  return all;
}

}  // namespace loops
