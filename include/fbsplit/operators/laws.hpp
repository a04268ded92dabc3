// Tests of the laws that a user's own operators must obey. They sample, so a failure is a proof and a pass is not.
#pragma once

#include <array>
#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/inclusion.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/detail/linalg/conjugate_gradient.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <iosfwd>
#include <limits>
#include <optional>
#include <string>
#include <utility>

namespace fbsplit {

/// The outcome of a law check, with the sample that came nearest to breaking the law, or broke it most.
struct LawReport {
  std::string law;           ///< as `left <= right` or `left = right`
  bool holds = true;         ///< up to rounding, on every sample
  double left = 0;           ///< the two sides at that sample
  double right = 0;          ///< see left
  double scale = 0;          ///< the size of that sample's entries
  double gamma = 0;          ///< its step, for a resolvent
  Eigen::Index samples = 0;  ///< how many were tried

  /// Whether the law holds.
  explicit operator bool() const { return holds; }

  /// One line for a person to read.
  [[nodiscard]] std::string summary() const {
    return detail::concatenate(law, holds ? " holds on " : " fails; of ", samples,
                               holds ? " samples; the closest" : " samples the worst", " has left = ", left,
                               ", right = ", right, " at scale ", scale,
                               gamma > 0 ? detail::concatenate(", gamma = ", gamma) : std::string());
  }

  /// Prints summary().
  template <class Traits>
  friend std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const LawReport& report) {
    return out << report.summary();
  }
};

namespace detail {

/// Draws the samples of one check and keeps the worst.
class LawSampler {
 public:
  explicit LawSampler(std::string law) { report_.law = std::move(law); }

  template <DenseVector V>
  void draw(V& v) {
    for (Index i = 0; i < real_size(v); ++i) reals(v)[i] = irregular<RealOf<V>>(drawn_++);
  }

  /// The law is broken if excess > allowance, or if either is NaN.
  template <std::floating_point Real>
  void record(Real left, Real right, Real excess, Real allowance, double scale, double gamma = 0) {
    const bool broken = is_nan(excess) || !(excess <= allowance && is_finite(allowance));
    const Real size = std::abs(left) + std::abs(right) + allowance;
    double severity = size > 0 ? static_cast<double>((excess - allowance) / size) : -1;
    if (broken && !(severity > 0)) severity = 2;
    ++report_.samples;
    if (severity <= severity_) return;
    severity_ = severity;
    report_.holds = !broken;
    report_.left = static_cast<double>(left);
    report_.right = static_cast<double>(right);
    report_.scale = scale;
    report_.gamma = gamma;
  }

  [[nodiscard]] const LawReport& report() const { return report_; }

 private:
  LawReport report_;
  Index drawn_ = 0;
  double severity_ = -unbounded<double>;
};

/// The distances of the samples from the centre. They span the kinks of an operator whose data is of ordinary size.
inline constexpr std::array law_scales = {1e-4, 1e-2, 1.0, 1e2, 1e4};
/// The ratio of two of those in succession, and of the steps that are tried.
inline constexpr double law_ratio = 100;

/// Calls write(out) on an output full of NaN, so that an entry which is not written breaks the law.
template <DenseVector V, Callable<V&> Write>
void write_all(V& out, Write write) {
  const Index size = out.size();
  out.setConstant(opaque_nan<RealOf<V>>());
  write(out);
  require_size("the operator's output", out.size(), size);
}

/// Samples <g, M^-1 g> <= beta <g, d> for g = C(x + d) - C x, where `map(x, out)` is C and `solve(g, out)` is M^-1.
///
/// The law says that d -> beta d - 2 M^-1 g lengthens no d by more than beta. A random d seldom shows that it does, so
/// the map is iterated, which turns d towards the direction that it lengthens most.
template <DenseVector V, Callable<const V&, V&> Map, Callable<const V&, V&> Solve>
void sample_cocoercivity(LawSampler& sampler, Map map, Solve solve, RealOf<V> beta, const V& centre, double gamma) {
  using Real = RealOf<V>;
  constexpr Real epsilon = std::numeric_limits<Real>::epsilon();
  constexpr int turns = 24;                // enough to single out one direction of thousands
  constexpr Real rounding = 64 * epsilon;  // of an operator that takes some dozens of operations
  const auto norm = [](const V& v) { return std::sqrt(dot(v, v)); };
  const Real unit = std::sqrt(static_cast<Real>(real_size(centre)));
  V x = centre, y = centre, d = centre, at_x = centre, g = centre, dual = centre;
  for (const double scale : law_scales) {
    for (const double reach : {scale, scale / law_ratio}) {
      sampler.draw(x);
      combine(x, static_cast<Real>(scale), x, 1, centre);
      write_all(at_x, [&](V& out) { map(std::as_const(x), out); });
      sampler.draw(d);
      for (int turn = 0; turn < turns && norm(d) > 0; ++turn) {
        combine(y, 1, x, static_cast<Real>(reach) * unit / norm(d), d);
        combine(d, 1, y, -1, x);
        write_all(g, [&](V& out) { map(std::as_const(y), out); });
        const Real values = norm(g) + norm(at_x);
        combine(g, 1, g, -1, at_x);
        solve(std::as_const(g), dual);
        const Real left = dot(g, dual);
        const Real right = beta * dot(g, d);
        // The error of g, counting terms of size 1 that may have cancelled inside C; `gain` is how M^-1 scales g.
        const Real gain = norm(g) > 0 && norm(dual) > 0 ? norm(dual) / norm(g) : 1;
        const Real error = rounding * (values + beta / gain * (norm(x) + norm(y) + unit));
        const Real allowance = error * (2 * norm(dual) + beta * norm(d) + gain * error) + std::sqrt(epsilon) * left;
        sampler.record(left, right, left - right, allowance, scale, gamma);
        if (!is_finite(left)) break;
        combine(d, beta, d, -2, dual);
      }
    }
  }
}

template <DenseVector V>
PlainOf<V> law_centre(const V& like) {
  PlainOf<V> centre = like;
  require(all_finite(centre), "the point to sample around has a non-finite entry");
  return centre;
}

/// A start that is no Eigen vector, as a run holds it.
template <Variable X>
struct LawCentre {
  Layout<HolderOf<X>> layout;
  FlatOf<X> flat;

  explicit LawCentre(const X& x) : layout{extents_of(x)} {
    flat.resize(layout.size());
    flatten(x, flat.data());
  }
};

}  // namespace detail

/// Checks |T x - T y|^2 <= <T x - T y, x - y> for the resolvent or proximal map T of `a`, at points around `like`.
/// Without a `gamma`, it tries the steps 0.01, 1 and 100.
template <detail::Storage A, DenseVector Like>
LawReport check_firmly_nonexpansive(A a, const Like& like, std::optional<double> gamma = {}) {
  using V = detail::PlainOf<Like>;
  static_assert(Resolvent<A, V>,
                "fbsplit: A is not a Resolvent: it needs resolve(gamma, v, out) or prox(gamma, v, "
                "out). Wrap a lambda in fbsplit::resolvent.");
  const V centre = detail::law_centre(like);
  detail::LawSampler sampler("|T x - T y|^2 <= <T x - T y, x - y>");
  for (const double tried : {gamma.value_or(1), 1 / detail::law_ratio, detail::law_ratio}) {
    const auto step = static_cast<detail::RealOf<V>>(tried);
    detail::require_positive("gamma", step);
    if constexpr (Resolvent<A, V>) {
      detail::prepare(a, step, centre);
      detail::sample_cocoercivity(
          sampler, [&](const V& v, V& out) { detail::backward(a, step, v, out); }, [](const V& g, V& out) { out = g; },
          1, centre, tried);
    }
    if (gamma) break;
  }
  return sampler.report();
}

/// Checks |C x - C y|^2 <= beta <C x - C y, x - y> for the beta that `c` states, at points around `like`. Under a
/// metric M the left side is the squared norm of M^-1, and beta is the one that a solve would use.
template <detail::Storage C, DenseVector Like, detail::Storage M = None>
LawReport check_cocoercive(C c, const Like& like, M metric = {}) {
  using V = detail::PlainOf<Like>;
  constexpr bool valid = Cocoercive<C, V> && detail::HasBeta<C> && (detail::Absent<M> || Metric<M, V>);
  static_assert(valid,
                "fbsplit: check_cocoercive needs a C with beta() and with forward(y, out) or gradient(y, out), "
                "and an M with apply(x, out). Wrap a lambda in fbsplit::cocoercive(beta, f) or fbsplit::metric.");
  if constexpr (valid) {
    const V centre = detail::law_centre(like);
    detail::BoundInclusion<None, C, M, V> problem(none, std::move(c), std::move(metric), centre, {});
    const auto solve = [&](const V& g, V& out) {
      if constexpr (detail::Absent<M>) {
        out = g;
      } else if constexpr (detail::Invertible<M, V>) {
        problem.solve_metric(g, out);
      } else {
        constexpr Eigen::Index most_steps = 100;  // stopping early only lowers the left side
        const auto apply = [&](const V& x, V& image) { problem.apply_metric(x, image); };
        detail::require(detail::conjugate_gradient(apply, g, out, most_steps),
                        "the metric M is not positive definite: some x breaks <x, M x> > 0");
      }
    };
    detail::LawSampler sampler(detail::concatenate("|C x - C y|^2", detail::Absent<M> ? "" : "_{M^-1}",
                                                   " <= ", problem.beta(), " <C x - C y, x - y>"));
    detail::sample_cocoercivity(
        sampler, [&](const V& x, V& out) { problem.forward(x, out); }, solve, problem.beta(), centre, 0);
    return sampler.report();
  } else {
    return {};
  }
}

/// These two take a matrix or a std::vector as `like`, and the operators then see x as in a run from that start.
template <detail::Storage A, detail::Variable Like>
  requires(!DenseVector<Like>)
LawReport check_firmly_nonexpansive(const A& a, const Like& like, std::optional<double> gamma = {}) {
  const detail::LawCentre<Like> x(like);
  return check_firmly_nonexpansive(detail::in_shape(a, x.layout), x.flat, gamma);
}

template <detail::Storage C, detail::Variable Like, detail::Storage M = None>
  requires(!DenseVector<Like>)
LawReport check_cocoercive(const C& c, const Like& like, const M& metric = {}) {
  const detail::LawCentre<Like> x(like);
  return check_cocoercive(detail::in_shape(c, x.layout), x.flat, detail::in_shape(metric, x.layout));
}

/// Checks Re <K x, y> = Re <x, K* y> on vectors of this Scalar, or of its complex form if K has complex entries.
template <std::regular Scalar = double, detail::MapArgument K>
LawReport check_adjoint(const K& k) {
  auto map = detail::borrow_linear_map(k);
  using V = detail::ProbeOf<decltype(map), Scalar>;
  using Real = detail::RealOf<V>;
  V x = V::Zero(map.cols()), y = V::Zero(map.rows()), image = y, preimage = x;
  detail::prepare(map, x);
  constexpr Real in_products = 32;  // roundings; those of the inner products add at random
  constexpr int samples = 4;        // at each scale: one along K x, and a few at random
  const Real rounding =
      std::numeric_limits<Real>::epsilon() * (in_products + std::sqrt(static_cast<Real>(x.size() + y.size())));
  const auto norm = [](const V& v) { return std::sqrt(detail::dot(v, v)); };
  detail::LawSampler sampler("<K x, y> = <x, K* y>");
  for (const double scale : detail::law_scales) {
    for (int sample = 0; sample < samples; ++sample) {
      sampler.draw(x);
      sampler.draw(y);
      x *= static_cast<Real>(scale);
      detail::write_all(image, [&](V& out) { map.apply(std::as_const(x), out); });
      // With y along K x both sides are large, so that a wrong factor stands out from rounding in any dimension.
      if (sample == 0 && norm(image) > 0) y = image / norm(image);
      detail::write_all(preimage, [&](V& out) { map.adjoint(std::as_const(y), out); });
      const Real left = detail::dot(image, y);
      const Real right = detail::dot(x, preimage);
      const Real allowance = rounding * (norm(image) * norm(y) + norm(x) * norm(preimage));
      sampler.record(left, right, std::abs(left - right), allowance, scale);
    }
  }
  return sampler.report();
}

/// The same for a map that takes x in the shape and precision of `like`, as it does in a run from that start.
template <detail::MapArgument K, detail::Variable Like>
LawReport check_adjoint(const K& k, const Like& like) {
  const detail::Layout<detail::HolderOf<Like>> layout{detail::extents_of(like)};
  const auto map = detail::borrow_linear_map(k);
  detail::require_size("like", layout.size(), map.cols());
  return check_adjoint<typename detail::FlatOf<Like>::Scalar>(detail::whole_in_shape(map, layout));
}

}  // namespace fbsplit
