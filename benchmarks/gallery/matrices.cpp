#include "table.hpp"

namespace bench {
namespace matrices {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using gallery::noise;
using gallery::uniform;

template <class F, class G>
void add_both_orders(Table& table, const F& f, const G& g, const VectorXd& start, const std::string& note = "") {
  table.add("douglas_rachford" + note, fb::douglas_rachford(f, g), start);
  table.add("douglas_rachford, swapped" + note, fb::douglas_rachford(g, f), start);
}

void add_robust_pca(Table& table, std::uint32_t seed) {
  const MatrixXd outliers = 10 * (uniform(30, 20, seed + 2).array() < 0.1).cast<double>();
  const VectorXd m = (noise(30, 2, seed) * noise(2, 20, seed + 1) + outliers).reshaped();
  const auto [start, low, sparse] = fb::blocks(m, 0 * m);
  const auto nuclear = fb::nuclear_norm(30, 20);
  table.add("minimise",
            fb::minimise(fb::compose(nuclear, low), fb::compose(fb::l1_norm(0.2), sparse),
                         fb::compose(fb::point(m), low + sparse)),
            start);
  const MatrixXd sum = MatrixXd::Identity(600, 600).replicate(1, 2);
  add_both_orders(table, fb::affine_set(Eigen::SparseMatrix<double>(sum.sparseView()), m),
                  fb::separable_sum({600, 600}, nuclear, fb::l1_norm(0.2)), start);
  add_both_orders(table, fb::translate(fb::l1_norm(0.2), m), nuclear, m, ", S eliminated");
}

void add_completion(Table& table, std::uint32_t seed) {
  const VectorXd m = (noise(30, 2, seed) * noise(2, 20, seed + 1) + 0.05 * noise(30, 20, seed + 2)).reshaped();
  const VectorXd mask = (uniform(600, 1, seed + 3).array() < 0.5).cast<double>();
  const auto known = fb::selection(mask);
  const auto nuclear = fb::nuclear_norm(30, 20, 0.3);
  const VectorXd start = VectorXd::Zero(600);
  table.add("minimise", fb::minimise(fb::least_squares(known, known * m), nuclear), start);
  add_both_orders(table, fb::translate(fb::squared_l2(mask), m), nuclear, start);
}

void add_graphical_lasso(Table& table, std::uint32_t seed) {
  MatrixXd samples = noise(60, 15, seed);
  for (Index j = 1; j < 15; ++j) samples.col(j) += 0.7 * samples.col(j - 1);
  const VectorXd s = (samples.transpose() * samples / 60).reshaped();
  const VectorXd start = MatrixXd::Identity(15, 15).reshaped();
  const auto penalty = fb::l1_norm(VectorXd(0.2 * (1 - start.array())));
  table.add("minimise", fb::minimise(fb::linear(s), fb::negative_log_det(15), penalty), start);
  add_both_orders(table, penalty, fb::add_linear(fb::negative_log_det(15), s), start);
}

void add_lasso_path(Table& table, std::uint32_t seed) {
  const MatrixXd a = noise(50, 100, seed);
  const VectorXd y = (a.leftCols(5).rowwise().sum() + 0.5 * noise(50, 1, seed + 1)).array() + 10;
  MatrixXd wide = MatrixXd::Ones(50, 101);
  wide.leftCols(100) = a;
  const auto [start, w, c] = fb::blocks(VectorXd::Zero(100), VectorXd::Zero(1));
  double lambda = 0;
  const auto add_path = [&](const std::string& way, const auto& problem) {
    fb::Solver solver(problem, VectorXd::Zero(101), fb::Options{.digits = table.digits});
    std::int64_t evaluations = 0;
    for (int point = 0; point < 6; ++point) {
      lambda = std::ldexp(32, -point);
      evaluations += solver.solve(solver.result()).iterations;
    }
    table.add(way, evaluations);
  };
  const auto misfit = fb::least_squares(wide, y);
  const auto penalty = fb::separable_sum({100, 1}, fb::l1_norm(std::cref(lambda)), fb::zero());
  add_path("minimise", fb::minimise(misfit, fb::compose(fb::l1_norm(std::cref(lambda)), w)));
  add_path("proximal_gradient", fb::proximal_gradient(misfit, penalty));
  add_path("douglas_rachford, which factorises", fb::douglas_rachford(misfit, penalty));
}

void add_multinomial(Table& table, std::uint32_t seed) {
  const MatrixXd a = noise(120, 20, seed);
  const MatrixXd scores = 2 * a.leftCols(3) + noise(120, 3, seed + 1);
  Eigen::VectorXi labels(120);
  for (Index i = 0; i < 120; ++i) scores.row(i).maxCoeff(&labels[i]);
  std::vector<std::vector<Index>> rows(20);
  for (Index j = 0; j < 60; ++j) rows[static_cast<std::size_t>(j % 20)].push_back(j);
  const auto loss = fb::softmax_loss(a, labels, 3);
  const VectorXd start = VectorXd::Zero(60);
  table.add("minimise", fb::minimise(loss, fb::group_norm(rows, 8.0)), start);
  table.add("proximal_gradient", fb::proximal_gradient(loss, fb::group_norm(rows, 8.0)), start);
}

void add_correlation(Table& table, std::uint32_t seed) {
  const MatrixXd half = uniform(20, 20, seed).array() - 0.5;
  const VectorXd mask = MatrixXd::Identity(20, 20).reshaped();
  const VectorXd g = (mask.array() > 0).select(1, (half + half.transpose()).reshaped());
  const auto distance = fb::translate(fb::squared_l2(), g);
  const auto cone = fb::semidefinite_cone(20);
  const auto ones = fb::box(VectorXd(2 * mask.array() - 1), 1.0);  // no correlation exceeds 1
  table.add("minimise", fb::minimise(distance, cone, ones), g);
  table.add("minimise, diagonal by a map",
            fb::minimise(distance, cone, fb::compose(fb::point(1.0), fb::selection(mask))), g);
  table.add("davis_yin", fb::davis_yin(distance, cone, ones), g);
  add_both_orders(table, fb::add_linear(fb::add_quadratic(ones, 1.0), VectorXd(-g)), cone, g);
}

}  // namespace matrices

void add_matrices(Table& table, std::uint32_t seed) {
  table.digits = 8;
  for (const auto& [example, add] : {std::pair{"robust_pca", &matrices::add_robust_pca},
                                     {"matrix_completion", &matrices::add_completion},
                                     {"graphical_lasso", &matrices::add_graphical_lasso},
                                     {"lasso_path", &matrices::add_lasso_path},
                                     {"multinomial", &matrices::add_multinomial},
                                     {"nearest_correlation", &matrices::add_correlation}}) {
    table.example = example;
    add(table, seed);
  }
}

}  // namespace bench
