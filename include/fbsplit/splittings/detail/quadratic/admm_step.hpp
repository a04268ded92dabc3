// The step of ADMM with a penalty for each entry of x and of K x, and the retuning of those penalties.
//
// It is Douglas-Rachford on w = (x, K x) in the metric R = diag(rho). With z = v + u / rho and u in d(g, h)(v),
//
//   v = prox^R_{g, h}(z),   T z = z + w - v,   w = argmin <x, P x> / 2 + <q, x> + |w - (2 v - z)|_R^2 / 2.
//
// The state is z less the v of the last retune, and the linear system is solved for the change since then. So neither
// a large rho nor the system's condition costs digits near a solution.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/linalg/saddle_factors.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/splittings/detail/quadratic/penalty_rule.hpp>
#include <utility>

namespace fbsplit::detail {

/// g and h together, on vectors of n + m entries.
template <class T, class V>
concept PairedTerms = requires(T& terms, const V& in, V& out) {
  terms.adopt(out);                  // makes these penalties admissible, and takes them for resolve()
  terms.limit(in, in, in, in, out);  // (first, v, u, |change of u|, rho): moves rho to where resolve() loses neither
  terms.resolve(in, in, out, out);   // (centre, z, v, shift): shift = prox(centre + z) - centre; it may also write v
  terms.locate(in, in, out);         // (centre, shift, v): writes v = centre + shift, if resolve() did not
};

/// The members of a Problem, but for refresh(). The system and q must outlive it, and begin() comes before a run.
template <std::floating_point Real, PairedTerms<Eigen::VectorX<Real>> Terms>
class AdmmStep {
  using V = Eigen::VectorX<Real>;

 public:
  using State = V;
  using Dual = V;
  static constexpr bool unit_step = true;

  AdmmStep(const SaddleSystem<Real>& system, SaddleFactors<Real> factors, const V& q, Terms terms, bool rebalance,
           int refinements)
      : terms_(std::move(terms)),
        system_(&system),
        q_(&q),
        n_(system.n),
        m_(system.m),
        factors_(std::move(factors)),
        rule_(n_ + m_),
        rebalance_(rebalance),
        refinements_(refinements) {
    for (V* v : {&point_, &centre_, &pressure_, &shift_, &first_, &rho_, &steps_, &sound_, &offset_, &work_}) {
      v->setZero(n_ + m_);
    }
    if (refinements_ > 0) {
      for (V* v : {&right_side_, &correction_}) v->setZero(n_ + m_);
      defect_.setZero(m_);
    }
  }

  FBSPLIT_NOINLINE void step(Real /*gamma*/, const V& /*y*/, const V& z, V& p) {
    resolve(z);
    for (Index i = 0; i < n_; ++i) work_[i] = rho_[i] * (2 * shift_[i] - z[i]) + offset_[i];
    for (Index i = n_; i < n_ + m_; ++i) work_[i] = 2 * shift_[i] - z[i] + offset_[i];
    if (refinements_ > 0) right_side_ = work_;
    factors_.solve(work_);
    for (int round = 0; round < refinements_; ++round) refine();
    for (Index i = 0; i < n_; ++i) p[i] = z[i] - shift_[i] + work_[i];
    for (Index i = n_; i < n_ + m_; ++i) p[i] = shift_[i] + (pressure_[i] + work_[i]) * steps_[i];
  }

  void refactorise() {
    require(factorise(rho_), "ADMM's system cannot be factorised again");
    place_offset();
  }

  [[nodiscard]] Real inner(const V& a, const V& b) const { return a.cwiseProduct(rho_).dot(b); }
  void apply_metric(const V& v, V& out) const { out = v.cwiseProduct(rho_); }
  [[nodiscard]] Real beta() const { return 0; }
  [[nodiscard]] Index state_size() const { return n_ + m_; }
  [[nodiscard]] Index dual_size() const { return m_; }

  /// The diagonal of the metric. Times the residual vector, it is the change of the multipliers in a step.
  [[nodiscard]] const V& penalties() const { return rho_; }

  /// The multiplier of x is as much of -(P x + q + K' dual) as g can exert.
  FBSPLIT_NOINLINE void pack(const V& x, const V& dual, V& state) {
    require_size("x", x.size(), n_);
    require_size("the dual", dual.size(), m_);
    state.resize(n_ + m_);
    descend(x.data(), dual.data(), work_);
    for (Index j = 0; j < n_; ++j) work_[j] = x[j] - centre_[j] + work_[j] * steps_[j];
    for (Index i = 0; i < m_; ++i) work_[n_ + i] = dual[i] * steps_[n_ + i] - work_[n_ + i] - centre_[n_ + i];
    resolve(work_);
    for (Index j = 0; j < n_; ++j) work_[j] = x[j] - centre_[j] + (work_[j] - shift_[j]);
    state = work_;
  }

  FBSPLIT_NOINLINE void unpack(const V& state, V& x, V& dual) {
    locate(state);
    x = point_.head(n_);
    dual.resize(m_);
    for (Index i = n_; i < n_ + m_; ++i) dual[i - n_] = (state[i] - shift_[i]) * rho_[i];
  }

  /// Longer periods need more steps but fewer factorisations, which pays until the steps cost as much as those,
  /// whose multiplications are some three times as quick.
  [[nodiscard]] Index retune_period() const {
    const FactorCost& cost = system_->cost;
    const double steps = cost.work / (2 * cost.entries + passes_of_a_step * static_cast<double>(n_ + m_));
    return rebalance_ ? static_cast<Index>(std::clamp(steps / 3, shortest_period, longest_period)) : 0;
  }

  /// Moves the centre to the state, and the penalties too if `tune` is set.
  FBSPLIT_NOINLINE void retune(V& state, bool tune) {
    locate(state);
    V& u_moved = offset_;
    V& v_moved = shift_;
    for (Index i = 0; i < n_ + m_; ++i) {
      const Real u = (state[i] - shift_[i]) * rho_[i];
      const Real root = std::sqrt(rho_[i]);
      u_moved[i] = std::abs(u - pressure_[i]) / root;
      v_moved[i] = std::abs(shift_[i]) * root;
      pressure_[i] = u;
    }
    centre_ = point_;
    if (tune && rule_.update(u_moved, v_moved)) follow_rule();
    place_offset();
    for (Index i = 0; i < n_ + m_; ++i) state[i] = pressure_[i] * steps_[i];
  }

 protected:
  [[nodiscard]] SaddleFactors<Real>& factors() { return factors_; }

  /// Forgets all tuning, and factorises unless the factors are those of `first` already. False if that fails.
  [[nodiscard]] FBSPLIT_NOINLINE bool begin(const V& first) {
    rule_.reset();
    centre_.setZero();
    pressure_.setZero();
    first_ = first;
    // Rounding may have left P slightly indefinite, or swallow a small penalty beside it.
    for (int attempt = 0; !factorise_first(); ++attempt) {
      if (attempt == most_raises) return false;
      for (Index j = 0; j < n_; ++j) {
        Real stiffness = 0;
        for_column(system_->k, j, [&](int i, Real entry) { stiffness += first_[n_ + i] * entry * entry; });
        const Real share = attempt == 0 ? 0 : indefinite_share;
        first_[j] = std::max({first_[j], indefinite_share * system_->p.coeff(j, j), share * stiffness});
      }
    }
    place_offset();
    return true;
  }

  /// After the system's values have changed.
  void forget_factors() { sound_.setZero(); }

  /// Leaves v less the centre in shift_.
  void resolve(const V& z) { terms_.resolve(centre_, z, point_, shift_); }

  /// The same, and v in point_.
  void locate(const V& z) {
    resolve(z);
    terms_.locate(centre_, shift_, point_);
  }

  Terms terms_;
  V point_;
  V centre_;    // v at the last retune
  V pressure_;  // u at the last retune
  V shift_;

 private:
  static constexpr double passes_of_a_step = 10;  ///< over the vectors, beside its solve
  static constexpr double shortest_period = 10;   ///< fewer steps tell too little about the penalties
  static constexpr double longest_period = 40;    ///< more gain nothing
  /// Ten times the negative curvature that coefficients of five digits can leave.
  static constexpr Real indefinite_share = Real(1e-3);
  static constexpr int most_raises = 2;     ///< of the first penalties: for P, then for K
  static constexpr int most_retreats = 24;  ///< they leave under 1% of the tuning's logarithm

  [[nodiscard]] bool factorise_first() {
    work_ = first_;
    terms_.adopt(work_);
    return work_ == sound_ ? adopt(work_) : factorise(work_);
  }

  /// What cannot be factorised is taken back, at last to the penalties that were in use.
  void follow_rule() {
    offset_.array() *= rho_.array().sqrt();  // it holds how far u moved
    for (int attempt = 0; attempt < most_retreats; ++attempt, rule_.retreat()) {
      rule_.penalties(first_, work_);
      terms_.limit(first_, centre_, pressure_, offset_, work_);
      terms_.adopt(work_);
      if (factorise(work_)) return;
    }
    work_ = rho_;
    terms_.adopt(work_);
    static_cast<void>(factorise(rho_));
  }

  [[nodiscard]] bool factorise(const V& rho) {
    forget_factors();
    return factors_.compute(rho) && adopt(rho);
  }

  bool adopt(const V& rho) {
    sound_ = rho_ = rho;
    steps_ = rho.cwiseInverse();
    return true;
  }

  /// out = -(P x + q + K' dual, K x).
  void descend(const Real* x, const Real* dual, V& out) const {
    Real* const rows = out.data() + n_;
    std::fill_n(rows, m_, Real{0});
    for (Index j = 0; j < n_; ++j) {
      Real sum = (*q_)[j];
      for_column(system_->p, j, [&](int i, Real entry) { sum += entry * x[i]; });
      for_column(system_->k, j, [&](int i, Real entry) {
        sum += entry * dual[i];
        rows[i] -= entry * x[j];
      });
      out[j] = -sum;
    }
  }

  /// The part of the right-hand side that comes from the centre.
  void place_offset() {
    descend(centre_.data(), pressure_.data() + n_, offset_);
    for (Index i = n_; i < n_ + m_; ++i) offset_[i] = offset_[i] + centre_[i] + pressure_[i] * steps_[i];
  }

  /// One round of iterative refinement of work_, with the defect in extended precision.
  void refine() {
    using Long = long double;
    for (Index i = n_; i < n_ + m_; ++i) defect_[i - n_] = right_side_[i] + Long{work_[i]} / rho_[i];
    for (Index j = 0; j < n_; ++j) {
      Long sum = right_side_[j] - Long{rho_[j]} * work_[j];
      for_column(system_->p, j, [&](int i, Long entry) { sum -= entry * work_[i]; });
      for_column(system_->k, j, [&](int i, Long entry) {
        sum -= entry * work_[n_ + i];
        defect_[i] -= entry * work_[j];
      });
      correction_[j] = static_cast<Real>(sum);
    }
    for (Index i = 0; i < m_; ++i) correction_[n_ + i] = static_cast<Real>(defect_[i]);
    factors_.solve(correction_);
    work_ += correction_;
  }

  const SaddleSystem<Real>* system_;
  const V* q_;
  Index n_;
  Index m_;
  SaddleFactors<Real> factors_;
  PenaltyRule<Real> rule_;
  V first_;
  V rho_;
  V steps_;  // 1 / rho
  V sound_;  // the penalties whose factors are at hand, or 0
  V offset_;
  V work_;
  V right_side_;
  V correction_;
  Eigen::VectorX<long double> defect_;
  bool rebalance_;
  int refinements_;
};

}  // namespace fbsplit::detail
