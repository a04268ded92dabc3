// What a user's own operators see of an x that is no flat vector.
#include <algorithm>
#include <fbsplit/fbsplit.hpp>
#include <span>
#include <vector>

#include "helpers.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace shapes_test::operators {

namespace fb = fbsplit;
using fb::detail::in_shape;
using fb::detail::whole_in_shape;

namespace {

/// The prox at flat_data(), which must not allocate.
template <class A, class Layout>
VectorXd proximal(const A& user, const Layout& layout) {
  auto a = in_shape(user, layout);
  const VectorXd v = flat_data();
  VectorXd out = v;
  a.prepare(1.0, v);
  const std::size_t before = fb::test::allocations_so_far();
  fb::detail::backward(a, 1.0, v, out);
  if (fb::test::allocations_so_far() != before) out.setConstant(-1);
  return out;
}

template <class In, class Out>
auto typed() {
  return fb::prox([](double /*gamma*/, In v, Out out) { centre_rows(v, out); });
}

struct SameTypes {
  template <class V>
  void prox(double /*gamma*/, const V& v, V& out) {
    centre_rows(v, out);
  }
};

struct Full : Centred {
  static constexpr bool polyhedral = true;
  Eigen::Index columns = 0;
  double weight = 1;

  void prepare(const MatrixXd& like) { columns = like.cols(); }
  void refresh() { weight = 2; }
  [[nodiscard]] double beta() const { return weight * static_cast<double>(columns); }
  static double value(const MatrixXd& x) { return x(0, 1); }
  static void gradient(const MatrixXd& x, MatrixXd& out) { centre_rows(x, out); }
  static void prox_diagonal(const MatrixXd& steps, const MatrixXd& /*v*/, MatrixXd& out) { centre_rows(steps, out); }
};

/// The first row of a matrix.
struct FirstRow {
  static Eigen::Index rows() { return 3; }
  static Eigen::Index cols() { return 6; }
  static double norm_bound() { return 1; }
  static void apply(const MatrixXd& x, VectorXd& out) { out = x.row(0); }

  static void adjoint(const VectorXd& y, MatrixXd& out) {
    out.setZero();
    out.row(0) = y;
  }
};

}  // namespace

TEST_CASE("a prox gets a matrix, however its parameters are declared") {
  const auto centres = [](const auto& a) { return agree(proximal(a, two_by_three), flat_centred()); };
  CHECK(centres(Centred{}));
  CHECK(centres(SameTypes{}));
  CHECK(centres(typed<const RowMajor&, RowMajor&>()));
  CHECK(centres(typed<const Eigen::Array<double, 2, 3>&, Eigen::Array<double, 2, 3>&>()));
  CHECK(centres(typed<const Eigen::Ref<const MatrixXd>&, Eigen::Ref<MatrixXd>>()));
  CHECK(centres(fb::prox([](double, const MatrixXd& v, auto& out) { centre_rows(v, out); })));
  CHECK(centres(fb::resolvent([](double, const auto& v, MatrixXd& out) { centre_rows(v, out); })));
  CHECK(centres(fb::prox([](double, const Eigen::Ref<const MatrixXd>& v, auto& out) { centre_rows(v, out); })));
  CHECK(centres(fb::scale(Centred{}, 3)));
}

TEST_CASE("the manual's prox on matrices") {
  // [prox]
  // The nearest matrix whose rows each add up to zero.
  const auto centred = fb::prox([](double /*gamma*/, const auto& v, auto& out) {
    for (Eigen::Index i = 0; i < v.rows(); ++i) out.row(i) = v.row(i).array() - v.row(i).mean();
  });
  // [/prox]
  CHECK(agree(proximal(centred, two_by_three), flat_centred()));
}

TEST_CASE("generic parameters see the solver's own memory") {
  const VectorXd v = flat_data();
  VectorXd out(6);
  bool in_place = false;
  const auto a = fb::prox([&](double, const auto& in, auto& result) {
    in_place = in.data() == v.data() && result.data() == out.data();
    centre_rows(in, result);
  });
  in_shape(a, two_by_three).prox(1.0, v, out);
  CHECK(in_place);
  CHECK(agree(out, flat_centred()));
}

TEST_CASE("a prox that is written for vectors gets the flat vector") {
  const auto copies = [](const auto& a) { return agree(proximal(a, two_by_three), flat_data()); };
  CHECK(copies(fb::prox([](double, const VectorXd& v, VectorXd& out) { out = v; })));
  CHECK(copies(fb::prox([](double, const VectorXd& v, auto& out) { out = v.head(6); })));
  CHECK(copies(fb::prox([](double, const Eigen::Ref<const VectorXd>& v, Eigen::Ref<VectorXd> out) { out = v; })));
  CHECK(copies(fb::prox([](double, const Eigen::Ref<const VectorXd>& v, auto& out) { out = v; })));
  CHECK(copies(fb::prox([](double, const auto& v, Eigen::Ref<VectorXd> out) { out = v; })));
}

TEST_CASE("a prox may take std::vectors or std::spans") {
  const fb::detail::Layout<std::vector<double>> list{{6, 1}};
  const VectorXd reversed{{-6, 4, 5, -2, 7, 1}};
  const auto on_vectors = fb::prox(
      [](double, const std::vector<double>& v, std::vector<double>& out) { out.assign(v.rbegin(), v.rend()); });
  const auto on_spans = fb::prox(
      [](double, std::span<const double> v, std::span<double> out) { std::copy(v.rbegin(), v.rend(), out.begin()); });
  CHECK(agree(proximal(on_vectors, list), reversed));
  CHECK(agree(proximal(on_spans, list), reversed));
}

TEST_CASE("slips in a prox on matrices are refused") {
  const auto refused = [](const auto& a) { return refusal([&] { return proximal(a, two_by_three); }); };
  CHECK(contains(refused(fb::prox([](double, const MatrixXd&, MatrixXd& out) { out.setZero(3, 2); })),
                 "output is 3 by 2, expected 2 by 3"));
  CHECK(contains(refused(fb::prox([](double, const MatrixXd&, MatrixXd&) {})), "did not write its output"));
  CHECK(contains(refused(typed<const Eigen::Matrix3d&, Eigen::Matrix3d&>()), "parameter is 3 by 3, expected 2 by 3"));
}

TEST_CASE("the optional members of an operator see the matrix too") {
  auto full = in_shape(Full{}, two_by_three);
  static_assert(decltype(full)::polyhedral);
  static_assert(!fb::Cocoercive<decltype(in_shape(Centred{}, two_by_three)), VectorXd>);
  VectorXd out(6);
  full.prepare(flat_data());
  full.refresh();
  CHECK(full.beta() == 6);
  CHECK(full.value(flat_data()) == -2);
  full.gradient(flat_data(), out);
  CHECK(agree(out, flat_centred()));
  out.setZero();
  full.prox_diagonal(flat_data(), out.eval(), out);
  CHECK(agree(out, flat_centred()));
}

TEST_CASE("a user's linear map takes the matrix") {
  const VectorXd x = flat_data();
  const auto row = whole_in_shape(fb::detail::as_linear_map(FirstRow{}), two_by_three);
  VectorXd image(3);
  VectorXd back(6);
  row.prepare(x);
  CHECK(fb::test::count_allocations([&] {
          row.apply(x, image);
          row.adjoint(image, back);
        }) == 0);
  CHECK(agree(back, VectorXd{{1, 0, -2, 0, 4, 0}}));
  CHECK(row.norm_bound() == 1);

  const auto centre = [](const auto& in, auto& out) { centre_rows(in, out); };
  const auto square = fb::linear_map(6, 6, centre, centre);
  whole_in_shape(fb::compose(square, square), two_by_three).apply(x, back);
  CHECK(agree(back, flat_centred()));
}

TEST_CASE("check_adjoint gives a map the shape of like") {
  const auto row_sums = [](double factor) {
    return fb::linear_map(
        2, 6, [](const auto& x, auto& out) { out = x.rowwise().sum(); },
        [factor](const auto& y, auto& out) { out = factor * y.replicate(1, 3); });
  };
  const MatrixXd like = MatrixXd::Zero(2, 3);
  CHECK(fb::check_adjoint(row_sums(1), like));
  CHECK_FALSE(fb::check_adjoint(row_sums(2), like));
  CHECK(contains(refusal([&] { return fb::check_adjoint(row_sums(1), MatrixXd(2, 2)); }), "like"));
}

TEST_CASE("the other law checks give an operator the shape of like") {
  const MatrixXd like = MatrixXd::Zero(2, 3);
  double factor = 1;  // of the last column
  const auto stretch = [&](const auto& x, auto& out) {
    out = x;
    out.col(2) *= factor;
  };
  const auto prox = fb::prox([&](double /*gamma*/, const auto& v, auto& out) { stretch(v, out); });
  CHECK(fb::check_firmly_nonexpansive(prox, like));
  CHECK(fb::check_cocoercive(fb::gradient(1.0, stretch), like));
  factor = 3;
  CHECK_FALSE(fb::check_firmly_nonexpansive(prox, like));
  CHECK_FALSE(fb::check_cocoercive(fb::gradient(1.0, stretch), like));
}

TEST_CASE("difference_2d takes the neighbours in a matrix") {
  VectorXd slopes(12);
  whole_in_shape(fb::difference_2d(2, 3), two_by_three).apply(flat_data(), slopes);
  CHECK(agree(slopes, VectorXd{{6, -3, 0, -2, 7, 6, 0, -11, -10, 0, 0, 0}}));
  CHECK(contains(refusal([] { return whole_in_shape(fb::difference_2d(1, 6), two_by_three); }), "is 1 by 6"));
}

}  // namespace shapes_test::operators
