#include "instances.hpp"

#include <array>
#include <fbsplit/fbsplit.hpp>
#include <fbsplit_io/image.hpp>
#include <fbsplit_io/libsvm.hpp>
#include <functional>
#include <tuple>

#include "support/random.hpp"

namespace bench {
namespace {

namespace fb = fbsplit;
using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Sparse = Eigen::SparseMatrix<double>;
using fb::test::Random;
using std::to_string;

class Collection {
 public:
  template <std::copy_constructible Description>
  void add(const char* family, const std::string& name, const Description& problem, const Vector& start,
           std::optional<double> step_size = {}) {
    const auto make = [problem, start] { return fb::test::erase<false>(problem, start); };
    list.push_back({family, name, make, start, step_size});
  }

  void svm(const std::string& name, const Sparse& features, const Vector& labels, double l1) {
    const Sparse margins = labels.asDiagonal() * features;
    add("saddle", "svm_" + name, fb::chambolle_pock(fb::l1_norm(l1), fb::hinge(), margins),
        Vector::Zero(features.cols()));
  }

  void lasso(const std::string& name, const Sparse& features, const Vector& targets, double l1) {
    add("descent", "lasso_" + name, fb::proximal_gradient(fb::least_squares(features, targets), fb::l1_norm(l1)),
        Vector::Zero(features.cols()));
  }

  void logistic(const std::string& name, const Sparse& features, const Vector& labels, double l1) {
    add("descent", "logistic_" + name, fb::proximal_gradient(fb::logistic(features, labels), fb::l1_norm(l1)),
        Vector::Zero(features.cols()));
  }

  void tv(const std::string& name, const Vector& pixels, Index side, double weight) {
    const auto data = fb::translate(fb::squared_l2(), pixels);
    add("imaging", "tv_" + name, fb::chambolle_pock(data, fb::group_norm(2, weight), fb::difference_2d(side, side)),
        pixels);
  }

  void tv_l1(const std::string& name, const Vector& pixels, Index side, double weight) {
    const auto data = fb::translate(fb::l1_norm(), pixels);
    add("imaging", "tv_l1_" + name, fb::chambolle_pock(data, fb::group_norm(2, weight), fb::difference_2d(side, side)),
        pixels);
  }

  std::vector<Instance> list;
};

/// Gaussian features whose neighbouring columns have the given correlation.
Matrix features(Random& random, Index rows, Index cols, double correlation) {
  Matrix a = random.matrix(rows, cols);
  for (Index j = 1; j < cols; ++j) {
    a.col(j) = correlation * a.col(j - 1) + std::sqrt(1 - correlation * correlation) * a.col(j);
  }
  return a;
}

Vector sparse_signal(Random& random, Index size, Index nonzeros) {
  Vector x = Vector::Zero(size);
  for (Index k = 0; k < nonzeros; ++k) x[k * size / nonzeros] = random.normal();
  return x;
}

/// Discs on a ramp, with Gaussian noise and a share of pixels replaced by black or white.
Vector picture(Random& random, Index side, double noise, double outliers) {
  const auto length = static_cast<double>(side);
  Matrix image = Vector::LinSpaced(side, 0.3, 0.6).replicate(1, side);
  for (int disc = 0; disc < 6; ++disc) {
    const Eigen::Vector4d d{random.uniform(), random.uniform(), random.uniform(0.05, 0.25), random.uniform()};
    for (Index i = 0; i < image.size(); ++i) {
      const auto [row, column] = std::div(i, side);
      const double distance =
          std::hypot(static_cast<double>(row) / length - d[0], static_cast<double>(column) / length - d[1]);
      if (distance < d[2]) image(i) = d[3];
    }
  }
  Vector pixels = image.reshaped() + noise * random.vector(image.size());
  for (double& pixel : pixels) pixel = random.uniform() < outliers ? std::round(random.uniform()) : pixel;
  return pixels;
}

void add_xy(Collection& all) {
  const auto rotation = fb::inclusion(fb::linear_resolvent(Matrix{{0, -1}, {1, 0}}));
  for (const char* gamma : {"0.001", "0.01", "0.1", "1"}) {
    all.add("xy", std::string("gamma_") + gamma, rotation, Vector::Constant(2, 3), std::stod(gamma));
  }
}

/// Between random masses at random points of the unit square, at the squared distance.
void add_transport(Collection& all, Random& random, Index size) {
  const auto uniform = [&random] { return random.uniform(); };
  const Matrix from = Matrix::NullaryExpr(2, size, uniform);
  const Matrix to = Matrix::NullaryExpr(2, size, uniform);
  Vector masses = Vector::NullaryExpr(2 * size, uniform);
  masses.head(size) /= masses.head(size).sum();
  masses.tail(size) /= masses.tail(size).sum();
  Vector cost(size * size);
  Matrix marginals = Matrix::Zero(2 * size, size * size);
  for (Index k = 0; k < cost.size(); ++k) {
    cost[k] = (from.col(k / size) - to.col(k % size)).squaredNorm();
    marginals(k / size, k) = marginals(size + k % size, k) = 1;
  }
  all.add(
      "saddle", "transport_" + to_string(size),
      fb::chambolle_pock(fb::add_linear(fb::nonnegative(), cost), fb::point(masses), Sparse(marginals.sparseView())),
      Vector::Zero(cost.size()));
}

void add_saddle(Collection& all, Random& random) {
  for (const Index size : {20, 40, 60}) {
    const Matrix k = random.matrix(size, size);
    const Vector cost = random.vector(size);
    all.add("saddle", "bilinear_" + to_string(size),
            fb::chambolle_pock(fb::linear(cost), fb::point(random.vector(size)), k), Vector::Zero(size));
  }
  for (const Index size : {30, 60, 100}) {
    all.add("saddle", "game_" + to_string(size), fb::matrix_game(random.matrix(size, size)),
            Vector::Constant(size, 1 / static_cast<double>(size)));
  }
  for (const auto& [rows, cols] : {std::pair<Index, Index>{200, 15}, {100, 50}, {40, 150}}) {
    const Matrix a = features(random, rows, cols, 0.3);
    const Vector scores = a * sparse_signal(random, cols, 8);
    all.svm(to_string(rows) + "x" + to_string(cols), a.sparseView(), (scores + random.vector(rows)).cwiseSign(), 0.5);
  }
  for (const Index rows : {20, 40, 60}) {
    const Matrix a = random.matrix(rows, 3 * rows);
    const Vector b = a * sparse_signal(random, 3 * rows, rows / 2);
    all.add("saddle", "basis_pursuit_" + to_string(rows), fb::douglas_rachford(fb::affine_set(a, b), fb::l1_norm()),
            Vector::Zero(3 * rows));
  }
  for (const Index size : {15, 25, 40}) add_transport(all, random, size);
}

void add_imaging(Collection& all, Random& random) {
  for (const auto& [side, weight] : {std::pair<Index, double>{32, 0.3}, {48, 0.05}, {64, 0.1}}) {
    all.tv(to_string(side), picture(random, side, 0.1, 0), side, weight);
  }
  for (const auto& [side, weight] : {std::pair<Index, double>{32, 1.0}, {48, 0.5}, {64, 0.7}}) {
    all.tv_l1(to_string(side), picture(random, side, 0.02, 0.2), side, weight);
  }
}

void add_descent(Collection& all, Random& random) {
  for (const auto& [rows, cols, correlation] :
       {std::tuple<Index, Index, double>{300, 60, 0.9}, {100, 200, 0.5}, {50, 400, 0.8}}) {
    const std::string name = to_string(rows) + "x" + to_string(cols);
    const Matrix a = features(random, rows, cols, correlation);
    const Vector scores = a * sparse_signal(random, cols, 15);
    const Vector b = scores + random.vector(rows);
    all.lasso(name, a.sparseView(), b, 0.01 * (a.transpose() * b).cwiseAbs().maxCoeff());
    all.logistic(name, a.sparseView(), b.cwiseSign(), 0.01 * (a.transpose() * b.cwiseSign()).cwiseAbs().maxCoeff());
  }
}

/// Regressions whose gradient states no beta. The curvature of the first two vanishes far out, and the last has no
/// bound.
void add_unstated(Collection& all, Random& random) {
  using Slope = Vector (*)(const Vector& scores, const Vector& targets);
  const std::array<std::pair<const char*, Slope>, 3> losses{{
      {"huber_", [](const Vector& s, const Vector& t) -> Vector { return (s - t).cwiseMax(-0.5).cwiseMin(0.5); }},
      {"log_cosh_", [](const Vector& s, const Vector& t) -> Vector { return (s - t).array().tanh(); }},
      {"poisson_", [](const Vector& s, const Vector& t) -> Vector { return s.array().exp() - (t / 8).array().exp(); }},
  }};
  for (const auto& [rows, cols] : {std::pair<Index, Index>{200, 30}, {80, 120}}) {
    const Matrix a = features(random, rows, cols, 0.8);
    const Vector targets = a * sparse_signal(random, cols, 10) * 3 + random.vector(rows);
    for (const auto& [name, slope] : losses) {
      const std::function<void(const Vector&, Vector&)> gradient =
          [a, targets, loss = slope](const Vector& x, Vector& out) { out = a.transpose() * loss(a * x, targets); };
      all.add("no_beta", name + to_string(rows) + "x" + to_string(cols),
              fb::proximal_gradient(fb::gradient(gradient), fb::l1_norm(1.0)), Vector::Zero(cols));
    }
  }
}

/// Linear programs and basis pursuit, with x and the objective in units of their own.
void add_odd_units(Collection& all, Random& random) {
  for (const auto& [name, length, force] :
       {std::tuple{"small_x", 1e-8, 1e4}, {"large_x", 1e7, 1e-6}, {"large_both", 1e9, 1e5}}) {
    const Matrix a = random.matrix(30, 90);
    const Vector b = length * a * sparse_signal(random, 90, 15).cwiseAbs();
    const Vector cost = force * random.vector(90).cwiseAbs();
    all.add("odd_units", std::string("program_") + name,
            fb::chambolle_pock(fb::add_linear(fb::nonnegative(), cost), fb::point(b), Sparse(a.sparseView())),
            Vector::Zero(90));
    all.add("odd_units", std::string("basis_pursuit_") + name,
            fb::douglas_rachford(fb::affine_set(a, b), fb::l1_norm(force)), Vector::Zero(90));
  }
}

void add_real(Collection& all, const std::string& data) {
  using Add = void (Collection::*)(const std::string&, const Sparse&, const Vector&, double);
  const auto fit = [&](Add add, const std::string& name, double l1) {
    const auto kind = add == &Collection::lasso ? fbsplit_io::Labels::numeric : fbsplit_io::Labels::two_classes;
    const auto set = fbsplit_io::read_libsvm(data + "/libsvm/" + name, kind);
    const auto& a = set.features;
    const Sparse matrix = Eigen::Map<const Sparse>(a.rows, a.columns, a.nonzeros(), a.column_starts.data(),
                                                   a.row_indices.data(), a.values.data());
    (all.*add)(name, matrix, Eigen::Map<const Vector>(set.labels.data(), a.rows), l1);
  };
  fit(&Collection::svm, "heart_scale", 0.1);
  fit(&Collection::svm, "a1a", 1);
  fit(&Collection::lasso, "housing_scale", 100);
  fit(&Collection::lasso, "a1a", 10);
  fit(&Collection::lasso, "colon-cancer", 1);
  fit(&Collection::logistic, "heart_scale", 1);
  fit(&Collection::logistic, "a1a", 2);
  for (const std::string name : {"camera", "astronaut"}) {
    constexpr Index side = 96;  // from the middle of the image
    const auto image = fbsplit_io::read_image(std::string(data).append("/images/").append(name).append("-noisy.pgm"));
    const Eigen::Map<const Matrix> whole(image.pixels.data(), image.width, image.height);
    const Matrix crop = whole.block((image.width - side) / 2, (image.height - side) / 2, side, side);
    all.tv(name, crop.reshaped(), side, 0.1);
    all.tv_l1(name, crop.reshaped(), side, 0.7);
  }
}

}  // namespace

std::vector<Instance> instances(std::uint32_t seed, const std::string& data) {
  Collection all;
  Random random(seed);
  add_xy(all);
  add_saddle(all, random);
  add_imaging(all, random);
  add_descent(all, random);
  add_unstated(all, random);
  add_odd_units(all, random);
  if (!data.empty()) add_real(all, data);
  return all.list;
}

}  // namespace bench
