// Condat-Vu, or Chambolle-Pock if P = 0, on a model: the step of splittings/detail/saddle.hpp with two boxes.
//
// condat_vu would need a rescaled copy of the program, and a new one after each update. Here the steps are diagonal,
//
//   1 / tau_j = R_j w / eta + L_j,   sigma_i = R_i w eta,
//
// with R the natural penalties, under which |A| <= 1, and diag(L) >= P. So M is positive and beta <= 1 for each balance
// w.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/qp/detail/model.hpp>

namespace fbsplit::detail::programs {

template <std::floating_point Real>
class PrimalDualProblem {
  using V = Eigen::VectorX<Real>;

 public:
  using State = V;
  using Dual = V;
  static constexpr auto capabilities = built_in | Capability::refresh | Capability::dual | Capability::balance |
                                       Capability::apply_metric | Capability::forward;
  static constexpr bool unit_step = true;
  static constexpr Structure structure = Structure::polyhedral;

  /// The model and q must outlive it. The model is settled whenever a run begins.
  PrimalDualProblem(const Model<Real>& model, const V& q)
      : model_(&model),
        q_(&q),
        n_(model.n),
        m_(model.m),
        natural_(n_ + m_),
        steps_(n_ + m_),
        curvature_(n_),
        rows_(m_) {}

  FBSPLIT_NOINLINE void refresh() {
    const Model<Real>& model = *model_;
    double costs = 0;
    double lengths = 0;
    for (Index i = 0; i < n_ + m_; ++i) {
      natural_[i] = model.units.penalty(i);
      const double size = i < n_ ? model.outline.slope[i] : model.outline.length[i];
      (i < n_ ? costs : lengths) += size * size * (i < n_ ? 1 / natural_[i] : natural_[i]);
    }
    // The first balance takes |q| for the size of the dual, and that of the rows' bounds for the size of x.
    if (costs > 0 && lengths > 0) natural_ *= static_cast<Real>(std::sqrt(costs / lengths));
    for (Index j = 0; j < n_; ++j) {
      curvature_[j] = 0;
      for_column(model.system.p, j,
                 [&](int i, Real entry) { curvature_[j] += std::abs(entry) * std::sqrt(natural_[j] / natural_[i]); });
    }
    set_balance(1);
  }

  /// One pass over A serves both of its products.
  FBSPLIT_NOINLINE void step(Real /*gamma*/, const V& y, const V& z, V& p) {
    const Model<Real>& model = *model_;
    const Real* const lower = model.outline.lower.data();
    const Real* const upper = model.outline.upper.data();
    const Real* const dual = z.data() + n_;
    Real* const rows = rows_.data();
    rows_.setZero();
    for (Index j = 0; j < n_; ++j) {
      Real slope = model.curved ? gradient(y, j) : (*q_)[j];
      for_column(model.system.k, j, [&](int i, Real entry) { slope += entry * dual[i]; });
      p[j] = std::min(std::max(z[j] - steps_[j] * slope, lower[j]), upper[j]);
      const Real ahead = 2 * p[j] - z[j];
      if (ahead != 0) for_column(model.system.k, j, [&](int i, Real entry) { rows[i] += entry * ahead; });
    }
    for (Index i = n_; i < n_ + m_; ++i) {
      const Real v = z[i] + steps_[i] * rows[i - n_];
      p[i] = v - std::min(std::max(v, steps_[i] * lower[i]), steps_[i] * upper[i]);
    }
  }

  FBSPLIT_NOINLINE Real inner(const V& a, const V& b) const {
    Real sum = a.cwiseQuotient(steps_).dot(b);
    for (Index j = 0; j < n_; ++j) {
      if (a[j] == 0 && b[j] == 0) continue;
      Real coupling = 0;
      for_column(model_->system.k, j,
                 [&](int i, Real entry) { coupling += entry * (a[n_ + i] * b[j] + b[n_ + i] * a[j]); });
      sum -= coupling;
    }
    return sum;
  }

  FBSPLIT_NOINLINE void apply_metric(const V& v, V& out) const {
    out = v.cwiseQuotient(steps_);
    for (Index j = 0; j < n_; ++j) {
      Real sum = 0;
      for_column(model_->system.k, j, [&, own = v[j]](int i, Real entry) {
        sum += entry * v[n_ + i];
        out[n_ + i] -= entry * own;
      });
      out[j] -= sum;
    }
  }

  void forward(const V& y, V& out) const {
    for (Index i = 0; i < n_ + m_; ++i) out[i] = i < n_ ? gradient(y, i) : 0;
  }

  [[nodiscard]] Real beta() const { return model_->curved ? 1 : 0; }
  [[nodiscard]] Index state_size() const { return n_ + m_; }
  [[nodiscard]] Index dual_size() const { return m_; }

  void pack(const V& x, const V& dual, V& state) const {
    state.resize(n_ + m_);
    std::copy_n(dual.data(), m_, std::copy_n(x.data(), n_, state.data()));
  }

  void unpack(const V& state, V& x, V& dual) const {
    x = state.head(n_);
    dual = state.tail(m_);
  }

  [[nodiscard]] Real balance() const { return balance_; }

  void set_balance(Real w) {
    balance_ = w;
    for (Index j = 0; j < n_; ++j) steps_[j] = 1 / (natural_[j] * w / eta + curvature_[j]);
    for (Index i = n_; i < n_ + m_; ++i) steps_[i] = natural_[i] * w * eta;
  }

  [[nodiscard]] std::array<Real, 2> squared_lengths(const V& dx, const V& d_dual) const {
    std::array<Real, 2> sums{};
    for (Index j = 0; j < n_; ++j) sums[0] += dx[j] * natural_[j] * dx[j];
    for (Index i = 0; i < m_; ++i) sums[1] += d_dual[i] / natural_[n_ + i] * d_dual[i];
    return sums;
  }

 private:
  static constexpr Real eta = Real(0.998);  ///< as close to 1 as keeps M positive beyond rounding

  [[nodiscard]] FBSPLIT_INLINE Real gradient(const V& x, Index j) const {
    Real sum = (*q_)[j];
    for_column(model_->system.p, j, [&](int i, Real entry) { sum += entry * x[i]; });
    return sum;
  }

  const Model<Real>* model_;
  const V* q_;
  Index n_;
  Index m_;
  V natural_;
  V steps_;      // tau and then sigma
  V curvature_;  // L
  V rows_;
  Real balance_ = 1;
};

}  // namespace fbsplit::detail::programs
