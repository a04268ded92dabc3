// ADMM with a penalty for each entry of x and of K x, which the solver tunes as the run goes. The step is in
// detail/quadratic/admm_step.hpp; this file gives it first penalties and verdicts that do not depend on units.
#pragma once

#include <Eigen/SparseCore>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <fbsplit/core/capabilities.hpp>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/linalg/saddle_system.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/stored.hpp>
#include <fbsplit/splittings/detail/quadratic/admm_step.hpp>
#include <fbsplit/splittings/detail/quadratic/conditions.hpp>
#include <fbsplit/splittings/detail/quadratic/proximal_terms.hpp>
#include <fbsplit/splittings/detail/quadratic/rays.hpp>
#include <fbsplit/splittings/detail/quadratic/survey.hpp>
#include <fbsplit/splittings/detail/quadratic/units.hpp>
#include <limits>
#include <memory>
#include <utility>

namespace fbsplit {

/// The penalties of diagonal_admm.
struct Penalties {
  /// One for each entry of x and then of K x; by default they come from the units of the data. They are the first
  /// values, and tuning leans towards their ratios. An entry that is held at one value likes a large one, and a free
  /// entry a small one.
  Eigen::VectorXd first{};
  bool rebalance = true;  ///< whether the solver may change them
  /// Rounds of iterative refinement in each solve. They restore the digits that tuned penalties cost it.
  int refinements = 0;
};

namespace detail {

template <std::floating_point Real>
struct QuadraticData {
  SaddleSystem<Real> system;
  Stored<Eigen::VectorX<Real>> q;
};

template <Storage G, Storage H, std::floating_point Real>
class BoundDiagonalAdmm : public AdmmStep<Real, ProximalTerms<G, H, Real>> {
  using V = Eigen::VectorX<Real>;
  using Step = AdmmStep<Real, ProximalTerms<G, H, Real>>;

 public:
  static constexpr auto capabilities = built_in | Capability::refresh | Capability::dual | Capability::retune |
                                       Capability::apply_metric | Capability::relative_errors | Capability::no_solution;

  BoundDiagonalAdmm(std::shared_ptr<const QuadraticData<Real>> data, G g, H h, const Penalties& penalties,
                    const V& like)
      : Step(data->system, SaddleFactors<Real>(data->system), *data->q,
             {std::move(g), std::move(h), data->system.n, data->system.m}, penalties.rebalance, penalties.refinements),
        data_(std::move(data)),
        given_(penalties.first.cast<Real>()),
        survey_(this->state_size()),
        outline_(this->state_size()),
        units_(data_->system),
        at_(this->state_size()),
        rays_(this->state_size()),
        dual_(this->dual_size()) {
    for (V* v : {&first_, &second_, &third_}) v->setZero(this->state_size());
    refresh();
    begin_run(like);
  }

  void refresh() {
    this->terms_.refresh();
    require_size("q", data_->q->size(), data_->system.n);
    require(all_finite(*data_->q), "q has a non-finite entry");
    fresh_ = true;
  }

  /// The first point after refresh() is the start of a run, which inherits nothing from the last one.
  void pack(const V& x, const V& dual, V& state) {
    if (fresh_) begin_run(x);
    fresh_ = false;
    Step::pack(x, dual, state);
  }

  /// Without a solution the penalties would grow with the multipliers, so tuning ends where a ray is found.
  void retune(V& state) {
    if (!refuted_) {
      evaluate(state);
      const Index n = data_->system.n;
      for (Index i = 0; i < first_.size(); ++i) first_[i] = i < n ? this->shift_[i] : dual_[i - n] - this->pressure_[i];
      refuted_ = is_ray(first_);
    }
    Step::retune(state, !refuted_ && !rays_.closing_in());
  }

  /// {primal, dual, worst single entry} of the point that the state p stands for; all 1 if they cannot be measured.
  ///
  /// The error of an entry is how far one proximal step moves its value, when that step turns the size of its force
  /// into the size of its value (see Conditions). So it depends on the point alone, and no penalty can hide it. The
  /// first number is a weighted mean over K x and the second over x. It costs about one step, and disturbs no run.
  FBSPLIT_NOINLINE std::array<Real, 3> relative_errors(const V& p) {
    evaluate(p);
    V& size = first_;
    V& steps = second_;
    V& image = third_;
    for (Index i = 0; i < size.size(); ++i) {
      size[i] = at_.value_scale(units_, i);
      steps[i] = size[i] / at_.force_scale(units_, i);
      if (!(steps[i] > 0 && is_finite(steps[i]))) return {1, 1, 1};
    }
    this->terms_.fit(steps);
    image = at_.value + steps.cwiseProduct(at_.force);
    this->terms_.prox(steps, image, image);
    std::array<double, 2> errors{};
    std::array<double, 2> sizes{};
    Real worst = 0;
    for (Index i = 0; i < size.size(); ++i) {
      const std::size_t side = i < data_->system.n ? 1 : 0;
      const Real error = std::abs(image[i] - at_.value[i]) / std::min(size[i], steps[i] * at_.force_scale(units_, i));
      const double weight = side == 0 ? size[i] / units_.length()[i] : at_.force_scale(units_, i) / units_.slope()[i];
      if (!is_finite(error)) return {1, 1, 1};
      errors[side] += error * weight * error * weight;
      sizes[side] += weight * weight;
      worst = std::max(worst, error);
    }
    const auto ratio = [&](std::size_t side) { return sizes[side] > 0 ? std::sqrt(errors[side] / sizes[side]) : 0; };
    return {static_cast<Real>(ratio(0)), static_cast<Real>(ratio(1)), worst};
  }

  /// Infinite if a ray proves that there is no solution (see Rays), else 0; once infinite, it stays so for the run.
  /// y and p are the last step's. It costs a few steps, and the first steps of a run may be enough.
  FBSPLIT_NOINLINE Real solution_distance(const V& y, const V& p) {
    if (!refuted_) {
      evaluate(p);
      const Index n = data_->system.n;
      for (Index i = 0; i < first_.size(); ++i) {
        first_[i] = (p[i] - y[i]) * (i < n ? 1 : this->penalties()[i]);
        second_[i] = i < n ? at_.value[i] : at_.force[i];
      }
      refuted_ = is_ray(first_) || is_ray(second_);
    }
    return refuted_ ? unbounded<Real> : 0;
  }

 private:
  /// Bounds that contradict each other by less than this share of the data's size were meant to meet.
  static constexpr Real dust = 64 * std::numeric_limits<Real>::epsilon();

  FBSPLIT_NOINLINE void begin_run(const V& x) {
    const SaddleSystem<Real>& system = data_->system;
    require_size("x", x.size(), system.n);
    survey_(typename Survey<Real>::Map(&this->terms_), outline_);
    for (Index j = 0; j < system.n; ++j) {
      outline_.slope[j] += std::abs((*data_->q)[j]);
      outline_.curvature[j] += std::abs(system.p.coeff(j, j));
    }
    units_.measure(outline_, x.data());
    for (Index i = 0; i < first_.size(); ++i) first_[i] = units_.penalty(i) * outline_.stiffness(i);
    this->terms_.data_sizes = outline_.length.cwiseMin(units_.length());
    refuted_ = false;
    rays_.reset();
    require(this->begin(given_.size() > 0 ? given_ : first_), "ADMM's system cannot be factorised: P is not positive ",
            "semidefinite, or the penalties are too far from the scale of P and K");
  }

  void evaluate(const V& state) {
    const Index n = data_->system.n;
    this->locate(state);
    for (Index i = n; i < state.size(); ++i) dual_[i - n] = (state[i] - this->shift_[i]) * this->penalties()[i];
    at_.evaluate(data_->system, *data_->q, units_, this->point_.data(), dual_.data());
  }

  /// `guess` is a direction of x and then one of the dual.
  bool is_ray(const V& guess) {
    const typename Rays<Real>::View view{data_->system, *data_->q, outline_, units_, at_, &this->factors(), dust};
    return rays_.infeasible(view, guess.data() + data_->system.n) || rays_.descends(view, guess.data());
  }

  std::shared_ptr<const QuadraticData<Real>> data_;
  V given_;
  Survey<Real> survey_;
  Outline<Real> outline_;
  Units<Real> units_;
  Conditions<Real> at_;
  Rays<Real> rays_;
  V dual_;
  V first_, second_, third_;  // scratch
  bool fresh_ = true;
  bool refuted_ = false;
};

template <Storage G, Storage H, std::floating_point Real>
struct DiagonalAdmm {
  std::shared_ptr<const QuadraticData<Real>> data;
  G g;
  H h;
  Penalties penalties;

  [[nodiscard]] FactorCost factor_cost() const { return data->system.cost; }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return DiagonalAdmm<InShape<G, X>, H, Real>{data, detail::in_shape(g, x), h, penalties};
  }

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& /*processes*/) const {
    static_assert(std::same_as<X, Eigen::VectorX<Real>>,
                  "fbsplit: diagonal_admm needs a real start of dynamic size, with the scalar of its matrices.");
    static_assert((Absent<G> || HasDiagonalProx<G, X>) && (Absent<H> || HasDiagonalProx<H, X>),
                  "fbsplit: diagonal_admm needs prox_diagonal(steps, v, out) of both proximal terms.");
    return BoundDiagonalAdmm<G, H, Real>(data, g, h, penalties, like);
  }
};

}  // namespace detail

/// min <x, P x> / 2 + <q, x> + g(x) + h(K x), for a positive semidefinite P (both triangles) and separable g and h.
/// x and the dual are as for condat_vu. The description's factor_cost() tells what a run will cost before it starts.
/// An indefinite P is noticed only if it defeats the first factorisation. Neither a step nor a retune allocates.
///
/// The residual is in the metric of the penalties, which may range over many decades: entry i has a primal error of at
/// most residual / sqrt(rho_i) and a dual one of at most residual sqrt(rho_i). The default stopping rule does not use
/// it.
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
  if (penalties.first.size() > 0) {
    detail::require_size("the vector of penalties", penalties.first.size(), k.cols() + k.rows());
  }
  for (const double penalty : penalties.first) detail::require_positive("penalty", penalty);
  detail::require(penalties.refinements >= 0, "refinements = ", penalties.refinements, " breaks refinements >= 0");
  auto data = std::make_shared<detail::QuadraticData<Real>>(detail::QuadraticData<Real>{{p, k}, linear});
  data->system.arrange();
  return detail::DiagonalAdmm<G, H, Real>{std::move(data), std::move(g), std::move(h), std::move(penalties)};
}

}  // namespace fbsplit
