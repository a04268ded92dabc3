#pragma once

#include <fbsplit/operators/detail/rule.hpp>
#include <fbsplit/operators/rules/add_linear.hpp>
#include <fbsplit/operators/rules/scale.hpp>
#include <fbsplit/operators/rules/translate.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// The conjugate by Moreau's identity: v - step prox_{f / step}(v / step).
struct MoreauIdentity : Unchanged {
  static constexpr bool has_value = false;
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto /*c*/) { return 1 / outer; }
  FBSPLIT_INLINE static auto before(Entry auto outer, Entry auto v, Entry auto /*c*/) { return v * (1 / outer); }
  FBSPLIT_INLINE static auto after(Entry auto outer, Entry auto v, Entry auto p, Entry auto /*c*/) {
    return v - outer * p;
  }
};

/// x -> a f(x / a).
struct Dilate : Unchanged {
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto a) { return outer * (1 / a); }
  FBSPLIT_INLINE static auto before(Entry auto /*step*/, Entry auto v, Entry auto a) { return v * (1 / a); }
  FBSPLIT_INLINE static auto after(Entry auto /*step*/, Entry auto /*v*/, Entry auto p, Entry auto a) { return a * p; }
  static auto factor(Entry auto a) { return a; }
  static auto argument(Entry auto x, Entry auto a) { return x / a; }

  template <std::floating_point Real>
  static Real slack(Real outer, const Coefficients auto& a) {
    return outer / static_cast<Real>(a[0]);
  }
};

/// The change that makes g* from f*, for one that makes g from f.
AddLinear conjugate_change(Translate);
Translate conjugate_change(AddLinear);
Dilate conjugate_change(Scale);
Scale conjugate_change(Dilate);

template <Storage Change, Storage F, Coefficients P>
Change change_of(const Rule<Change, F, P>& /*rule*/) {
  return {};
}

template <class F>
concept WithConjugate = requires(F& f) { f.conjugate(); };

template <class F>
concept WithConjugateChange = requires(F& f) { detail::conjugate_change(detail::change_of(f)); };

template <class F>
concept ByMoreauIdentity = requires(F& f) {
  { detail::change_of(f) } -> std::same_as<MoreauIdentity>;
};

}  // namespace detail

/// The convex conjugate f*(y) = sup_x Re <y, x> - f(x), or the inverse of a monotone operator. It is in closed form
/// where f has one; otherwise it comes from Moreau's identity and has no value().
template <detail::Storage F>
auto conjugate(F f) {  // NOLINT(performance-unnecessary-value-param): moved in the other branches
  if constexpr (detail::WithConjugate<F>) {
    return f.conjugate();
  } else if constexpr (detail::WithConjugateChange<F>) {
    using Change = decltype(detail::conjugate_change(detail::change_of(f)));
    return detail::make_rule<Change>(fbsplit::conjugate(f.inner()), f.coefficients());
  } else if constexpr (detail::ByMoreauIdentity<F>) {
    return f.inner();
  } else {
    return detail::make_rule<detail::MoreauIdentity>(std::move(f), detail::coefficients("", 0.0));
  }
}

}  // namespace fbsplit
