// diagonal_admm's step on a model. It outlives each run, so that its factors can serve the next.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <concepts>
#include <cstdint>
#include <fbsplit/core/capabilities.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/splittings/detail/quadratic/admm_step.hpp>

namespace fbsplit::detail::programs {

/// See PairedTerms. The bounds are shifted, not the point, so any penalty is admissible and costs no digits.
template <std::floating_point Real>
struct BoxTerms {
  using V = Eigen::VectorX<Real>;

  const Outline<Real>* bounds;

  static void adopt(V& /*rho*/) {}
  static void limit(const V& /*first*/, const V& /*v*/, const V& /*u*/, const V& /*u_moved*/, V& /*rho*/) {}

  void resolve(const V& centre, const V& z, V& /*v*/, V& shift) const {
    shift = z.cwiseMax(bounds->lower - centre).cwiseMin(bounds->upper - centre);
  }

  /// Exactly on a bound, if the shift is.
  void locate(const V& centre, const V& shift, V& v) const {
    for (Index i = 0; i < v.size(); ++i) {
      const Real low = bounds->lower[i];
      const Real high = bounds->upper[i];
      v[i] = shift[i] == low - centre[i] ? low : (shift[i] == high - centre[i] ? high : centre[i] + shift[i]);
    }
  }
};

template <std::floating_point Real>
class BoxAdmm : public AdmmStep<Real, BoxTerms<Real>> {
  using V = Eigen::VectorX<Real>;
  using Step = AdmmStep<Real, BoxTerms<Real>>;

 public:
  /// The model and q must outlive it.
  BoxAdmm(const Model<Real>& model, const V& q, int refinements)
      : Step(model.system, SaddleFactors<Real>(model.system), q, {&model.outline}, true, refinements),
        model_(&model),
        first_(V::Zero(model.n + model.m)) {}

  using Step::factors;

  /// Before a run, whose first penalties are `level` times the natural ones. With `keep`, those of the last run serve
  /// if they are near. False if the system cannot be factorised.
  [[nodiscard]] bool prepare_run(Real level, bool keep) {
    if (!model_->mostly_curved) level *= without_curvature;
    const auto natural = [&](Index i) { return level * model_->units.penalty(i) * model_->outline.stiffness(i); };
    for (Index i = 0; i < first_.size() && keep; ++i)
      keep = first_[i] < near * natural(i) && natural(i) < near * first_[i];
    for (Index i = 0; i < first_.size() && !keep; ++i) first_[i] = natural(i);
    if (std::exchange(version_, model_->version) != model_->version) this->forget_factors();
    tunes = true;
    return this->begin(first_);
  }

  bool tunes = true;  // whether a retune may change the penalties

 private:
  /// At a vertex most entries are on a bound, so stiffer first penalties save about one retune.
  static constexpr Real without_curvature = 5;
  static constexpr Real near = 10;  ///< two retunes make up for this factor

  const Model<Real>* model_;
  V first_;
  std::int64_t version_ = -1;
};

/// The engine's Problem.
template <std::floating_point Real>
struct AdmmProblem {
  using V = Eigen::VectorX<Real>;
  using State = V;
  using Dual = V;
  static constexpr auto capabilities = built_in | Capability::dual | Capability::retune | Capability::apply_metric;
  static constexpr bool unit_step = true;

  BoxAdmm<Real>* admm;

  void step(Real gamma, const V& y, const V& z, V& p) { admm->step(gamma, y, z, p); }
  [[nodiscard]] Real inner(const V& a, const V& b) const { return admm->inner(a, b); }
  void apply_metric(const V& v, V& out) const { admm->apply_metric(v, out); }
  [[nodiscard]] Real beta() const { return 0; }
  [[nodiscard]] Index state_size() const { return admm->state_size(); }
  [[nodiscard]] Index dual_size() const { return admm->dual_size(); }
  void pack(const V& x, const V& dual, V& state) { admm->pack(x, dual, state); }
  void unpack(const V& state, V& x, V& dual) { admm->unpack(state, x, dual); }
  [[nodiscard]] Index retune_period() const { return admm->retune_period(); }
  void retune(V& state) { admm->retune(state, admm->tunes); }
};

}  // namespace fbsplit::detail::programs
