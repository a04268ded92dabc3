// Joins the terms of a sum into the arguments of the splitting that their Plan names.
#pragma once

#include <array>
#include <cstddef>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/operators/functions/zero.hpp>
#include <fbsplit/operators/linear/algebra.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/operators/linear/stack.hpp>
#include <fbsplit/operators/rules/compose_orthogonal.hpp>
#include <fbsplit/operators/rules/conjugate.hpp>
#include <fbsplit/operators/rules/separable_sum.hpp>
#include <fbsplit/operators/smooth/sum.hpp>
#include <fbsplit/splittings/detail/sum/duals.hpp>
#include <fbsplit/splittings/detail/sum/parts.hpp>
#include <fbsplit/splittings/detail/sum/plan.hpp>
#include <fbsplit/splittings/douglas_rachford.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <fbsplit/splittings/proximal_gradient.hpp>
#include <tuple>
#include <utility>

namespace fbsplit::detail {

/// y -> f(s y), the conjugate that belongs to s K in place of K.
struct Magnify : Unchanged {
  static constexpr bool has_value = false;
  FBSPLIT_INLINE static auto step(Entry auto outer, Entry auto s) { return outer * s * s; }
  FBSPLIT_INLINE static auto before(Entry auto /*step*/, Entry auto v, Entry auto s) { return v * s; }
  FBSPLIT_INLINE static auto after(Entry auto /*step*/, Entry auto /*v*/, Entry auto p, Entry auto s) {
    return p * (1 / s);
  }
};

template <DenseVector X, Storage... Terms>
class Assembly {
  static constexpr Plan<sizeof...(Terms)> plan = plan_for(std::array{traits_of<Terms, X>()...});

  template <std::size_t i>
  using Term = std::tuple_element_t<i, std::tuple<Terms...>>;

 public:
  Assembly(std::tuple<Terms...> terms, const X& like, const Reducer& reducer)
      : terms_(std::move(terms)), like_(like), reducer_(reducer) {}

  template <std::size_t... i>
  auto bind(std::index_sequence<i...> /*terms*/) {
    (prepare<i>(), ...);
    auto inner = detail::bind(splitting(), like_, reducer_);
    return BoundSum<decltype(inner), X, TermDual<Term<i>, source(i), X>...>(std::move(inner), like_.size(),
                                                                            {std::get<i>(terms_), like_, rows_[i]}...);
  }

 private:
  /// The dual of a smooth term is damped by its own curvature, so it needs less of the step that the duals share.
  static constexpr double smooth_share = 0.7;

  static constexpr Source source(std::size_t i) {
    const Role role = plan.roles[i];
    if (role == Role::smooth) return Source::gradient;
    if (role == Role::dual) return Source::dual_rows;
    return role == Role::first && plan.count(Role::second) > 0 ? Source::dual_entries : Source::remainder;
  }

  /// Before it is copied, so that the copies share what it sets up.
  template <std::size_t i>
  void prepare() {
    require_columns(like_, map<i>().cols());
    if constexpr (plan.roles[i] == Role::smooth) detail::prepare(std::get<i>(terms_), like_);
  }

  template <std::size_t i>
  decltype(auto) function() const {
    return OpenParts<Term<i>>::function(std::get<i>(terms_));
  }

  template <std::size_t i>
  decltype(auto) map() const {
    return OpenParts<Term<i>>::map(std::get<i>(terms_), like_.size());
  }

  /// join(index_sequence of the terms in this role), or none.
  template <Role role, class Join>
  static auto joined([[maybe_unused]] Join join) {
    if constexpr (plan.count(role) == 0) {
      return none;
    } else {
      return [&]<std::size_t... k>(std::index_sequence<k...> /*members*/) {
        return join(std::index_sequence<plan.member(role, k)...>{});
      }(std::make_index_sequence<plan.count(role)>{});
    }
  }

  auto splitting() {
    auto f = joined<Role::smooth>(
        [&]<std::size_t... i>(std::index_sequence<i...>) { return fbsplit::sum(std::get<i>(terms_)...); });
    auto g = joined<Role::first>([&](auto members) { return proximal(members); });
    if constexpr (plan.count(Role::dual) > 0) {
      return joined<Role::dual>([&](auto members) { return primal_dual(std::move(f), std::move(g), members); });
    } else if constexpr (plan.count(Role::second) > 0) {
      return davis_yin(std::move(f), std::move(g),
                       joined<Role::second>([&](auto members) { return proximal(members); }));
    } else {
      return proximal_gradient(std::move(f), std::move(g));
    }
  }

  /// One function of the whole x. Terms on blocks alternate with the zero function on the entries between them.
  template <std::size_t first, std::size_t... i>
  auto proximal(std::index_sequence<first, i...> /*members*/) const {
    if constexpr (!OpenParts<Term<first>>::composed) {
      return function<first>();
    } else if constexpr (plan.traits[first].block == whole_x) {
      return ComposeOrthogonal(function<first>(), map<first>());
    } else {
      std::array<Index, 2 * sizeof...(i) + 3> sizes{};
      std::size_t filled = 0;
      Index end = 0;
      const auto place = [&](const auto& block) {
        require(block.offset() >= end,
                "the blocks of two terms overlap: all must come from one call of fbsplit::blocks");
        sizes[filled++] = block.offset() - end;
        sizes[filled++] = block.rows();
        end = block.offset() + block.rows();
      };
      (place(map<first>()), ..., place(map<i>()));
      sizes.back() = like_.size() - end;
      return std::apply([&](auto... f) { return separable_sum(sizes, std::move(f)...); },
                        std::tuple_cat(std::tuple(zero(), function<first>()), std::tuple(zero(), function<i>())...,
                                       std::tuple(zero())));
    }
  }

  /// With several dual terms, each K is scaled to a norm near 1. That gives the term a dual step of 1 / |K|^2.
  template <Storage F, Storage G, std::size_t... i>
  auto primal_dual(F f, G g, std::index_sequence<i...> /*members*/) {
    if constexpr (sizeof...(i) == 1) {
      return saddle(std::move(f), std::move(g), fbsplit::conjugate(function<i>())..., map<i>()..., Steps{});
    } else {
      Index first = 0;
      ((rows_[i] = {std::exchange(first, first + height<i>()), factor<i>()}), ...);
      return saddle(std::move(f), std::move(g), separable_sum({height<i>()...}, scaled_conjugate<i>()...),
                    fbsplit::stack(scaled_map<i>()...), Steps{});
    }
  }

  /// Whether a real x meets a complex map, whose rows the dual then holds as pairs of real numbers.
  template <std::size_t i>
  static constexpr bool paired = RealUnderComplex<MapIn<OpenParts<Term<i>>, Term<i>>, X>;

  template <std::size_t i>
  [[nodiscard]] Index height() const {
    return (paired<i> ? 2 : 1) * static_cast<Index>(map<i>().rows());
  }

  template <std::size_t i>
  auto scaled_conjugate() const {
    auto h_star = make_rule<Magnify>(fbsplit::conjugate(function<i>()), coefficients("", rows_[i].factor));
    if constexpr (paired<i>) {
      return PairedTerm<decltype(h_star), RealOf<X>>(std::move(h_star));
    } else {
      return h_star;
    }
  }

  template <std::size_t i>
  auto scaled_map() const {
    MultipliedMap scaled(rows_[i].factor, map<i>());
    if constexpr (paired<i>) {
      return PairedMap(std::move(scaled));
    } else {
      return scaled;
    }
  }

  template <std::size_t i>
  [[nodiscard]] double factor() const {
    const auto norm = static_cast<double>(operator_norm<typename X::Scalar>(map<i>(), reducer_));
    return (plan.traits[i].smooth ? smooth_share : 1) / (norm > 0 ? norm : 1);
  }

  std::tuple<Terms...> terms_;
  const X& like_;
  const Reducer& reducer_;
  std::array<DualRows, sizeof...(Terms)> rows_{};
};

}  // namespace fbsplit::detail
