// Verdicts on sums of several terms with corners, whose duals are bounded.
#include <cstdint>
#include <fbsplit/fbsplit.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>

namespace sums_test {

namespace fb = fbsplit;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using fb::Status;
using fbsplit::test::Random;

TEST_CASE("constraints that conflict are recognised beside a term with corners") {
  for (std::uint32_t seed = 1; seed <= 4; ++seed) {
    Random random(seed);
    const MatrixXd losses = 0.02 * random.matrix(40, 8);
    MatrixXd exposures = random.matrix(2, 8);
    exposures.row(0) = 1 + 0.1 * exposures.row(0).array();  // so no point of the simplex has |F x| <= 0.1
    const auto problem = fb::minimise(fb::compose(fb::sum_largest(4, 0.125), losses), fb::simplex(),
                                      fb::compose(fb::l2_ball(0.1), exposures));
    CHECK(fb::solve(problem, VectorXd::Zero(8), {.max_iterations = 5000}).status == Status::no_solution);
  }
}

TEST_CASE("a weight that is zero up to rounding does not keep a quantile regression from converging") {
  for (std::uint32_t seed = 1; seed <= 12; ++seed) {
    Random random(seed);
    const MatrixXd a = random.matrix(60, 6);
    const VectorXd y = 0.2 * a.col(0) - 0.1 * a.col(3) + 0.05 * random.vector(60);
    const auto problem = fb::minimise(fb::compose(fb::translate(fb::quantile_loss(0.2), y), a),
                                      fb::sorted_l1_norm(VectorXd{{8, 6, 4, 3, 2, 1}}), fb::box(-1.0, 1.0));
    const auto result = fb::solve(problem, VectorXd::Zero(6), {.max_iterations = 2000});
    INFO("seed " << seed << ": " << result);
    CHECK(result.status == Status::converged);
  }
}

}  // namespace sums_test
