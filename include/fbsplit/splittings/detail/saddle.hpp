// min_x max_y f(x) + g(x) + <K x, y> - h*(y) as a problem for the engine. The state is (x, y), and
//
//   A = (dg(x) + K* y, dh*(y) - K x),   C = (grad f(x), 0),   M = [1 / tau, -K*; -K, 1 / sigma],
//
// so that M + A is block triangular and p = (M + A)^-1 (M z - C y) is
//
//   p_x = prox_{tau g}(z_x - tau (K* z_y + grad f(y_x))),   p_y = prox_{sigma h*}(z_y + sigma K (2 p_x - z_x)).
//
// The engine sees A, C and M times StepSizes::metric_factor(), which leaves p and beta as they are.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/map.hpp>
#include <fbsplit/splittings/detail/half_step.hpp>
#include <fbsplit/splittings/detail/move_weights.hpp>
#include <fbsplit/splittings/detail/step_rules.hpp>
#include <fbsplit/splittings/detail/step_sizes.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <optional>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <class K, class X, class Y>
concept AppliesByRows = requires(K& k, const X& x, Tile<Y>& out) { k.apply_rows(Index{}, x, out); };

template <class K, class X, class Y>
concept AdjointByRows = requires(K& k, const Eigen::Map<const Y>& y, Tile<X>& out) { k.adjoint_rows(Index{}, y, out); };

/// A map that tells which rows read only the first columns, and the first column that the other rows read.
template <class K>
concept Banded = requires(K& k) { k.first_column(k.rows_within(0)); };

template <Storage F, Storage G, Storage H, Storage K, DenseVector X, StepSize T>
class BoundSaddle {
 public:
  using Dual = RangeOf<K, X>;
  using State =
      Eigen::Matrix<typename X::Scalar,
                    Dual::RowsAtCompileTime == Eigen::Dynamic ? Eigen::Dynamic
                                                              : int{X::RowsAtCompileTime} + Dual::RowsAtCompileTime,
                    1>;
  static constexpr auto capabilities =
      built_in | Capability::prepare | Capability::refresh | Capability::dual | Capability::balance |
      Capability::repair | Capability::apply_metric | Capability::finite | Capability::squared_error |
      Capability::skew | when(EstimatedBeta<F>, Capability::curvature) | when(!Absent<F>, Capability::forward);
  static constexpr bool unit_step = true;
  static constexpr Structure structure = structure_of_terms<G, H, true>();

 private:
  using Real = RealOf<X>;
  using PrimalPart = Eigen::Map<const X>;
  using DualPart = Eigen::Map<const Dual>;
  using PrimalHalf = HalfStep<G, X, T, AdjointByRows<K, X, Dual>>;
  using DualHalf = HalfStep<H, Dual, T, AppliesByRows<K, X, Dual>>;

  static constexpr bool has_f = !Absent<F>;
  static constexpr bool reshapes = ShapesItself<G, H, K, X, Dual>;
  static constexpr bool banded = PrimalHalf::tiled && DualHalf::tiled && Banded<K>;
  static constexpr bool f_reads_views = ForwardInto<F, PrimalPart, Eigen::Map<X>>;
  static constexpr Index band = 8192;      // columns whose data fits the second-level cache
  static constexpr Index slide_ratio = 8;  // columns passed for each one that a slide copies

 public:
  /// f and k are prepared already. With `judges`, squared norms are tested against |K|, by a sum over those processes.
  BoundSaddle(F f, G g, H h_star, K k, StepSizes<Real, T> steps, std::optional<Reducer> judges,
              [[maybe_unused]] bool alone)
      : f_(std::move(f)),
        k_(std::move(k)),
        steps_(std::move(steps)),
        primal_(std::move(g), k_.cols()),
        dual_(std::move(h_star), k_.rows()),
        work_(product_work(k_)),
        judges_(std::move(judges)),
        slope_(k_.cols(), steps_.curvature()) {
    if constexpr (has_f) gradient_.setZero(k_.cols());
    if constexpr (reshapes) {
      if (alone && steps_.free_shapes()) weights_.emplace(steps_.shapes());
    }
    prepare_halves();
  }

  void refresh() {
    detail::refresh(f_);
    if constexpr (EstimatedBeta<F>) {
      if (slope_.first_beta > 0) steps_.set_curvature(slope_.first_beta);
    }
    if constexpr (reshapes) {
      if (weights_) weights_->reset(steps_);
    }
    primal_.refresh();
    dual_.refresh();
  }

  void prepare(Real /*gamma*/, const State& /*state*/) {
    detail::prepare(k_, primal_.spare());
    detail::prepare(f_, primal_.spare());
    prepare_halves();
  }

  void refactorise() {
    primal_.prepare(steps_.tau() / 2);
    dual_.prepare(steps_.sigma() / 2);
    prepare_halves();
  }

  void step(Real /*gamma*/, const State& y, const State& z, State& p) {
    run(y, z, [to = reals(p)](Index i, Real value) { to[i] = value; });
  }

  template <std::invocable<Index, Real> Sink>
    requires(PrimalHalf::tiled || DualHalf::tiled)
  void fuse(Real /*gamma*/, const State& y, Sink sink) {
    run(y, y, sink);
  }

  /// One K* for a squared norm, two for different vectors.
  ///
  /// If |K| is understated, the iterates diverge along a direction whose norm cancels to zero. A squared norm that is
  /// too small for the stated |K| is therefore returned as a negative one, which the solver takes as proof of that.
  Real inner(const State& a, const State& b) {
    const Real cross = coupling(a, b);
    const Real diagonal = dot_over(primal(a), primal(b), steps_.tau()) + dot_over(dual(a), dual(b), steps_.sigma());
    const Real form = diagonal - cross - (&a == &b ? cross : coupling(b, a));
    const Real least = steps_.least_share() * diagonal;
    const bool too_small = &a == &b && judges_ && judges_->sum(form - least) < 0;
    return steps_.metric_factor() * (too_small ? std::min(form, -least) : form);
  }

  void apply_metric(const State& v, State& out) {
    k_.adjoint(dual(v), primal_.spare());
    subtract(primal(v), steps_.tau(), primal_.spare(), primal(out));
    k_.apply(primal(v), dual_.spare());
    subtract(dual(v), steps_.sigma(), dual_.spare(), dual(out));
  }

  /// |M d|^2 / 2 without the metric's factor.
  Real squared_error(const State& d) {
    k_.adjoint(dual(d), primal_.spare());
    subtract(primal(d), steps_.tau(), primal_.spare(), Eigen::Map<X>(primal_.spare().data(), primal_.size()));
    k_.apply(primal(d), dual_.spare());
    subtract(dual(d), steps_.sigma(), dual_.spare(), Eigen::Map<Dual>(dual_.spare().data(), dual_.size()));
    const Real scaled = dot(primal_.spare(), primal_.spare()) + dot(dual_.spare(), dual_.spare());
    return scaled / steps_.metric_factor() / steps_.metric_factor() / 2;
  }

  void forward(const State& y, State& out)
    requires has_f
  {
    differentiate(y);
    primal(out) = steps_.metric_factor() * gradient_;
    dual(out).setZero();
  }

  [[nodiscard]] bool finite() const {
    if constexpr (has_f) {
      if (!all_finite(gradient_)) return false;
    }
    return primal_.finite() && dual_.finite();
  }

  [[nodiscard]] Real beta() const { return steps_.beta(); }
  [[nodiscard]] bool beta_is_estimate() const { return EstimatedBeta<F>; }
  [[nodiscard]] Index setup_evaluations() const { return EstimatedBeta<F> ? beta_probes : 0; }
  [[nodiscard]] Real step_fraction() const { return steps_.step_fraction(); }
  [[nodiscard]] Real operator_norm() const { return steps_.norm(); }

  bool repair(Real factor) {
    steps_.repair(factor);
    prepare_halves();
    return true;
  }

  [[nodiscard]] Index state_size() const { return primal_.size() + dual_.size(); }
  [[nodiscard]] Index dual_size() const { return dual_.size(); }

  void pack(const X& x, const Dual& y, State& state) const {
    require_size("x", x.size(), primal_.size());
    require_size("the dual", y.size(), dual_.size());
    state.resize(state_size());
    primal(state) = x;
    dual(state) = y;
  }

  void unpack(const State& state, X& x, Dual& y) const {
    x = primal(state);
    y = dual(state);
  }

  [[nodiscard]] Real balance() const { return steps_.balance(); }
  [[nodiscard]] Real balance_growth() const { return steps_.balance_growth(); }

  [[nodiscard]] bool guesses_balance() const { return steps_.guesses_balance(); }

  void set_balance(Real w) {
    steps_.set_balance(w);
    prepare_halves();
  }

  bool reshape(const X& dx, const Dual& dy)
    requires reshapes
  {
    const bool changed = weights_ && weights_->follow(k_.matrix(), dx, dy, steps_);
    if (changed) prepare_halves();
    return changed;
  }

  bool skew(Real factor) {
    steps_.skew(factor);
    prepare_halves();
    return true;
  }

  [[nodiscard]] Real curvature() const { return steps_.curvature(); }
  [[nodiscard]] const auto& last_slope() const { return slope_; }

  void set_curvature(Real beta)
    requires EstimatedBeta<F>
  {
    steps_.set_curvature(beta);
    prepare_halves();
  }

  [[nodiscard]] std::array<Real, 2> squared_lengths(const X& dx, const Dual& dy) const {
    return {dot_over(dx, dx, steps_.shapes().primal), dot_over(dy, dy, steps_.shapes().dual)};
  }

 private:
  [[nodiscard]] PrimalPart primal(const State& v) const { return {v.data(), primal_.size()}; }
  [[nodiscard]] DualPart dual(const State& v) const { return {v.data() + primal_.size(), dual_.size()}; }
  [[nodiscard]] Eigen::Map<X> primal(State& v) const { return {v.data(), primal_.size()}; }
  [[nodiscard]] Eigen::Map<Dual> dual(State& v) const { return {v.data() + primal_.size(), dual_.size()}; }

  /// sink(i, p_i) for each real number. The dual half reads 2 p_x - z_x, not z_x, so the sink may overwrite z there.
  template <std::invocable<Index, Real> Sink>
  void run(const State& y, const State& z, Sink sink) {
    if constexpr (has_f) {
      differentiate(y);
      slope_.record(y, gradient_);
    }
    const DualPart z_y = dual(z);
    const auto transposed = [&]([[maybe_unused]] Index first, auto& out) {
      if constexpr (PrimalHalf::tiled) {
        k_.adjoint_rows(first, z_y, out);
      } else {
        k_.adjoint(z_y, out);
      }
    };
    const Real* slope = nullptr;
    if constexpr (has_f) slope = reals(gradient_);
    const auto descend = [slope, from = reals(z), tau = step_reader<X>(steps_.tau())](Index i, Real product) {
      return from[i] - tau(i) * (has_f ? product + slope[i] : product);
    };

    const auto ascend = [from = reals(z_y), sigma = step_reader<X>(steps_.sigma())](Index i, Real product) {
      return from[i] + sigma(i) * product;
    };
    const auto keep_dual = [sink, offset = width<X> * primal_.size()](Index i, Real p, Real* /*spare*/) {
      sink(offset + i, p);
    };

    std::array<Index, 2> done{};
    for (Index skipped = 0;; skipped = slide(skipped, done)) {
      const auto keep_primal = [sink, from = reals(z), offset = width<X> * skipped](Index i, Real p,
                                                                                    Real* extrapolated) {
        extrapolated[i - offset] = 2 * p - from[i];
        sink(i, p);
      };
      const auto applied = [&, &extrapolated = std::as_const(primal_.spare())]([[maybe_unused]] Index first,
                                                                               auto& out) {
        if constexpr (banded) {
          k_.apply_rows(first, extrapolated, out, skipped);
        } else if constexpr (DualHalf::tiled) {
          k_.apply_rows(first, extrapolated, out);
        } else {
          k_.apply(extrapolated, out);
        }
      };
      const std::array<Index, 2> next = next_band(done[0]);
      primal_.run(steps_.tau(), {done[0], next[0]}, work_, transposed, descend, keep_primal);
      dual_.run(steps_.sigma(), {done[1], next[1]}, work_, applied, ascend, keep_dual);
      done = next;
      if (done[0] == primal_.size()) return;
    }
  }

  /// spare() holds 2 p_x - z_x from the column `skipped` on. Now and then the part that is still needed moves to its
  /// front, so that it never leaves the cache. Returns the new first column.
  Index slide(Index skipped, [[maybe_unused]] const std::array<Index, 2>& done) {
    if constexpr (banded) {
      const Index needed = k_.first_column(done[1] / dual_.granule() * dual_.granule());
      if (needed - skipped < slide_ratio * (done[0] - needed)) return skipped;
      auto* const window = primal_.spare().data();
      std::copy(window + (needed - skipped), window + (done[0] - skipped), window);
      return needed;
    } else {
      return skipped;
    }
  }

  /// How far the primal and the dual half go next. Under a banded K the dual half follows closely, while its data is
  /// still in cache: a row that reads only finished columns is also no longer read by the others.
  [[nodiscard]] std::array<Index, 2> next_band([[maybe_unused]] Index columns) const {
    if constexpr (banded) {
      const Index end = columns + std::max(band / primal_.granule(), Index{1}) * primal_.granule();
      if (end < primal_.size() && !threaded(work_ + primal_.size() + dual_.size())) return {end, k_.rows_within(end)};
    }
    return {primal_.size(), dual_.size()};
  }

  void differentiate(const State& y) {
    if constexpr (f_reads_views) {
      detail::forward(f_, primal(y), gradient_);
    } else {
      primal_.spare() = primal(y);
      detail::forward(f_, primal_.spare(), gradient_);
    }
    require_size("the gradient", gradient_.size(), primal_.size());
  }

  /// Re <K* a_y, b_x>.
  Real coupling(const State& a, const State& b) {
    k_.adjoint(dual(a), primal_.spare());
    return dot(primal_.spare(), primal(b));
  }

  /// out = metric_factor (v / step - product)
  template <DenseVector V>
  void subtract(const Eigen::Map<const V>& v, const T& step, const V& product, Eigen::Map<V> out) const {
    for_each(real_size(v), [c = steps_.metric_factor(), o = reals(out), a = reals(v), b = reals(product),
                            t = step_reader<V>(step)](Index i) { o[i] = c * (a[i] / t(i) - b[i]); });
  }

  void prepare_halves() {
    primal_.prepare(steps_.tau());
    dual_.prepare(steps_.sigma());
  }

  [[no_unique_address]] F f_;
  K k_;
  StepSizes<Real, T> steps_;
  PrimalHalf primal_;
  DualHalf dual_;
  [[no_unique_address]] std::conditional_t<has_f, X, None> gradient_;
  Index work_;
  std::optional<Reducer> judges_;
  [[no_unique_address]] SlopeOf<F, X> slope_;
  [[no_unique_address]] std::conditional_t<reshapes, std::optional<MoveWeights<Real>>, None> weights_;
};

}  // namespace fbsplit::detail
