// ADMM with a penalty for each entry of x and of K x, which the solver tunes as the run goes.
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
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/splittings/detail/penalty_rule.hpp>
#include <fbsplit/splittings/detail/saddle_system.hpp>
#include <limits>
#include <memory>
#include <type_traits>
#include <utility>

namespace fbsplit {

/// The penalties of diagonal_admm.
struct Penalties {
  /// One for each entry of x and then of K x; by default all 1. They are the first values, and tuning leans towards
  /// their ratios. An entry that is held at one value likes a large one, and a free entry a small one.
  Eigen::VectorXd first{};
  bool rebalance = true;  ///< whether the solver may change them
  /// Rounds of iterative refinement in each solve. Tuned penalties cost it digits, which the checker notices.
  int refinements = 0;
};

namespace detail {

template <std::floating_point Real>
struct QuadraticData {
  Eigen::SparseMatrix<Real> p;
  Stored<Eigen::VectorX<Real>> q;
  Eigen::SparseMatrix<Real> k;
  SaddleSystem<Real> system{p, k};
};

template <Storage G, Storage H, std::floating_point Real>
class BoundDiagonalAdmm {
  using V = Eigen::VectorX<Real>;

 public:
  using State = V;
  using Dual = V;
  static constexpr bool unit_step = true;

  BoundDiagonalAdmm(std::shared_ptr<const QuadraticData<Real>> data, G g, H h, V first, bool rebalance, int refinements)
      : data_(std::move(data)),
        n_(data_->k.cols()),
        m_(data_->k.rows()),
        g_{std::move(g), V::Zero(n_), V::Zero(n_), V::Ones(n_)},
        h_{std::move(h), V::Zero(m_), V::Zero(m_), V::Ones(m_)},
        matrix_(data_->system.upper),
        rule_(first),
        rebalance_(rebalance),
        refinements_(refinements) {
    for (V* v : {&rho_, &centre_, &pressure_, &shift_, &offset_, &work_}) v->setZero(n_ + m_);
    if (refinements_ > 0) {
      for (V* v : {&right_side_, &correction_}) v->setZero(n_ + m_);
      defect_.setZero(n_ + m_);
    }
    detail::prepare(g_.term, g_.steps, g_.argument);
    detail::prepare(h_.term, h_.steps, h_.argument);
    if (!factorise()) {
      // Rounding may have left P slightly indefinite.
      first.head(n_) = first.head(n_).cwiseMax(Real(1e-3) * V(data_->p.diagonal()));
      rule_ = PenaltyRule<Real>(first);
      require(factorise(), "ADMM's system cannot be factorised: P is not positive semidefinite, or the penalties are ",
              "too far from the scale of P and K");
    }
    refresh();
  }

  void refresh() {
    detail::refresh(g_.term);
    detail::refresh(h_.term);
    require_size("q", data_->q->size(), n_);
    place_offset();
  }

  void step(Real /*gamma*/, const V& /*y*/, const V& z, V& p) {
    resolve(z);
    const int* const place = data_->system.place.data();
    for (Index i = 0; i < n_; ++i) work_[place[i]] = rho_[i] * (2 * shift_[i] - z[i]) + offset_[i];
    for (Index i = n_; i < n_ + m_; ++i) work_[place[i]] = 2 * shift_[i] - z[i] + offset_[i];
    solve_system();
    for (Index i = 0; i < n_; ++i) p[i] = z[i] - shift_[i] + work_[place[i]];
    for (Index i = n_; i < n_ + m_; ++i) p[i] = shift_[i] + (pressure_[i] + work_[place[i]]) * h_.steps[i - n_];
  }

  [[nodiscard]] Real inner(const V& a, const V& b) const { return a.cwiseProduct(rho_).dot(b); }
  void apply_metric(const V& v, V& out) const { out = v.cwiseProduct(rho_); }
  [[nodiscard]] Real beta() const { return 0; }
  [[nodiscard]] Index state_size() const { return n_ + m_; }
  [[nodiscard]] Index dual_size() const { return m_; }

  /// The diagonal of the metric. Times the residual vector, it is the change of the multipliers in a step.
  [[nodiscard]] const V& penalties() const { return rho_; }

  /// The multiplier of x is as much of -(P x + q + K' dual) as g can exert.
  void pack(const V& x, const V& dual, V& state) {
    require_size("x", x.size(), n_);
    require_size("the dual", dual.size(), m_);
    state.resize(n_ + m_);
    descent(x, dual, state.head(n_));
    g_.argument = x + state.head(n_).cwiseProduct(g_.steps);
    g_.resolve();
    state.head(n_) = x + (g_.argument - g_.point);
    state.tail(m_).noalias() = data_->k * x;
    state.tail(m_) += dual.cwiseProduct(h_.steps);
    state -= centre_;
  }

  void unpack(const V& state, V& x, V& dual) {
    resolve(state);
    x = g_.point;
    dual = (state - shift_).cwiseProduct(rho_).tail(m_);
  }

  /// Longer periods need more steps but fewer factorisations, which pays until the steps cost half as much as those.
  [[nodiscard]] Index retune_period() const {
    const FactorCost& cost = data_->system.cost;
    const double steps = cost.work / (2 * cost.entries + 10 * static_cast<double>(n_ + m_));
    return rebalance_ ? static_cast<Index>(std::clamp(steps / 2, 10.0, 40.0)) : 0;
  }

  void retune(V& state) {
    resolve(state);
    centre_ << g_.point, h_.point;
    state = (state - shift_).cwiseProduct(rho_);
    V& u_moved = offset_;
    V& v_moved = shift_;
    work_ = rho_.cwiseSqrt();
    u_moved = (state - pressure_).cwiseAbs().cwiseQuotient(work_);
    v_moved = shift_.cwiseAbs().cwiseProduct(work_);
    pressure_ = state;
    if (rule_.update(u_moved, v_moved)) {
      while (!factorise()) rule_.retreat();
    }
    place_offset();
    state.array() /= rho_.array();
  }

 private:
  /// A proximal term, on vectors of its own.
  template <Storage Term>
  struct Part {
    Term term;
    V argument;
    V point;
    V steps;

    void resolve() {
      if constexpr (Absent<Term>) {
        point = argument;
      } else {
        term.prox_diagonal(std::as_const(steps), std::as_const(argument), point);
      }
    }

    /// A term whose entries form groups makes their penalties equal.
    void adopt(Eigen::Ref<V> rho) {
      steps = rho.cwiseInverse();
      if constexpr (requires { term.fit_steps(steps); }) {
        term.fit_steps(steps);
        rho = steps.cwiseInverse();
      }
    }
  };

  /// Leaves v in the parts' points, and v less the centre in shift_.
  void resolve(const V& z) {
    g_.argument = (centre_ + z).head(n_);
    h_.argument = (centre_ + z).tail(m_);
    g_.resolve();
    h_.resolve();
    shift_.head(n_) = g_.point - centre_.head(n_);
    shift_.tail(m_) = h_.point - centre_.tail(m_);
  }

  /// Replaces work_ by the system's solution.
  void solve_system() {
    if (refinements_ > 0) right_side_ = work_;
    factors_.substitute(work_.data());
    for (int round = 0; round < refinements_; ++round) {
      defect_ = right_side_.template cast<long double>();
      for (Index j = 0; j < n_ + m_; ++j) {
        for (typename Eigen::SparseMatrix<Real>::InnerIterator it(matrix_, j); it; ++it) {
          const long double entry = it.value();
          defect_[it.row()] -= entry * work_[j];
          if (it.row() != j) defect_[j] -= entry * work_[it.row()];
        }
      }
      correction_ = defect_.template cast<Real>();
      factors_.substitute(correction_.data());
      work_ += correction_;
    }
  }

  /// out = -(P x + q + K' dual).
  void descent(const Eigen::Ref<const V>& x, const Eigen::Ref<const V>& dual, Eigen::Ref<V> out) const {
    out = -*data_->q;
    out.noalias() -= data_->p.transpose() * x;
    out.noalias() -= data_->k.transpose() * dual;
  }

  /// The part of the right-hand side that comes from the centre.
  void place_offset() {
    descent(centre_.head(n_), pressure_.tail(m_), offset_.head(n_));
    offset_.tail(m_) = centre_.tail(m_);
    offset_.tail(m_).noalias() -= data_->k * centre_.head(n_);
    offset_.tail(m_) += pressure_.tail(m_).cwiseProduct(h_.steps);
  }

  /// In exact arithmetic each pivot has the sign of what was added to its diagonal entry, and at least its size.
  [[nodiscard]] bool factorise() {
    const SaddleSystem<Real>& system = data_->system;
    rule_.penalties(rho_);
    g_.adopt(rho_.head(n_));
    h_.adopt(rho_.tail(m_));
    work_ << rho_.head(n_), -h_.steps;
    for (Index i = 0; i < n_ + m_; ++i) {
      matrix_.valuePtr()[system.diagonal[i]] = system.upper.valuePtr()[system.diagonal[i]] + work_[i];
    }
    if (!factors_.compute(matrix_)) return false;
    const V pivots = factors_.pivots();
    for (Index i = 0; i < n_ + m_; ++i) {
      if (!(pivots[system.place[i]] / work_[i] >= Real(0.5))) return false;
    }
    return true;
  }

  std::shared_ptr<const QuadraticData<Real>> data_;
  Index n_;
  Index m_;
  Part<G> g_;
  Part<H> h_;
  Eigen::SparseMatrix<Real> matrix_;
  SparseLdlt<Real, true> factors_;
  PenaltyRule<Real> rule_;
  V rho_;
  V centre_;    // v at the last retune
  V pressure_;  // u at the last retune
  V shift_;
  V offset_;
  V work_;
  V right_side_;
  V correction_;
  Eigen::VectorX<long double> defect_;
  bool rebalance_;
  int refinements_;
};

template <Storage G, Storage H, std::floating_point Real>
struct DiagonalAdmm {
  std::shared_ptr<const QuadraticData<Real>> data;
  G g;
  H h;
  Penalties penalties;

  [[nodiscard]] FactorCost factor_cost() const { return data->system.cost; }

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& /*processes*/) const {
    static_assert(std::same_as<X, Eigen::VectorX<Real>>,
                  "fbsplit: diagonal_admm needs a real start of dynamic size, with the scalar of its matrices.");
    static_assert((Absent<G> || HasDiagonalProx<G, X>) && (Absent<H> || HasDiagonalProx<H, X>),
                  "fbsplit: diagonal_admm needs prox_diagonal(steps, v, out) of both proximal terms.");
    require_size("x", like.size(), data->k.cols());
    require(factor_cost().entries <= std::numeric_limits<int>::max(),
            "the factors of ADMM's system would have over 2^31 entries");
    return BoundDiagonalAdmm<G, H, Real>(data, g, h, penalties.first.cast<Real>(), penalties.rebalance,
                                         penalties.refinements);
  }
};

}  // namespace detail

/// min <x, P x> / 2 + <q, x> + g(x) + h(K x), for a positive semidefinite P (both triangles) and separable g and h.
/// x and the dual are as for condat_vu. The description's factor_cost() tells what a run will cost before it starts.
/// An indefinite P is noticed only if it defeats the first factorisation. A retune allocates; a step does not.
///
/// The residual is in the metric of the penalties, which may range over many decades: entry i has a primal error of at
/// most residual / sqrt(rho_i) and a dual one of at most residual sqrt(rho_i). For errors in fixed units use stop_when.
template <std::floating_point Real, detail::Storable Linear, detail::Storage G, detail::Storage H>
auto diagonal_admm(const Eigen::SparseMatrix<Real>& p, const Linear& q, G g, H h, const Eigen::SparseMatrix<Real>& k,
                   Penalties penalties = {}) {
  detail::require_square("P", p);
  detail::require_symmetric("the matrix P", "P", p);
  detail::require(k.cols() > 0, "K has no column, which breaks cols >= 1");
  detail::require_size("a side of P", p.cols(), k.cols());
  detail::Stored<Eigen::VectorX<Real>> linear;
  if constexpr (detail::EigenObject<Linear>) {
    linear = detail::store(Eigen::VectorX<Real>(q));
  } else {
    linear = detail::store(q);
  }
  detail::require_size("q", linear->size(), k.cols());
  detail::require(linear->allFinite(), "q has a non-finite entry");
  detail::require(k.rows() == 0 || (k * Real(0)).sum() == 0, "K has a non-finite entry");
  if (penalties.first.size() == 0) penalties.first.setOnes(k.cols() + k.rows());
  detail::require_size("the vector of penalties", penalties.first.size(), k.cols() + k.rows());
  for (const double penalty : penalties.first) detail::require_positive("penalty", penalty);
  detail::require(penalties.refinements >= 0, "refinements = ", penalties.refinements, " breaks refinements >= 0");
  auto data = std::make_shared<const detail::QuadraticData<Real>>(detail::QuadraticData<Real>{p, linear, k});
  return detail::DiagonalAdmm<G, H, Real>{std::move(data), std::move(g), std::move(h), std::move(penalties)};
}

}  // namespace fbsplit
