#include <algorithm>
#include <cstdint>
#include <fbsplit/operators/laws.hpp>
#include <fbsplit/operators/linear.hpp>
#include <functional>
#include <memory>

#include "linear/map_laws.hpp"

namespace maps_test {

using namespace map_laws;

namespace {

Matrix differences(Index size) {
  Matrix d = Matrix::Zero(std::max<Index>(size - 1, 0), size);
  for (Index i = 0; i + 1 < size; ++i) {
    d(i, i) = -1;
    d(i, i + 1) = 1;
  }
  return d;
}

Matrix image_differences(Index height, Index width, Index planes) {
  Matrix d = Matrix::Zero(2 * planes * height * width, planes * height * width);
  for (Index p = 0; p < d.cols(); ++p) {
    if (p % width + 1 < width) d(2 * p, p) = -(d(2 * p, p + 1) = 1);
    if (p / width % height + 1 < height) d(2 * p + 1, p) = -(d(2 * p + 1, p + width) = 1);
  }
  return d;
}

/// The products with `matrix`, and with `transposed` as its adjoint.
auto by_lambdas(const Matrix& matrix, const Matrix& transposed) {
  return fb::linear_map(matrix.rows(), matrix.cols(),
                        Product([matrix](const Vector& x, Vector& out) { out = matrix.lazyProduct(x); }),
                        Product([transposed](const Vector& y, Vector& out) { out = transposed.lazyProduct(y); }));
}

/// x -> 2 x as a user might write it: for one vector type, and not const.
struct Doubling {
  Index size;
  int calls = 0;

  [[nodiscard]] Index rows() const { return size; }
  [[nodiscard]] Index cols() const { return size; }
  void apply(const Vector& x, Vector& out) {
    ++calls;
    out = 2 * x;
  }
  void adjoint(const Vector& y, Vector& out) { apply(y, out); }
};

}  // namespace

TEST_CASE("dense, sparse and matrix-free maps equal their matrix") {
  const auto [rows, cols] =
      GENERATE(std::pair{0, 0}, std::pair{0, 3}, std::pair{3, 0}, std::pair{1, 1}, std::pair{7, 4}, std::pair{4, 11});
  const Matrix a = thinned(Random().matrix(rows, cols));
  check_map(erased(fb::linear_map(a)), a);
  check_map(erased(by_lambdas(a, a.transpose())), a);
  Sparse sparse = a.sparseView();
  check_map(erased(fb::linear_map(std::cref(sparse))), a);
  check_map(erased(fb::linear_map(Eigen::SparseMatrix<double, Eigen::RowMajor>(sparse))), a);
  if (cols > 0) sparse.reserve(Eigen::VectorXi::Constant(cols, 2));  // leaves gaps between the columns
  check_map(erased(fb::linear_map(std::cref(sparse))), a);
}

TEST_CASE("identity, diagonal and differences equal their matrices") {
  for (const Index n : {0, 1, 2, 3, 9}) {
    const Vector d = Random().vector(n);
    check_map(erased(fb::identity_map(n)), Matrix::Identity(n, n));
    check_map(erased(fb::diagonal_map(d)), d.asDiagonal());
    check_map(erased(fb::difference_1d(n)), differences(n));
  }
  for (const Index height : {0, 1, 2, 4}) {
    for (const Index width : {0, 1, 2, 5}) {
      check_map(erased(fb::difference_2d(height, width)), image_differences(height, width, 1));
    }
    check_map(erased(fb::difference_2d(height, 3, 2)), image_differences(height, 3, 2));
  }
}

TEST_CASE("stacks and compositions equal their matrices") {
  const Matrix a = thinned(Random().matrix(3, 6));
  const Matrix identity = Matrix::Identity(6, 6);
  const Erased by_rows = erased(fb::stack(Sparse(a.sparseView()), fb::difference_1d(6), fb::identity_map(6)));
  Vector none;
  CHECK(by_rows->multiply_rows(false, 0, Vector::Zero(6), none));
  check_map(by_rows, stacked(a, stacked(differences(6), identity)));
  check_map(erased(fb::stack(by_lambdas(a, a.transpose()), Doubling{6})), stacked(a, 2 * identity));

  // [maps]
  // x -> (A x, the second differences of x)
  const auto k = fb::stack(a, fb::compose(fb::difference_1d(5), fb::difference_1d(6)));
  const double norm = fb::operator_norm(k);
  // [/maps]
  const Matrix expected = stacked(a, product(differences(5), differences(6)));
  check_map(erased(k), expected);
  check_norm(norm, spectral_norm(expected));
}

TEST_CASE("a map owns what it is given, unless that is borrowed") {
  const Matrix a = thinned(Random().matrix(5, 4));
  const auto make = [&] { return fb::linear_map(Sparse(a.sparseView()) * 2); };
  auto original = std::make_unique<decltype(make())>(make());
  const auto copy = *original;
  original.reset();
  check_map(erased(copy), 2 * a);
  check_map(erased(fb::linear_map(Matrix(a).topRows(2) * 3)), 3 * a.topRows(2));
  CHECK(&fb::linear_map(std::cref(a)).matrix() == &a);
}

TEST_CASE("complex maps conjugate their adjoints") {
  Random random;
  const Eigen::MatrixXcd a = thinned(random.matrix<Complex>(4, 5));
  const Eigen::VectorXcd d = random.vector<Complex>(5);
  const auto k = fb::stack(a, Eigen::SparseMatrix<Complex>(a.sparseView()), fb::diagonal_map(d), fb::difference_1d(5));
  const Matrix square = on_pairs(ComplexMatrix(d.asDiagonal()));
  check_map(erased<Complex>(k), stacked(stacked(on_pairs(a), on_pairs(a)), stacked(square, on_pairs(differences(5)))));

  const auto turn = [](const Eigen::VectorXcd& v, Eigen::VectorXcd& out) { out = Complex(0, 1) * v; };
  CHECK(fb::check_adjoint(k));
  CHECK_FALSE(fb::check_adjoint(fb::linear_map(3, 3, turn, turn)));
}

TEST_CASE("the norm is the largest singular value, and errs high") {
  const auto both_ways = [](const Matrix& a, double exact) {
    check_norm(fb::operator_norm(a), exact);
    check_norm(fb::operator_norm(by_lambdas(a, a.transpose())), exact);  // with no bound from the entries
  };
  both_ways(Matrix{{1, 10}, {0, 1}}, 5 + std::sqrt(26.0));  // 10.0990; the spectral radius is 1
  both_ways(Matrix{{2, -1}, {-1, 2}}, 3);                   // (1, 1) belongs to the singular value 1
  both_ways(Matrix::Zero(3, 2), 0);
  for (const double unit : {1e-150, 1e150}) both_ways(unit * Matrix{{3, 0}, {4, 0}}, 5 * unit);
  for (std::uint32_t seed = 1; seed <= 20; ++seed) {
    const Matrix a = Random(seed).matrix(12, 9);
    both_ways(a, spectral_norm(a));
  }
  check_norm(fb::operator_norm<float>(Eigen::Matrix2f{{2, -1}, {-1, 2}}), 3);
}

TEST_CASE("the norm finds one singular value that stands just above a dense spectrum") {
  Vector d = Vector::LinSpaced(3000, 0, 1);
  d[1234] = 1.03;
  int products = 0;
  const Product weigh = [&](const Vector& x, Vector& out) {
    ++products;
    out = d.cwiseProduct(x);
  };
  check_norm(fb::operator_norm(fb::linear_map(3000, 3000, weigh, weigh)), 1.03);
  CHECK(products <= 200);
}

TEST_CASE("check_adjoint tells the adjoint from other maps") {
  const Matrix a = Random().matrix(20, 20);
  Matrix one_wrong = a.transpose();
  one_wrong(3, 7) += 1e-6;
  CHECK(fb::check_adjoint(by_lambdas(a, a.transpose())));
  for (const Matrix& wrong : {a, Matrix(-a.transpose()), Matrix(1.000001 * a.transpose()), one_wrong}) {
    CHECK_FALSE(fb::check_adjoint(by_lambdas(a, wrong)));
  }
  CHECK(contains(refusal([&] { return fb::operator_norm(by_lambdas(a, -a.transpose())); }), "not the adjoint"));

  // [matrix_free]
  // Keeps the first 3 of 5 entries.
  const auto k = fb::linear_map(
      3, 5, [](const auto& x, auto& out) { out = x.head(3); },
      [](const auto& y, auto& out) {
        out.head(3) = y;
        out.tail(2).setZero();
      });
  const fb::LawReport report = fb::check_adjoint(k);
  // [/matrix_free]
  CHECK(report);
  const Product head = [](const Vector& x, Vector& out) { out = x.head(3); };
  const Product unpadded = [](const Vector& y, Vector& out) { out.head(3) = y; };
  CHECK_FALSE(fb::check_adjoint(fb::linear_map(3, 5, head, unpadded)));
}

TEST_CASE("linear maps refuse bad input") {
  const Matrix a = Matrix::Ones(2, 3);
  const Matrix bad{{1, 2}, {not_a_number, 4}};
  CHECK(contains(refusal([&] { return fb::linear_map(bad); }), "non-finite entry at (1, 0)"));
  CHECK(contains(refusal([&] { return fb::diagonal_map(bad.col(0)); }), "non-finite"));
  CHECK(contains(refusal([&] { return fb::operator_norm(by_lambdas(bad, bad)); }), "non-finite product"));
  CHECK(contains(refusal([&] { return fb::compose(a, a); }), "K has 3 columns and L has 2 rows"));
  CHECK(contains(refusal([&] { return fb::stack(a, fb::identity_map(2)); }), "3 and 2 columns"));
  Vector x = Vector::Ones(2);
  CHECK(contains(refusal([&] { fb::linear_map(Matrix(a.leftCols(2))).apply(x, x); }), "cannot work in place"));
  CHECK(contains(refusal([&] { fb::difference_1d(2).adjoint(x.head(1), x); }), "cannot work in place"));
  CHECK(contains(refusal([] { return fb::difference_1d(-1); }), "size = -1"));
  CHECK(contains(refusal([] { return fb::difference_2d(2, -1); }), "cols = -1"));
  CHECK(contains(refusal([] { return fb::difference_2d(Index{1} << 40, Index{1} << 40); }), "too large"));
  CHECK(contains(refusal([&] { return fb::operator_norm(by_lambdas(a, Matrix::Ones(4, 2))); }), "size 4, expected 3"));
}

}  // namespace maps_test
