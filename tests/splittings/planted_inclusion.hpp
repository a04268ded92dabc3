// Seeded problems 0 in A x + B x with a monotone B that is not cocoercive, in any units, and their judge.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings/tseng.hpp>

#include "support/random.hpp"

namespace fbsplit::test {

class PlantedInclusion {
  using Index = Eigen::Index;

 public:
  enum Map : std::uint8_t { rotation, damped, cubic, cournot, deficient, constant, exponential, maps };
  enum Term : std::uint8_t { zero, orthant, box, l1, terms };
  enum Start : std::uint8_t { plain, units, far, warm, exact, origin, starts };  // all but the first change the units

  /// Consecutive seeds go through the maps, then the terms, then the starts.
  explicit PlantedInclusion(std::uint32_t seed, double distance)
      : start(static_cast<Start>(seed / maps / terms % starts)),
        map_(static_cast<Map>(seed % maps)),
        term_(static_cast<Term>(seed / maps % terms)) {
    if (map_ == cournot) term_ = orthant;
    if (map_ == constant && term_ < box) term_ = box;
    Random random(seed);
    const auto n = static_cast<Index>(random.uniform(2, 14));
    fill_matrix(random, n);
    plant(random, n);
    if (start != plain) {
      length_ = std::pow(10, random.uniform(-10, 10));
      force_ = std::pow(10, random.uniform(-10, 10));
    }
    for (double& entry : first_) {
      const double noise = random.normal();
      if (start == warm) entry += 1e-4 * noise;
      if (start != warm && start != exact) entry = noise;
      if (start == far) entry *= map_ == exponential ? 5 : distance;
      if (start == origin && map_ != cournot) entry = 0;
      if (map_ == cournot) entry = std::abs(entry);
    }
  }

  template <std::floating_point Real, class... Observers>
  auto solve(Observers&... observers) const {
    using V = Eigen::VectorX<Real>;
    const auto length = static_cast<Real>(length_);
    const auto force = static_cast<Real>(force_);
    const auto a = prox([=, this](Real t, const V& v, V& out) {
      for (Index i = 0; i < v.size(); ++i) out[i] = resolved(v[i], t * force, length);
    });
    const auto b = monotone([=, this](const V& x, V& out) {
      for (Index i = 0; i < x.size(); ++i) out[i] = force * entry(x.data(), length, i);
    });
    V x(first_.size());
    for (Index i = 0; i < x.size(); ++i) x[i] = static_cast<Real>(length_ * first_[i]);
    return fbsplit::solve(tseng(a, b), x, {.max_iterations = 20'000}, observers...);
  }

  /// The largest entry of x - J_A(x - B x) in the planted units, less what `digits` of a point far out explain. It is
  /// infinite outside the domain of A.
  template <std::floating_point Real>
  [[nodiscard]] double error(const Eigen::VectorX<Real>& answer, double digits) const {
    Eigen::VectorXd x(answer.size());
    std::copy(answer.begin(), answer.end(), x.begin());
    double worst = 0;
    double size = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double unit = x[i] / length_;
      const double gap = std::abs(unit - resolved(unit - entry(x.data(), length_, i), 1.0, 1.0));
      if (std::isnan(gap) || resolved(answer[i], Real{0}, static_cast<Real>(length_)) != answer[i]) return HUGE_VAL;
      worst = std::max(worst, gap);
      size += std::abs(unit);
    }
    return worst - std::pow(10, -digits) * size * static_cast<double>(x.size());
  }

  Start start;

 private:
  void fill_matrix(Random& random, Index n) {
    const Eigen::MatrixXd left = random.matrix(n, n);
    const Eigen::MatrixXd right = random.matrix(n, n);
    const Index rank = map_ == constant ? 0 : (map_ == deficient ? n / 4 : n);
    matrix_.setZero(n, n);
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) {
        for (Index k = 0; k < rank; ++k) matrix_(i, j) += (left(i, k) * right(j, k) - right(i, k) * left(j, k)) / 2;
        for (Index k = 0; map_ == damped && k < n / 2; ++k) matrix_(i, j) += left(i, k) * left(j, k);
      }
    }
  }

  /// Chooses a solution and an element of A there, and shifts B to match.
  void plant(Random& random, Index n) {
    first_ = random.vector(n);
    powers_ = first_;
    shift_.setZero(n);
    for (Index i = 0; i < n; ++i) {
      double& x = first_[i];
      const double sign = x > 0 ? 1 : -1;
      const double share = random.uniform(0.1, 0.9);
      powers_[i] = random.uniform(0.8, 1.2);
      if (term_ == orthant) {
        shift_[i] = x < 0 && i > 0 ? share : 0;
        x = shift_[i] > 0 ? 0 : std::abs(x);
      } else if (term_ == box && (std::abs(x) > 1 || map_ == constant)) {
        x = sign;
        shift_[i] = -share * sign;
      } else if (term_ == l1) {
        if (share < 0.5 || map_ == constant) x = 0;
        shift_[i] = x == 0 ? -share : -sign;
      }
    }
    for (Index i = 0; i < n; ++i) shift_[i] += shift_[i] - entry(first_.data(), 1.0, i);
  }

  /// Entry i of B at x / length. The market's is NaN for a negative output, and is not Lipschitz at zero.
  template <std::floating_point Real>
  Real entry(const Real* x, Real length, Index i) const {
    const Real own = x[i] / length;
    Real sum = 0;
    for (Index j = 0; j < shift_.size(); ++j)
      sum += (map_ == cournot ? 1 : static_cast<Real>(matrix_(i, j))) * (x[j] / length);
    if (map_ == cubic) sum += own * own * own;
    if (map_ == exponential) sum += std::exp(own);
    if (map_ == cournot) {
      const auto elasticity = Real(1.1);
      const Real price = 5 * std::pow(sum, -1 / elasticity);
      sum = std::pow(own, static_cast<Real>(powers_[i])) - price + own * price / sum / elasticity;
    }
    return sum + static_cast<Real>(shift_[i]);
  }

  template <std::floating_point Real>
  [[nodiscard]] Real resolved(Real v, Real t, Real bound) const {
    if (term_ == orthant) return std::max(v, Real{0});
    if (term_ == box) return std::clamp(v, -bound, bound);
    return term_ == l1 ? v - std::clamp(v, -t, t) : v;
  }

  Map map_;
  Term term_;
  Eigen::MatrixXd matrix_;
  Eigen::VectorXd shift_, powers_, first_;
  double length_ = 1;
  double force_ = 1;
};

}  // namespace fbsplit::test
