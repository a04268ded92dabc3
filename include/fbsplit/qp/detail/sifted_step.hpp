// The primal-dual step on a model, without the work for entries that provably stay where they are.
//
// A column on a bound stays there while its reduced cost keeps its sign, and a row's multiplier stays 0 while the row
// is strictly within its bounds. If no multiplier has changed by more than t times its weight, no reduced cost has
// changed by more than t (|A|' b)_j, and likewise for the rows. So a whole step gives each such entry a *leeway*: the
// largest t that cannot move it. Those whose leeway exceeds a *radius* sleep, until the others have moved that far.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <fbsplit/qp/detail/awake_part.hpp>
#include <fbsplit/qp/detail/model.hpp>
#include <fbsplit/qp/detail/step_weights.hpp>

namespace fbsplit::detail::programs {

/// Only an entry that has not moved since restart() may sleep. The engine's forms hold no momentum for such an entry,
/// so they need not hear of it. The model and q must outlive this, and only the constructor allocates.
template <std::floating_point Real>
class SiftedStep {
  using V = Eigen::VectorX<Real>;

 public:
  SiftedStep(const Model<Real>& model, const V& q)
      : model_(&model), q_(&q), n_(model.n), size_(model.n + model.m), part_(model.system.k) {
    for (V* v : {&seen_, &leeway_}) v->setZero(size_);
    for (V* v : {&input_, &output_, &offset_, &steps_, &lower_, &upper_, &centre_, &reach_})
      v->resize(size_ + SlicedLines<Real>::lanes);
    moved_.setZero(size_);
  }

  /// For a new run, perhaps on new data.
  void reset() {
    restart();
    age_ = -1;
  }

  /// The engine begins again, under other weights.
  void restart() {
    moved_.setZero();
    valid_ = false;
  }

  /// Must precede a step from a point that the last step's form did not lead to.
  void admit(const V& z) {
    for (Index i = 0; i < size_ && valid_; ++i) valid_ = z[i] == seen_[i] || part_.awake(i);
  }

  /// Calls sink(i, p_i) for every entry that may differ from z_i, when y and z are no longer read there.
  template <Callable<Index, Real> Sink>
  FBSPLIT_INLINE void step(const StepWeights<Real>& metric, const V& y, const V& z, Sink sink) {
    if (valid_ && sifted(y, z)) {
      const int* const entries = part_.entries.data();
      const Real* const p = output_.data();
      for_range(0, part_.size, [=](Index place) { sink(entries[place], p[place]); });
    } else {
      whole(metric, y, z);
      for_range(0, size_, [sink, p = output_.data()](Index i) { sink(i, p[i]); });
    }
  }

  [[nodiscard]] FBSPLIT_INLINE Real bend(const V& x, Index j) const {
    Real sum = 0;
    for_column(model_->system.p, j, [&](int i, Real entry) { sum += entry * x[i]; });
    return sum;
  }

 private:
  static constexpr double entry_work = 4;     ///< what an entry costs in a step, in coefficients
  static constexpr double sifting_work = 16;  ///< the whole steps' worth of work that a sifting should last for
  static constexpr double margin = 2;         ///< of a radius over the move that is expected
  static constexpr double kept_share = 0.8;   ///< of the awake entries: if as many must stay, no new copy pays

  static Real clamped(Real v, Real lower, Real upper) { return std::min(std::max(v, lower), upper); }

  /// Leaves p in output_, by places. False if a sleeping entry might move.
  FBSPLIT_NOINLINE bool sifted(const V& y, const V& z) {
    const Index columns = part_.columns;
    const int* const entries = part_.entries.data();
    const Real* const from = z.data();
    const Real* const offset = offset_.data();
    const Real* const steps = steps_.data();
    const Real* const lower = lower_.data();
    const Real* const upper = upper_.data();
    const Real* const centre = centre_.data();
    const Real* const reach = reach_.data();
    Real* const in = input_.data();
    Real* const out = output_.data();
    int* const moved = moved_.data();
    int far = 0;
    for (Index at = columns; at < part_.size; ++at) {
      in[at] = from[entries[at]];
      far |= static_cast<int>(std::abs(in[at] - centre[at]) > reach[at]);
    }
    if (far != 0) return false;
    part_.by_column.multiply(in + columns, out);
    for (Index at = 0; at < columns && model_->curved; ++at) out[at] += bend(y, entries[at]);
    for (Index at = 0; at < columns; ++at) {
      const Real x = from[entries[at]];
      const Real p = clamped(x - steps[at] * (offset[at] + out[at]), lower[at], upper[at]);
      const Real ahead = 2 * p - x;
      out[at] = p;
      in[at] = ahead;
      moved[entries[at]] |= static_cast<int>(p != x);
      far |= static_cast<int>(std::abs(ahead - centre[at]) > reach[at]);
    }
    if (far != 0) return false;
    part_.by_row.multiply(in, out + columns);
    for (Index at = columns; at < part_.size; ++at) {
      const Real v = in[at] + steps[at] * (offset[at] + out[at]);
      const Real p = v - clamped(v, lower[at], upper[at]);
      out[at] = p;
      moved[entries[at]] |= static_cast<int>(p != in[at]);
    }
    ++age_;
    return true;
  }

  /// Leaves p in output_, by entries, and decides anew which of them sleep. One pass over A serves both products.
  FBSPLIT_NOINLINE void whole(const StepWeights<Real>& metric, const V& y, const V& z) {
    const Model<Real>& model = *model_;
    const Real* const lower = model.outline.lower.data();
    const Real* const upper = model.outline.upper.data();
    const Real* const dual = z.data() + n_;
    Real* const rows = input_.data();
    std::fill_n(rows, model.m, Real{0});
    std::array<Real, 2> drift{};
    const auto note = [&](Index i, Real p, Real shown, Real room) {
      output_[i] = p;
      moved_[i] |= static_cast<int>(p != z[i]);
      leeway_[i] = moved_[i] != 0 ? 0 : room / metric.sums[i];
      Real& half = drift[i < n_ ? 0 : 1];
      half = std::max(half, std::abs(shown - seen_[i]) / metric.weights[i]);
      seen_[i] = shown;
    };
    for (Index j = 0; j < n_; ++j) {
      Real slope = (*q_)[j] + (model.curved ? bend(y, j) : 0);
      for_column(model.system.k, j, [&](int i, Real entry) { slope += entry * dual[i]; });
      const Real p = clamped(z[j] - metric.steps[j] * slope, lower[j], upper[j]);
      const Real ahead = 2 * p - z[j];
      if (ahead != 0) for_column(model.system.k, j, [&](int i, Real entry) { rows[i] += entry * ahead; });
      const bool pressed = !model.curved && p == model.outline.pressed(j, -slope);
      note(j, p, ahead, lower[j] == upper[j] ? unbounded<Real> : (pressed ? std::abs(slope) : 0));
    }
    for (Index i = n_; i < size_; ++i) {
      const Real row = rows[i - n_];
      const Real v = z[i] + metric.steps[i] * row;
      const Real p = v - clamped(v, metric.steps[i] * lower[i], metric.steps[i] * upper[i]);
      note(i, p, z[i], p == 0 ? std::min(row - lower[i], upper[i] - row) : 0);
    }
    sift(metric, drift);
  }

  /// `drift` is how far x and the dual have gone since the last sifting, in their weights.
  void sift(const StepWeights<Real>& metric, const std::array<Real, 2>& drift) {
    const Eigen::SparseMatrix<Real>& k = model_->system.k;
    const auto work = [](Index coefficients, Index entries) {
      return static_cast<double>(coefficients) + entry_work * static_cast<double>(entries + 1);
    };
    // The iterates circle, so their distance grows about as the root of the steps.
    const double lifetime = sifting_work * work(k.nonZeros(), size_) / work(part_.coefficients, part_.size);
    const bool first = age_ < 0;
    const auto factor = static_cast<Real>(margin * std::sqrt(lifetime / static_cast<double>(std::max<Index>(age_, 1))));
    const auto wanted = [&](Index i) { return first || !(leeway_[i] > factor * drift[i < n_ ? 1 : 0]); };
    Index needed = 0;
    bool covered = !first;
    for (Index i = 0; i < size_; ++i) {
      needed += wanted(i) ? 1 : 0;
      covered = covered && (part_.awake(i) || !wanted(i));
    }
    if (!covered || static_cast<double>(needed) < kept_share * static_cast<double>(part_.size)) part_.select(k, wanted);
    gather(metric);
    age_ = 0;
    valid_ = true;
  }

  /// Orders the data of the awake entries by places.
  void gather(const StepWeights<Real>& metric) {
    const Model<Real>& model = *model_;
    std::array<Real, 2> radius{unbounded<Real>, unbounded<Real>};  // of x and of the dual
    Real* const rows = input_.data();                              // what the sleeping columns add to each
    std::fill_n(rows, model.m, Real{0});
    for (Index i = 0; i < size_; ++i) {
      if (part_.awake(i)) continue;
      Real& other = radius[i < n_ ? 1 : 0];
      other = std::min(other, leeway_[i]);
      if (seen_[i] != 0) for_column(model.system.k, i, [&](int row, Real entry) { rows[row] += entry * seen_[i]; });
    }
    for (Index at = 0; at < part_.size; ++at) {
      const Index i = part_.entries[at];
      const Real scale = i < n_ ? 1 : metric.steps[i];
      offset_[at] = i < n_ ? (*q_)[i] : rows[i - n_];
      steps_[at] = metric.steps[i];
      lower_[at] = scale * model.outline.lower[i];
      upper_[at] = scale * model.outline.upper[i];
      centre_[at] = seen_[i];
      reach_[at] = radius[i < n_ ? 0 : 1] * metric.weights[i];
    }
  }

  const Model<Real>* model_;
  const V* q_;
  Index n_;
  Index size_;
  AwakePart<Real> part_;
  bool valid_ = false;  // the sifting is
  Index age_ = -1;      // the steps since then, or -1 before the first

  // By entries.
  V seen_;  // 2 p - z of a column and z of a row, at the last whole step
  V leeway_;
  Eigen::VectorXi moved_;

  // By places.
  V input_;  // what the products read
  V output_;
  V offset_;  // of the products
  V steps_;
  V lower_;
  V upper_;
  V centre_;  // the input may be so far from here
  V reach_;
};

}  // namespace fbsplit::detail::programs
