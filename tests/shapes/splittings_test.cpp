// Each splitting hands the shape of x on to its terms. The problem is the nearest matrix whose rows add up to zero.
#include <fbsplit/fbsplit.hpp>

#include "helpers.hpp"
#include "support/catch.hpp"

namespace shapes_test::splittings {

namespace fb = fbsplit;

namespace {

/// |X - data()|^2 / 2.
struct Near {
  MatrixXd b = data();

  static double beta() { return 1; }
  void gradient(const MatrixXd& x, MatrixXd& out) const { out = x - b; }
  void prox(double gamma, const MatrixXd& v, MatrixXd& out) const { out = (v + gamma * b) / (1 + gamma); }
};

/// Plain steps of the problem that solve() would bind. A solver for each would take ten times as long to compile.
template <class Description>
bool finds_centred(const Description& description) {
  VectorXd x = VectorXd::Zero(6);
  auto problem = fb::detail::bind(fb::detail::whole_in_shape(description, two_by_three), x, {});
  VectorXd z = x;
  if constexpr (fb::detail::HasDual<decltype(problem)>) z.setZero(problem.state_size());
  VectorXd p = z;
  fb::detail::prepare(problem, 1.0, z);
  for (int step = 0; step < 200; ++step) {
    problem.step(1.0, z, z, p);
    z = p;
  }
  if constexpr (fb::detail::HasDual<decltype(problem)>) {
    VectorXd dual(problem.dual_size());
    problem.unpack(z, x, dual);
    return agree(x, flat_centred());
  } else {
    return agree(z, flat_centred());
  }
}

}  // namespace

TEST_CASE("every splitting shows its terms the matrix") {
  CHECK(finds_centred(fb::proximal_gradient(Near{}, Centred{})));
  CHECK(finds_centred(fb::davis_yin(Near{}, Centred{}, Centred{})));
  CHECK(finds_centred(fb::chambolle_pock(Near{}, Centred{}, fb::identity_map(6))));
  const auto update = [](double rho, const MatrixXd& v, MatrixXd& x) { Near{}.prox(1 / rho, v, x); };
  CHECK(finds_centred(fb::admm(update, Centred{}, fb::identity_map(6))));
}

TEST_CASE("a user's metric takes the matrix") {
  const auto metric = fb::metric([](const MatrixXd& x, MatrixXd& out) { out = 2 * x; });
  const auto a = fb::resolvent([](double /*gamma*/, const auto& /*metric*/, const MatrixXd& v, MatrixXd& out) {
    centre_rows(v, out);
    out /= 2;
  });
  CHECK(finds_centred(fb::inclusion(a, Near{}, metric)));
}

TEST_CASE("a wrapped loop takes the matrix in each of its forms") {
  const auto halfway = [](const auto& x, auto& out) {
    MatrixXd between = data();
    for (Eigen::Index i = 0; i < 6; ++i) between(i) = (between(i) + x(i % 2, i / 2)) / 2;
    centre_rows(between, out);
  };
  CHECK(finds_centred(fb::krasnoselskii_mann(halfway)));
  CHECK(finds_centred(fb::krasnoselskii_mann([&](MatrixXd& x) { halfway(x, x); })));
  CHECK(finds_centred(fb::krasnoselskii_mann([&](auto x) {
    halfway(x, x);
    return x;
  })));
}

}  // namespace shapes_test::splittings
