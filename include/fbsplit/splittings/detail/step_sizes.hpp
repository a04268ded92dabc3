// The steps of a primal-dual splitting.
//
// They are multiples of shapes T and S, which are 1 for scalar steps. With N >= |S^1/2 K T^1/2| and eta N < 1,
//
//   1 / tau = w / (eta T) + L,   sigma = eta w S
//
// make 1 / tau - K* sigma K >= L, so the metric M is positive and beta <= 1 in it, whatever the balance w. For given
// distances to the solution, w = |dual - dual*| / |x - x*|, in the norms of 1 / S and 1 / T, minimises the one in M.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/half_step.hpp>
#include <fbsplit/splittings/detail/short_steps.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <limits>
#include <utility>

namespace fbsplit::detail {

template <std::floating_point Real, StepSize T>
struct Shapes {
  T primal;
  T dual;
  Real longest = 1;  // the largest entry of `primal` on any process
  Real shortest_primal = 1;
  Real shortest_dual = 1;
  bool uniform = false;  // the user asked for no diagonal steps
};

template <std::floating_point Real, StepSize T>
class StepSizes {
 public:
  StepSizes(Shapes<Real, T> shapes, Real norm, Real lipschitz, const Steps& options)
      : shapes_(std::move(shapes)),
        norm_(norm),
        lipschitz_(lipschitz),
        beta_(lipschitz > 0 ? 1 : 0),
        eta_(norm > 0 ? safe_share / norm : 1),
        rebalance_(options.rebalance.value_or(!options.tau)),
        guessed_(!options.tau && !options.balance) {
    require_non_negative("convexity", options.convexity);
    convexity_ = static_cast<Real>(options.convexity);
    set_balance(1);
    const Real default_factor = std::max(Real(1), 1 / shortest_);
    if (options.tau) adopt(static_cast<Real>(*options.tau), static_cast<Real>(*options.sigma));
    if (rebalance_ || options.balance) beta_ = std::max<Real>(beta_, lipschitz > 0 ? 1 : 0);
    if (options.balance) set_balance(static_cast<Real>(*options.balance));
    if (options.tau || options.balance) require_step("the shortest step", shortest_);
    metric_factor_ = std::max(Real(1), 1 / shortest_);
    step_fraction_ = std::min(Real(1), default_factor / metric_factor_);
  }

  [[nodiscard]] const T& tau() const { return tau_; }
  [[nodiscard]] const T& sigma() const { return sigma_; }
  [[nodiscard]] const Shapes<Real, T>& shapes() const { return shapes_; }
  [[nodiscard]] Real norm() const { return norm_; }
  /// It holds for every balance and after every repair, so the engine's relaxation stays valid.
  [[nodiscard]] Real beta() const { return beta_; }
  [[nodiscard]] Real balance() const { return rebalance_ ? balance_ : 0; }
  [[nodiscard]] Real balance_growth() const { return growth_share * convexity_ * eta_ * shapes_.shortest_primal; }
  [[nodiscard]] bool guesses_balance() const { return guessed_ && balance_ == 1; }
  [[nodiscard]] Real curvature() const { return given_.tau > 0 ? 0 : lipschitz_; }
  [[nodiscard]] Real step_fraction() const { return step_fraction_; }

  /// c with |M d|^2 <= 2 c <d, M d>, where M d is the error in the optimality conditions; see short_steps.hpp.
  /// It stays that of the first steps: at a tuned balance the bound is far from sharp, so M d itself is tested.
  [[nodiscard]] Real metric_factor() const { return metric_factor_; }

  /// If |K| is as stated, <d, M d> is more than this share of |d_x|^2 / tau + |d_y|^2 / sigma.
  [[nodiscard]] Real least_share() const {
    return std::min((1 - eta_ * norm_) / 2, std::sqrt(std::numeric_limits<Real>::epsilon()));
  }

  void set_balance(Real w) {
    require_positive("balance", w);
    balance_ = w;
    if (w == given_.balance) {
      tau_ = given_.tau * shapes_.primal;
      sigma_ = given_.sigma * shapes_.dual;
      shortest_ = std::min(given_.tau * shapes_.shortest_primal, given_.sigma * shapes_.shortest_dual);
      return;
    }
    // With K = 0 only the smooth term limits tau.
    const Real coupling = norm_ > 0 || lipschitz_ == 0 ? w / eta_ : 0;
    if constexpr (DenseVector<T>) {
      tau_ = (coupling / shapes_.primal.array() + lipschitz_).inverse();
    } else {
      tau_ = 1 / (coupling + lipschitz_);
    }
    sigma_ = eta_ * w * shapes_.dual;
    shortest_ = std::min(1 / (coupling / shapes_.shortest_primal + lipschitz_), eta_ * w * shapes_.shortest_dual);
  }

  /// Takes other shapes with the same N, on a single process.
  void reshape(const T& primal, const T& dual) {
    shapes_.primal = primal;
    shapes_.dual = dual;
    set_balance(balance_);
  }

  /// Whether the solver may choose the shapes.
  [[nodiscard]] bool free_shapes() const { return rebalance_ && given_.tau == 0; }

  /// Raises |K| and L by `factor`, and shortens both steps by it.
  void repair(Real factor) {
    norm_ *= factor;
    lipschitz_ *= factor;
    eta_ /= factor;
    given_.tau /= factor;
    given_.sigma /= factor;
    set_balance(balance_);
  }

  void skew(Real factor) {
    set_balance(balance_);
    tau_ *= factor;
    sigma_ /= factor;
  }

  void set_curvature(Real lipschitz) {
    lipschitz_ = lipschitz;
    set_balance(balance_);
  }

 private:
  static constexpr Real safe_share = Real(0.998);  // of the longest steps, at which M would be singular
  static constexpr Real growth_share = Real(0.7);  // of the accelerated method's growth of w; the best on denoising

  /// A user's steps. The x block of M^-1 is at most tau / (1 - tau sigma |K|^2), which gives beta.
  void adopt(Real tau, Real sigma) {
    require_positive("tau", tau);
    require_positive("sigma", sigma);
    given_ = {tau, sigma, std::sqrt(sigma) / std::sqrt(tau)};
    eta_ = std::sqrt(tau) * std::sqrt(sigma);
    set_balance(given_.balance);
    const Real product = (eta_ * norm_) * (eta_ * norm_);
    if (!shapes_.uniform) {
      require(product < 1, "the diagonal steps break |sigma^1/2 K tau^1/2| < 1: that norm is ", eta_ * norm_);
    } else {
      require(product < 1, "tau = ", tau, " and sigma = ", sigma, " break tau sigma |K|^2 < 1, where |K| = ", norm_);
    }
    tau *= shapes_.longest;
    beta_ = lipschitz_ * tau / (1 - product);
    require(beta_ < 2, "tau = ", tau, " breaks tau L / 2 < 1 - tau sigma |K|^2 = ", 1 - product,
            ", where L = ", lipschitz_, " is the smooth term's beta");
  }

  /// The user's steps, to which the run returns exactly at their balance.
  struct Given {
    Real tau = 0;
    Real sigma = 0;
    Real balance = 0;
  };

  Given given_;
  Shapes<Real, T> shapes_;
  T tau_{};
  T sigma_{};
  Real norm_;
  Real lipschitz_;
  Real beta_;
  Real eta_;
  Real balance_ = 1;
  Real convexity_ = 0;
  Real shortest_ = 1;  // of all primal and dual steps on any process
  Real metric_factor_ = 1;
  Real step_fraction_ = 1;
  bool rebalance_;
  bool guessed_;
};

}  // namespace fbsplit::detail
