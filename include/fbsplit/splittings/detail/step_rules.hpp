// From a user's choice of steps to StepSizes.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/linalg/lanczos.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/detail/rule.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/splittings/detail/step_sizes.hpp>
#include <fbsplit/splittings/detail/terms.hpp>
#include <fbsplit/splittings/steps.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <class A, class V>
concept TakesAnySteps = Absent<A> || (Sweeps<A, V> && HasDiagonalProx<A, V> && !FitsSteps<A>);

template <class K>
concept StoresMatrix = requires(const K& k) { k.stored(); } && BuiltIn<K>;

/// Whether the default method may give each entry a step of its own, although the user asked for none. That pays where
/// entries come to rest on corners, and costs little beside the products with a matrix.
template <class G, class H, class K, class X, class Y>
concept ShapesItself = std::same_as<X, Eigen::VectorX<RealOf<X>>> && std::same_as<X, Y> && StoresMatrix<K> &&
                       TakesAnySteps<G, X> && TakesAnySteps<H, Y> && (PolyhedralTerm<G> || PolyhedralTerm<H>);

template <StepRule Rule, Storage G, Storage H, Storage K, DenseVector X, DenseVector Y>
using StepTypeOf = std::conditional_t<DiagonalRule<Rule> || ShapesItself<G, H, K, X, Y>, StepsOf<X>, RealOf<X>>;

template <class K, class Sums>
concept SumsEntries = requires(K& map, Sums& sums) { map.absolute_sums(sums, sums); };

inline Steps options_of(const Steps& steps) { return steps; }
Steps options_of(const DiagonalRule auto& rule) { return rule.options; }

/// The largest of positive entries over all processes.
template <DenseVector V>
RealOf<V> largest(const V& entries, const Reducer& reducer) {
  return reducer.largest(entries.size() > 0 ? entries.maxCoeff() : 0);
}

/// Fills in the longest and shortest steps. One of 1 stands in for an empty vector.
template <std::floating_point Real, DenseVector T>
void find_extremes(Shapes<Real, T>& shapes, const Reducer& reducer) {
  const auto least = [&reducer](const T& steps) {
    const Real inverse = largest(T(steps.cwiseInverse()), reducer);
    return inverse > 0 ? 1 / inverse : 1;
  };
  shapes.longest = largest(shapes.primal, reducer);
  shapes.shortest_primal = least(shapes.primal);
  shapes.shortest_dual = least(shapes.dual);
}

/// S^1/2 K T^1/2, whose norm decides whether diagonal steps are valid.
template <Storage K, DenseVector X, DenseVector Y>
struct ScaledMap {
  static constexpr auto capabilities = built_in;

  K* k;
  StepsOf<X> primal_root;
  StepsOf<X> dual_root;
  mutable X x{};
  mutable Y y{};

  [[nodiscard]] Index rows() const { return k->rows(); }
  [[nodiscard]] Index cols() const { return k->cols(); }
  [[nodiscard]] Index first_col() const { return first_column(*k); }

  template <DenseVector In, class Out>
  void apply(const In& in, Out&& out) const {
    x = primal_root.cwiseProduct(in);
    y.resize(rows());
    k->apply(std::as_const(x), y);
    out = dual_root.cwiseProduct(y);
  }

  template <DenseVector In, class Out>
  void adjoint(const In& in, Out&& out) const {
    y = dual_root.cwiseProduct(in);
    x.resize(cols());
    k->adjoint(std::as_const(y), x);
    out = primal_root.cwiseProduct(x);
  }
};

template <DenseVector V>
void require_diagonal(const char* name, const V& steps, Index size, const Reducer& reducer) {
  require_size(name, steps.size(), size);
  const bool valid = (steps.array() > 0).all() && steps.allFinite();
  if (!reducer.any(!valid)) return;
  for (Index i = 0; i < size; ++i) require_positive(concatenate(name, "[", i, "]").c_str(), steps[i]);
  refuse("an entry of ", name, " on another process breaks 0 < ", name, " < inf");
}

/// Turns absolute sums into steps that `term` accepts. A zero row or column couples nothing, so any step is valid.
template <Storage Term, DenseVector V>
void invert_sums(V& sums, const Term& term, const Reducer& reducer) {
  require(!reducer.any(!sums.allFinite()), "K has an entry that is not finite");
  for (auto& entry : sums) entry = entry > 0 && is_finite(1 / entry) ? 1 / entry : 1;
  if constexpr (FitsSteps<Term>) term.fit_steps(sums);
}

/// The stated |K|, or an estimate. That errs high by up to 1%, so it is sharpened before it refuses a user's steps.
template <DenseVector X, Storage K>
RealOf<X> norm_for(K& k, const Steps& options, RealOf<X> longest_lipschitz, const Reducer& reducer) {
  using Real = RealOf<X>;
  using Probe = Eigen::VectorX<typename X::Scalar>;
  if (options.norm) return static_cast<Real>(*options.norm);
  const Real norm = operator_norm<typename X::Scalar>(k, reducer);
  const auto tau = static_cast<Real>(options.tau.value_or(0));
  const auto sigma = static_cast<Real>(options.sigma.value_or(0));
  if (norm == 0 || !(tau * norm * sigma * norm + tau * longest_lipschitz / 2 >= 1)) return norm;
  Probe image = Probe::Zero(k.rows());
  const auto product = [&](const Probe& v, Probe& out) {
    k.apply(v, image);
    image /= norm;
    k.adjoint(std::as_const(image), out);
    out /= norm;
  };
  constexpr double sharp_slack = 1.001;  // accepts tau sigma |K|^2 up to 0.999
  const double ratio = largest_eigenvalue(product, irregular_direction<Probe>(k.cols(), first_column(k), reducer),
                                          sharp_slack, 1, reducer);
  return norm * static_cast<Real>(std::sqrt(ratio));
}

template <DenseVector X, DenseVector Y, StepRule Rule, Storage G, Storage H, Storage K>
auto step_sizes(const Rule& rule, const G& g, const H& h_star, K& k, RealOf<X> lipschitz, const Reducer& reducer) {
  using Real = RealOf<X>;
  using T = StepTypeOf<Rule, G, H, K, X, Y>;
  const Steps& options = options_of(rule);
  require(options.tau.has_value() == options.sigma.has_value(), "give both tau and sigma, or neither");
  Shapes<Real, T> shapes{};
  auto norm = static_cast<Real>(options.norm.value_or(1));
  if constexpr (std::same_as<Rule, Steps>) {
    if constexpr (DenseVector<T>) {
      shapes = {T::Ones(k.cols()), T::Ones(k.rows())};
    } else {
      shapes = {1, 1};
    }
    shapes.uniform = true;
    norm = norm_for<X>(k, options, lipschitz, reducer);
  } else if constexpr (std::same_as<Rule, PockChambolle>) {
    shapes = {T::Zero(k.cols()), T::Zero(k.rows())};
    k.absolute_sums(shapes.dual, shapes.primal);
    invert_sums(shapes.primal, g, reducer);
    invert_sums(shapes.dual, h_star, reducer);
    find_extremes(shapes, reducer);
  } else {
    shapes = {rule.tau->template cast<Real>(), rule.sigma->template cast<Real>()};
    require_diagonal("tau", shapes.primal, k.cols(), reducer);
    require_diagonal("sigma", shapes.dual, k.rows(), reducer);
    find_extremes(shapes, reducer);
    ScaledMap<K, X, Y> scaled{&k, shapes.primal.cwiseSqrt(), shapes.dual.cwiseSqrt()};
    norm = norm_for<X>(scaled, options, shapes.longest * lipschitz, reducer);
  }
  require_non_negative("|K|", norm);
  return StepSizes<Real, T>(std::move(shapes), norm, lipschitz, options);
}

}  // namespace fbsplit::detail
