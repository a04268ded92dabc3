// The sparse factors of ADMM's system, against the system itself.
#include <fbsplit/detail/linalg/saddle_factors.hpp>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "support/random.hpp"

namespace qp_factors_test {

namespace {

using Sparse = Eigen::SparseMatrix<double>;
using System = fbsplit::detail::SaddleSystem<double>;
using Factors = fbsplit::detail::SaddleFactors<double>;
using Vec = Eigen::VectorXd;

/// Each column of K has up to `most` entries, in scattered rows. P is tridiagonal on the first tenth of the columns.
System scattered(int n, int m, int most) {
  fbsplit::test::Random random;
  std::vector<Eigen::Triplet<double>> of_p;
  std::vector<Eigen::Triplet<double>> of_k;
  for (int j = 0; j < n; ++j) {
    for (int entry = 0; entry < j % (most + 1); ++entry) {
      of_k.emplace_back(static_cast<int>(random.uniform(0, m)), j, random.uniform(-1, 1));
    }
    if (j >= n / 10) continue;
    of_p.insert(of_p.end(), {{j, j, 1}, {j + 1, j + 1, 1}, {j, j + 1, -1}, {j + 1, j, -1}});
  }
  Sparse p(n, n);
  Sparse k(m, n);
  p.setFromTriplets(of_p.begin(), of_p.end());
  k.setFromTriplets(of_k.begin(), of_k.end());
  System system(p, k);
  system.arrange(false);
  return system;
}

/// The largest error in the solution of a system whose right-hand side was made from that solution.
double error(const System& system, Factors& factors, const Vec& rho) {
  const Vec x = Vec::LinSpaced(system.size(), 0, 1000).array().sin();
  Vec b(x.size());
  for (Eigen::Index i = 0; i < x.size(); ++i) b[i] = i < system.n ? rho[i] * x[i] : -x[i] / rho[i];
  for (Eigen::Index j = 0; j < system.n; ++j) {
    for (Sparse::InnerIterator it(system.p, j); it; ++it) b[it.row()] += it.value() * x[j];
    for (Sparse::InnerIterator it(system.k, j); it; ++it) {
      b[system.n + it.row()] += it.value() * x[j];
      b[j] += it.value() * x[system.n + it.row()];
    }
  }
  factors.solve(b);
  return (b - x).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace

TEST_CASE("sparse factors solve their system, from single columns to full panels") {
  // The last two have long rows. Eliminating the columns beforehand leaves a small graph, and one that is too large.
  const auto [n, m, most] = GENERATE(
      table<int, int, int>({{1, 1, 1}, {60, 40, 2}, {90, 150, 6}, {300, 131, 9}, {700, 61, 9}, {500, 900, 60}}));
  const System system = scattered(n, m, most);
  Factors factors(system);
  Vec rho = Vec::LinSpaced(n + m, 0.5, 2);
  REQUIRE(factors.compute(rho));
  CHECK(error(system, factors, rho) < 1e-11);

  for (const int changed : {0, n / 2, n + m - 1}) {
    rho[changed] *= 5;
    REQUIRE(factors.compute(rho, true));
    CHECK(error(system, factors, rho) < 1e-11);
  }
}

TEST_CASE("sparse factors name the unknown whose pivot fails, and recover") {
  System system = scattered(300, 131, 9);
  const int broken = GENERATE(3, 17);
  Factors factors(system);
  const Vec rho = Vec::Ones(system.size());
  const double sound = std::exchange(system.p.coeffRef(broken, broken), -1e6);
  system.load();
  REQUIRE_FALSE(factors.compute(rho));
  CHECK(factors.failed_at() == broken);

  system.p.coeffRef(broken, broken) = sound;
  system.load();
  REQUIRE(factors.compute(rho, true));
  CHECK(error(system, factors, rho) < 1e-11);
}

}  // namespace qp_factors_test
