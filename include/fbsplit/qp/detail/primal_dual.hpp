// Condat-Vu, or Chambolle-Pock if P = 0, on a model: the step of splittings/detail/saddle.hpp with two boxes.
//
// condat_vu would need a rescaled copy of the program, and a new one after each update. Here the steps are diagonal and
// retuned during the run, and entries that cannot move are passed over.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/qp/detail/sifted_step.hpp>
#include <fbsplit/qp/detail/step_weights.hpp>
#include <utility>

namespace fbsplit::detail::programs {

template <std::floating_point Real>
class PrimalDualProblem {
  using V = Eigen::VectorX<Real>;

 public:
  using State = V;
  using Dual = V;
  static constexpr auto capabilities = built_in | Capability::refresh | Capability::dual | Capability::retune |
                                       Capability::fuse | Capability::apply_metric | Capability::forward;
  static constexpr bool unit_step = true;
  static constexpr Structure structure = Structure::polyhedral;

  /// The arguments must outlive it. While `tunes` is false, a retune keeps the metric.
  /// The model is settled whenever a run begins.
  PrimalDualProblem(const Model<Real>& model, const V& q, const bool& tunes)
      : model_(&model),
        q_(&q),
        tunes_(&tunes),
        n_(model.n),
        m_(model.m),
        metric_(model),
        step_(model, q),
        tuned_at_(n_ + m_) {}

  /// Jumps solve a small program however ill-conditioned it is. On a large one they cost more than they save.
  static int jump_memory(const Model<Real>& model) {
    constexpr Index small = 1000;
    constexpr int pairs = 20;
    return model.n + model.m <= small ? pairs : 0;
  }

  void refresh() {
    metric_.reset();
    step_.reset();
    steps_ = 0;
  }

  FBSPLIT_NOINLINE void step(Real /*gamma*/, const V& y, const V& z, V& p) {
    if (steps_++ == 0) tuned_at_ = z;
    step_.admit(z);
    fused_ = false;
    p = z;
    step_.step(metric_, y, z, [to = p.data()](Index i, Real value) { to[i] = value; });
  }

  template <Callable<Index, Real> Sink>
  void fuse(Real /*gamma*/, const V& y, Sink sink) {
    if (steps_++ == 0) tuned_at_ = y;
    if (!std::exchange(fused_, true)) step_.admit(y);
    step_.step(metric_, y, y, sink);
  }

  [[nodiscard]] Index retune_period() const { return std::max(shortest_period, steps_ / periods); }

  void retune(const V& state) {
    if (*tunes_) metric_.follow(tuned_at_, state);
    step_.restart();
    tuned_at_ = state;
  }

  FBSPLIT_NOINLINE Real inner(const V& a, const V& b) const {
    Real sum = a.cwiseQuotient(metric_.steps).dot(b);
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
    out = v.cwiseQuotient(metric_.steps);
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
    for (Index i = 0; i < n_ + m_; ++i) out[i] = i < n_ ? (*q_)[i] + step_.bend(y, i) : 0;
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

 private:
  static constexpr Index shortest_period = 20;  ///< fewer steps do not pay for a retune, nor show how entries move
  static constexpr Index periods = 7;           ///< a period is this fraction of the run, so that slow moves show too

  const Model<Real>* model_;
  const V* q_;
  const bool* tunes_;
  Index n_;
  Index m_;
  StepWeights<Real> metric_;
  SiftedStep<Real> step_;
  V tuned_at_;          // the point of the last retune
  Index steps_ = 0;     // of this run
  bool fused_ = false;  // the last step was, so the next one begins where it led
};

}  // namespace fbsplit::detail::programs
