// The base of operators that act on each entry, or each small group of entries, by itself.
//
// The derived class has `check(size)`, which refuses a wrong size, and `sweep<S>(offset, size, step, load, store)`,
// which calls store(i, p) once for each i in [0, size), where p is entry offset + i of the proximal map with steps
// step(i) at the point load(i). Entry i is not loaded after it is stored. A rule wraps the three callables, so that
// any nest of rules is still one loop. If entries are tied in groups, the class also has `slice_granule()`,
// `check_steps(steps)` and `fit_steps(steps)`.
#pragma once

#include <concepts>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/operators/detail/arguments.hpp>

namespace fbsplit::detail {

inline constexpr auto built_in_separable = built_in_operator | Capability::prox | Capability::prox_diagonal;

template <class Derived>
class Separable {
 public:
  static constexpr auto capabilities = built_in_separable;

  /// out = argmin_x gamma f(x) + |x - v|^2 / 2.
  template <DenseVector V, Writable Out>
  FBSPLIT_INLINE void prox(RealOf<V> gamma, const V& v, Out&& out) const {
    require_positive("gamma", gamma);
    on_all_threads(gamma, packed(v), out);
  }

  /// out = argmin_x f(x) + sum_i |x_i - v_i|^2 / (2 steps_i). Only prepare() checks that the steps are positive.
  template <DenseVector Steps, DenseVector V, Writable Out>
  void prox_diagonal(const Steps& steps, const V& v, Out&& out) const {
    require_size("the vector of steps", steps.size(), v.size());
    check_groups(steps);
    on_all_threads(packed(steps), packed(v), out);
  }

  /// The entries [offset, offset + v.size()) of the proximal map, unchecked and on this thread.
  template <StepOrSteps Step, DenseVector V, Writable Out>
    requires Packed<V>
  FBSPLIT_INLINE void prox_slice(Index offset, const Step& step, const V& v, Out&& out) const {
    run(offset, v.size(), step_view<RealOf<V>>(step, 0), v.data(), out.data());
  }

  /// Refuses sizes and steps that do not suit the operator.
  template <StepOrSteps Step, DenseVector V>
  void prepare(const Step& step, const V& like) const {
    self().check(like.size());
    require_steps(step, like.size());
    if constexpr (DenseVector<Step>) check_groups(step);
  }

 private:
  Separable() = default;
  friend Derived;

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }

  template <DenseVector Steps>
  void check_groups(const Steps& steps) const {
    if constexpr (Granular<Derived>) {
      self().check(steps.size());
      self().check_steps(steps);
    }
  }

  template <Callable<Index> Step, Entry S>
  void run(Index offset, Index size, Step step, const S* v, S* out) const {
    self().template sweep<S>(offset, size, step, [v](Index i) { return v[i]; }, [out](Index i, S p) { out[i] = p; });
  }

  template <StepOrSteps Step, DenseVector V, Writable Out>
  FBSPLIT_INLINE void on_all_threads(const Step& step, const V& v, Out& out) const {
    self().check(v.size());
    require_size("the output", out.size(), v.size());
    const Index granule = detail::slice_granule(self());
    for_ranges(v.size() / granule, v.size(), [&](Index begin, Index end, int /*thread*/) {
      const Index first = begin * granule;
      this->run(first, (end - begin) * granule, step_view<RealOf<V>>(step, first), v.data() + first,
                out.data() + first);
    });
  }
};

/// An operator that has `sweep`.
template <class F>
concept Swept = std::derived_from<F, Separable<F>>;

}  // namespace fbsplit::detail
