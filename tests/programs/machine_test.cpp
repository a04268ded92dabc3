// The pool of threads, and the loops that have their own code for the CPU's vector instructions.
#include <Eigen/Core>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <fbsplit/operators/functions/group_norm.hpp>
#include <fbsplit/operators/linear/difference_2d.hpp>
#include <fbsplit_machine/threads.hpp>
#include <thread>

#include "support/catch.hpp"
#include "support/random.hpp"

namespace machine_test {

namespace {

constexpr int parts = 5;
using Counts = std::array<std::atomic<int>, parts>;

template <class Task>
void run_parts(const Task& task) {
  fbsplit::own_threads::run(parts, [](const void* to, int part) { (*static_cast<const Task*>(to))(part); }, &task);
}

}  // namespace

TEST_CASE("The pool runs each part once, also inside a part and beside another caller") {
  const auto wrong_rounds = [] {
    int wrong = 0;
    Counts counts{};
    for (int round = 1; round <= 2000; ++round) {
      run_parts([&](int) { run_parts([&](int part) { ++counts.at(static_cast<std::size_t>(part)); }); });
      for (const auto& count : counts) wrong += count == round * parts ? 0 : 1;
    }
    return wrong;
  };
  int beside = -1;
  std::thread other([&] { beside = wrong_rounds(); });
  const int here = wrong_rounds();
  other.join();
  CHECK(here == 0);
  CHECK(beside == 0);
}

TEST_CASE("Only a long pass is shared, and among no more threads than were asked for") {
  fbsplit_machine::use_threads(3);
  CHECK(fbsplit::own_threads::parts(50'000) == 1);
  CHECK(fbsplit::own_threads::parts(10'000'000) == 3);
  fbsplit_machine::use_threads(1);
  CHECK(fbsplit::own_threads::parts(10'000'000) == 1);
}

TEST_CASE("Pairs in float shrink by their own weights, also after one whose square overflows") {
  constexpr Eigen::Index pairs = 43;
  fbsplit::test::Random random;
  Eigen::VectorXf v = random.vector<float>(2 * pairs);
  v[GENERATE(0, 37, 85)] = 1e30F;
  v[20] = v[21] = 0;
  Eigen::VectorXf weights(pairs);
  for (float& weight : weights) weight = static_cast<float>(random.uniform(0, 2));
  weights[10] = 0;
  Eigen::VectorXf p(2 * pairs);
  fbsplit::group_norm(2, weights).prox(0.5F, v, p);
  for (Eigen::Index i = 0; i < 2 * pairs; ++i) {
    const double norm = std::hypot(double{v[i]}, double{v[i ^ 1]});
    const double expected = norm > weights[i / 2] / 2 ? v[i] * (1 - weights[i / 2] / 2 / norm) : 0;
    CHECK_THAT(p[i], WithinAbs(expected, 1e-6 * norm));
  }
}

TEST_CASE("The adjoint of difference_2d in float is the transpose of its product") {
  const auto k = fbsplit::difference_2d(4, 19, 2);
  const Eigen::VectorXf y = fbsplit::test::Random().vector<float>(k.rows());
  Eigen::VectorXf found(k.cols());
  k.adjoint(y, found);
  Eigen::VectorXf unit = Eigen::VectorXf::Zero(k.cols());
  Eigen::VectorXf column(k.rows());
  for (Eigen::Index j = 0; j < k.cols(); ++j) {
    unit[j] = 1;
    k.apply(unit, column);
    unit[j] = 0;
    CHECK_THAT(found[j], WithinAbs(column.dot(y), 1e-5));
  }
}

}  // namespace machine_test
