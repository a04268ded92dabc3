#include <algorithm>
#include <cmath>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/sets/simplex.hpp>

#include "loops.hpp"
#include "support/random.hpp"

namespace loops {
namespace {

using Eigen::Index;
using fbsplit::detail::concatenate;
using fbsplit::test::Random;
using Mat = Eigen::MatrixXd;
using Map = std::function<void(const Vec&, Vec&)>;

Vec shrunk(const Vec& v, double by) { return v - v.cwiseMax(-by).cwiseMin(by); }

/// A little above |A|, by the power method.
double norm_bound(const Mat& a) {
  Vec v = Vec::Ones(a.cols());
  for (int i = 0; i < 200; ++i) v = (a.transpose() * (a * v)).normalized();
  return 1.02 * (a * v).norm();
}

/// The error is the length of a step, as a share of the first.
Loop judged_by_steps(const char* family, const Vec& start, const Map& map) {
  const auto length = [map](const Vec& x) {
    Vec image(x.size());
    map(x, image);
    return (image - x).norm();
  };
  return {family,
          concatenate("n=", start.size()),
          start,
          map,
          [length, first = length(start)](const Vec& x) { return length(x) / first; },
          1e-6};
}

Loop lasso(Random& random, Index n) {
  const Mat a = random.matrix(n / 2, n);
  const Vec b = random.vector(n / 2);
  const double step = std::pow(norm_bound(a), -2);
  const double weight = 0.03 * (a.transpose() * b).lpNorm<Eigen::Infinity>();
  return judged_by_steps("proximal gradient", Vec::Zero(n), [=](const Vec& x, Vec& out) {
    out = shrunk(x - step * (a.transpose() * (a * x - b)), step * weight);
  });
}

Loop matrix_game(Random& random, Index n) {
  const Mat a = random.matrix(n, n);
  const double step = 1 / norm_bound(a);
  const auto project = [simplex = fbsplit::simplex()](const Vec& v) {
    Vec out(v.size());
    simplex.prox(1.0, v, out);
    return out;
  };
  return judged_by_steps("primal-dual", Vec::Constant(2 * n, 1 / static_cast<double>(n)), [=](const Vec& z, Vec& out) {
    out.head(n) = project(z.head(n) - step * (a.transpose() * z.tail(n)));
    out.tail(n) = project(z.tail(n) + step * (a * (2 * out.head(n) - z.head(n))));
  });
}

/// min |x|_1 subject to A x = b, for an A with orthonormal rows. Without averaging, the bare loop does not converge.
template <bool averaged>
Loop basis_pursuit(Random& random, Index n) {
  Mat a = random.matrix(n / 3, n);
  for (Index i = 0; i < a.rows(); ++i) {
    a.row(i) -= a.row(i) * a.topRows(i).transpose() * a.topRows(i);
    a.row(i).normalize();
  }
  const Vec b = random.vector(a.rows());
  return judged_by_steps(averaged ? "Douglas-Rachford" : "Peaceman-Rachford", Vec::Zero(n),
                         [=](const Vec& z, Vec& out) {
                           const Vec x = shrunk(z, 0.3);
                           out = x - a.transpose() * (a * (2 * x - z) - b);
                           if (!averaged) out = 2 * out - z;
                         });
}

Loop jacobi(Random& random, Index n) {
  const Vec heat = random.vector(n).array() + 1;
  return judged_by_steps("Jacobi", Vec::Zero(n), [=](const Vec& x, Vec& out) {
    out = heat / 2;
    out.head(n - 1) += x.tail(n - 1) / 2;
    out.tail(n - 1) += x.head(n - 1) / 2;
  });
}

}  // namespace

std::vector<Loop> splitting_loops(std::uint32_t seed) {
  Random random(seed);
  std::vector<Loop> all;
  for (const auto make : {jacobi, lasso, matrix_game, basis_pursuit<true>, basis_pursuit<false>}) {
    for (const Index n : {30, 90}) all.push_back(make(random, n));
  }
  return all;
}

}  // namespace loops
