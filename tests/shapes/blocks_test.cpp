// An x of several blocks.
#include <fbsplit/fbsplit.hpp>
#include <type_traits>
#include <vector>

#include "helpers.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

namespace shapes_test::blocks {

namespace fb = fbsplit;

TEST_CASE("blocks lie end to end, and are read and written in their shapes") {
  auto [x, list, matrix, last] = fb::blocks(std::vector{8.0, 9.0}, RowMajor(data()), VectorXd::Ones(1));
  CHECK(agree(x, VectorXd{{8, 9, 1, 7, -2, 5, 4, -6, 1}}, 0));
  CHECK(agree(x[matrix], data(), 0));
  x[list][1] = 3;
  CHECK(x[1] == 3);
  static_assert(std::is_same_v<decltype(fb::Blocks<>(x)[matrix]), MatrixXd>);  // no view of a temporary
  CHECK(last.offset() == 8);

  const auto other = fb::blocks(data());
  const auto block = matrix;
  CHECK(contains(refusal([&] { return std::get<0>(other)[block]; }), "belongs to an x of size 9, not 6"));
}

TEST_CASE("a block is the map that selects it, on every range of rows") {
  const auto [x, before, block, after] = fb::blocks(VectorXd::Ones(2), data(), VectorXd::Ones(1));
  const VectorXd padded{{0, 0, 1, 7, -2, 5, 4, -6, 0}};
  VectorXd selected(6);
  block.apply(x, selected);
  CHECK(agree(selected, flat_data(), 0));
  bool right = true;
  for (Eigen::Index first = 0; first <= 9; ++first) {
    for (Eigen::Index size = 0; first + size <= 9; ++size) {
      VectorXd part = VectorXd::Ones(size);
      block.adjoint_rows(first, selected, part);
      right = right && agree(part, padded.segment(first, size), 0);
    }
  }
  CHECK(right);
  VectorXd columns(9);
  block.absolute_sums(selected, columns);
  CHECK(agree(columns, VectorXd{{0, 0, 1, 1, 1, 1, 1, 1, 0}}, 0));
}

TEST_CASE("a term on one block sees that block, and a term on all of x sees the blocks") {
  const auto all = fb::blocks(VectorXd{{-3}}, data(), VectorXd{{-1, 2}});
  const VectorXd x = std::get<0>(all);
  const auto lone = std::get<1>(all);
  const auto matrix = std::get<2>(all);
  const auto pair = std::get<3>(all);
  const VectorXd expected{{-3, 0, 5, -3, 3, 3, -8, 0, 2}};
  const fb::detail::Layout<fb::Blocks<>> layout{{9, 1}};

  const auto on_matrix = fb::compose(Centred{}, matrix);
  const auto sets = fb::separable_sum(on_matrix, fb::compose(fb::nonnegative(), pair));
  fb::Solver solver(fb::douglas_rachford(fb::translate(fb::squared_l2(), x), sets), std::get<0>(all));
  const auto& result = solver.result();
  CHECK(fb::test::count_allocations([&] { solver.solve(std::get<0>(all)); }) == 0);
  CHECK(result.status == fb::Status::converged);
  CHECK(agree(result.x, expected));
  CHECK(agree(result.x[matrix], MatrixXd{{0, -3, 3}, {5, 3, -8}}));

  // A warm start brings its dual along, so its first step is at the solution.
  const auto solved = result;
  fb::detail::OptionsOf::get(solver).max_iterations = 1;
  CHECK(solver.solve(solved).residual < 1e-4);
  CHECK(solver.solve(solved.x).residual > 0.1);

  const auto whole = fb::prox([&](double /*gamma*/, const auto& v, auto& to) {
    to = v;
    auto centred = to[matrix];
    centre_rows(v[matrix], centred);
    to[pair][0] = 0;
  });
  VectorXd out(9);
  in_shape(whole, layout).prox(1.0, x, out);
  CHECK(agree(out, expected));

  CHECK(contains(refusal([&] { return fb::separable_sum(on_matrix, fb::compose(fb::nonnegative(), lone)); }),
                 "in the order of the blocks"));
  CHECK(contains(refusal([&] { return fb::compose(fb::point(MatrixXd::Zero(3, 2)), matrix); }), "b is 3 by 2"));
  const auto crossed = fb::blocks(data(), MatrixXd::Zero(3, 2));
  CHECK(contains(refusal([&] { return std::get<1>(crossed) + std::get<2>(crossed); }), "is 3 by 2, expected 2 by 3"));
}

}  // namespace shapes_test::blocks
