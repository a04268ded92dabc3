// The linear algebra that is written by hand, and the limits of sparse indices.
#include <fbsplit/core/metrics.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/linalg/sparse_lu.hpp>
#include <fbsplit/operators/linear_resolvent.hpp>
#include <fbsplit/operators/sets/affine_set.hpp>
#include <fbsplit/operators/smooth.hpp>
#include <vector>

#include "linear/reference.hpp"

namespace factors_test {

namespace {

using Entries = std::vector<Eigen::Triplet<double>>;

Sparse assembled(int rows, int cols, const Entries& entries) {
  Sparse a(rows, cols);
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}

/// I plus the Laplacian of a random graph. Such a graph has no small separators, so its factors fill in every order.
Sparse expander(int size, int edges_per_node) {
  Random random;
  Entries entries;
  for (int i = 0; i < size; ++i) {
    entries.emplace_back(i, i, 1);
    for (int edge = 0; edge < edges_per_node; ++edge) {
      const auto j = static_cast<int>(random.uniform(0, size));
      entries.insert(entries.end(), {{i, i, 1}, {j, j, 1}, {i, j, -1}, {j, i, -1}});
    }
  }
  return assembled(size, size, entries);
}

bool names_the_limit(const std::string& message) { return contains(message, "limit of 2147483647"); }

}  // namespace

TEST_CASE("the sparse LU factors solve systems that need pivoting, and tell a singular matrix") {
  Random random;
  for (int trial = 0; trial < 200; ++trial) {
    const Index n = 1 + trial % 40;
    Matrix a = random.matrix(n, n);
    for (Index i = 0; i < a.size(); ++i) a(i) *= static_cast<double>(random.uniform(0, static_cast<double>(n)) < 3);
    for (Index i = 0; i < n; ++i) a(i, (i + trial) % n) = 1 + random.uniform();
    const Vector b = random.vector(n);
    Vector x = b;
    fb::detail::SparseLu<double> factors;
    REQUIRE(factors.compute(a.sparseView()));
    factors.solve(x, x);
    CHECK((a.lazyProduct(x) - b).norm() < 1e-14 * a.norm() * x.norm());
    a.row(trial % n).setZero();
    CHECK_FALSE(factors.compute(a.sparseView()));
  }
}

TEMPLATE_TEST_CASE("dense Gram matrices and Cholesky factors are right at sizes around their blocks", "", double,
                   std::complex<double>) {
  Random random;
  for (const Index n : {1, 3, 4, 5, 17, 64, 65, 133}) {
    const Eigen::MatrixX<TestType> f = random.matrix<TestType>(n, 2 * n);
    const Eigen::MatrixX<TestType> gram = fb::detail::outer_gram(f);
    CHECK(error(gram, f.lazyProduct(f.adjoint())) < 1e-14);
    const Eigen::VectorX<TestType> known = random.vector<TestType>(n);
    Eigen::VectorX<TestType> x = gram.lazyProduct(known);
    fb::detail::DenseLlt<TestType> factors;
    REQUIRE(factors.compute(gram));
    factors.solve(x, x);
    CHECK(error(x, known) < 1e-13);
    Eigen::MatrixX<TestType> indefinite = gram;
    indefinite(n - 1, n - 1) = 0;
    CHECK_FALSE(factors.compute(indefinite));
  }
}

TEST_CASE("the counts of a Cholesky factor are those of elimination by hand") {
  for (const int n : {1, 2, 9, 60}) {
    Matrix pattern = expander(n, 1);
    const Eigen::VectorXi counts = fb::detail::column_counts(Sparse(expander(n, 1).triangularView<Eigen::Upper>()));
    for (int k = 0; k < n; ++k) {
      int count = 0;
      for (int i = k + 1; i < n; ++i) {
        if (pattern(i, k) == 0) continue;
        ++count;
        for (int j = k + 1; j < n; ++j) pattern(i, j) = pattern(j, k) != 0 ? 1 : pattern(i, j);
      }
      CHECK(counts[k] == count);
    }
  }
}

TEST_CASE("a product of sparse matrices that cannot be indexed is refused") {
  const int n = 50'000;  // one full column makes n^2 entries
  Entries entries;
  for (int i = 0; i < n; ++i) entries.insert(entries.end(), {{i, i, 1}, {i, n, 1}});
  const Sparse a = assembled(n, n + 1, entries);
  const Vector b = Vector::Ones(n);
  Vector x = Vector::Zero(n + 1);
  CHECK(names_the_limit(refusal([&] { fb::least_squares(a, b).prox(1, x, x); })));
  CHECK(names_the_limit(refusal([&] { return fb::affine_set(a, b); })));
}

TEST_CASE("sparse factors that cannot be indexed are refused") {
  // An arrow whose full row comes first fills the whole triangle in the given order.
  const int n = 70'000;
  Entries entries;
  for (int i = 0; i < n; ++i) entries.insert(entries.end(), {{0, i, 1}, {i, i, n}});
  fb::detail::SparseLdlt<double, true> ordered;
  CHECK(names_the_limit(refusal([&] { return ordered.compute(assembled(n, n, entries)); })));
}

TEST_CASE("each operator refuses sparse factors that cannot be indexed in any order", "[slow]") {
  const Sparse q = expander(160'000, 4);
  Vector x = Vector::Zero(q.rows());
  CHECK(names_the_limit(refusal([&] { fb::quadratic(q, x).prox(1, x, x); })));
  CHECK(names_the_limit(refusal([&] { return fb::detail::SparseLu<double>().compute(expander(85'000, 12)); })));
}

}  // namespace factors_test
