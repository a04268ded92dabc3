// An operator with its type erased, so that the laws compile once. Vectors cross as doubles; a complex entry is two.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstddef>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/operators/detail/rule.hpp>
#include <limits>
#include <optional>
#include <utility>

namespace fbsplit::test {

using Eigen::Index;
using Vector = Eigen::VectorXd;

inline constexpr double inf = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

enum class Call { prepare, prepare_diagonal, prox, diagonal, slice, diagonal_slice, value, fit_steps };

class Subject {
 public:
  virtual ~Subject() = default;

  /// Sets the input and one step for each real number, and fills the output with NaN, or with v if `in_place`.
  virtual void load(const Vector& steps, const Vector& v, bool in_place) = 0;
  /// A slice covers the entries [first, first + count).
  virtual void call(Call what, Index first, Index count) = 0;
  [[nodiscard]] virtual Vector output() const = 0;
  virtual std::optional<double> value(const Vector& x) = 0;
  virtual void fit_steps(Vector& steps) = 0;

  double epsilon = 0;
  Index width = 1;    ///< real numbers in an entry
  Index granule = 0;  ///< 0 without slices
  bool diagonal = false;
};

/// The vectors of a subject. Each type of operator adds one function, `act`, since a class for each would cost more to
/// compile than most operators do.
template <class Scalar>
class SubjectOf final : public Subject {
  using V = Eigen::VectorX<Scalar>;
  using Real = typename V::RealScalar;
  using Act = void (*)(void* f, SubjectOf& on, Call what);

  template <class F>
  static constexpr bool by_slices = requires(F f, V v) { f.prox_slice(0, 1.0, v, v); };

 public:
  /// f must outlive the subject.
  template <class F>
  static SubjectOf of(F& f) {
    return {&f, &act<F>, detail::HasDiagonalProx<F, V>, by_slices<F> ? detail::slice_granule(f) : 0};
  }

  /// Only for Call::prox.
  template <class F>
  static SubjectOf of_prox(F& f) {
    return {&f, &act_prox<F>, false, 0};
  }

  FBSPLIT_NOINLINE ~SubjectOf() override = default;

  void load(const Vector& steps, const Vector& v, bool in_place) override {
    in_.resize(v.size() / width);
    out_.resize(in_.size());
    steps_.resize(in_.size());
    for (Index i = 0; i < v.size(); ++i) {
      detail::reals(in_)[i] = static_cast<Real>(v[i]);
      detail::reals(out_)[i] = static_cast<Real>(in_place ? v[i] : not_a_number);
      steps_[i / width] = static_cast<Real>(steps[i]);
    }
    gamma_ = v.size() > 0 ? steps_[0] : 1;
    source_ = in_place ? &out_ : &in_;
  }

  void call(Call what, Index first, Index count) override {
    Slice slice{first, {source_->data() + first, count}, {steps_.data() + first, count}, {out_.data() + first, count}};
    slice_ = &slice;
    act_(f_, *this, what);
    slice_ = nullptr;
  }

  [[nodiscard]] Vector output() const override {
    Vector reals(detail::real_size(out_));
    std::copy_n(detail::reals(out_), reals.size(), reals.data());
    return reals;
  }

  std::optional<double> value(const Vector& x) override {
    load(x, x, false);
    value_.reset();
    act_(f_, *this, Call::value);
    return value_;
  }

  void fit_steps(Vector& steps) override {
    fitted_ = &steps;
    act_(f_, *this, Call::fit_steps);
  }

  /// The proximal map, without prepare(), into an output that holds NaN.
  FBSPLIT_NOINLINE Vector prox(double gamma, const Vector& v) {
    load(Vector::Constant(v.size(), gamma), v, false);
    call(Call::prox, 0, 0);
    return output();
  }

 private:
  struct Slice {
    Index first;
    Eigen::Map<const V> part;
    Eigen::Map<const detail::StepsOf<V>> steps;
    Eigen::Map<V> out;
  };

  FBSPLIT_NOINLINE SubjectOf(void* f, Act action, bool takes_steps, Index slice_granule) : f_(f), act_(action) {
    epsilon = std::numeric_limits<Real>::epsilon();
    width = detail::width<V>;
    granule = slice_granule;
    diagonal = takes_steps;
  }

  template <class F>
  FBSPLIT_NOINLINE static void act_prox(void* f, SubjectOf& on, Call /*what*/) {
    static_cast<F*>(f)->prox(on.gamma_, *on.source_, on.out_);
  }

  template <class F>
  static void act(void* erased, SubjectOf& on, Call what) {
    F& f = *static_cast<F*>(erased);
    if (what == Call::prepare) f.prepare(on.gamma_, *on.source_);
    if (what == Call::prepare_diagonal) f.prepare(on.steps_, *on.source_);
    if (what == Call::prox) act_prox<F>(erased, on, what);
    if constexpr (detail::HasDiagonalProx<F, V>) {
      if (what == Call::diagonal) f.prox_diagonal(on.steps_, *on.source_, on.out_);
    }
    if constexpr (by_slices<F>) {
      if (what == Call::slice) f.prox_slice(on.slice_->first, on.gamma_, on.slice_->part, on.slice_->out);
      if (what == Call::diagonal_slice)
        f.prox_slice(on.slice_->first, on.slice_->steps, on.slice_->part, on.slice_->out);
    }
    if constexpr (detail::HasValueAt<F, V>) {
      if (what == Call::value) on.value_ = static_cast<double>(f.value(on.in_));
    }
    if constexpr (detail::FitsSteps<F>) {
      if (what == Call::fit_steps) f.fit_steps(*on.fitted_);
    }
  }

  void* f_;
  Act act_;
  V in_;
  V out_;
  const V* source_ = nullptr;
  Eigen::VectorX<Real> steps_;
  Real gamma_ = 1;
  Slice* slice_ = nullptr;
  Vector* fitted_ = nullptr;
  std::optional<double> value_;
};

}  // namespace fbsplit::test
