// Which splitting suits a sum of terms, and which part each term plays in it. It is all decided at compile time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <fbsplit/operators/detail/domain.hpp>
#include <string_view>

namespace fbsplit::detail {

inline constexpr int whole_x = -1;

/// What the choice needs to know of a term f(K x).
struct TermTraits {
  bool smooth = false;    ///< f has a gradient
  bool proximal = false;  ///< f has a proximal map
  bool cheap = false;     ///< which costs one pass over the vector
  bool corners = false;   ///< f is piecewise linear
  bool mapped = false;    ///< K is neither unitary nor a block of x
  int block = whole_x;    ///< the position of that block
  Domain domain = Domain::everywhere;
};

enum class Role : std::uint8_t {
  smooth,  ///< by its gradient
  first,   ///< by its proximal map, whose output is the returned x
  second,  ///< by the other proximal map of Douglas-Rachford or Davis-Yin
  dual,    ///< by the proximal map of its conjugate
};

template <std::size_t N>
struct Plan {
  std::array<TermTraits, N> traits;
  std::array<Role, N> roles{};

  [[nodiscard]] constexpr std::size_t count(Role role) const {
    std::size_t found = 0;
    for (const Role each : roles) found += each == role ? 1 : 0;
    return found;
  }

  /// The k-th term in this role. Those of one proximal map come in the order of their blocks.
  [[nodiscard]] constexpr std::size_t member(Role role, std::size_t k) const {
    const bool by_block = role == Role::first || role == Role::second;
    for (std::size_t i = 0; i < N; ++i) {
      std::size_t before = 0;
      for (std::size_t j = 0; j < N; ++j) {
        before += roles[j] == role && (by_block ? traits[j].block < traits[i].block : j < i) ? 1 : 0;
      }
      if (roles[i] == role && before == k) return i;
    }
    return N;
  }

  /// Whether one proximal map can serve term i beside the terms that have this role: they share no entry of x.
  [[nodiscard]] constexpr bool has_room(Role role, std::size_t i) const {
    for (std::size_t j = 0; j < N; ++j) {
      const int own = traits[i].block;
      const int other = traits[j].block;
      if (roles[j] == role && (own == whole_x || other == whole_x || own == other)) return false;
    }
    return !traits[i].mapped;
  }

  [[nodiscard]] constexpr std::string_view splitting() const {
    const bool smooth = count(Role::smooth) > 0;
    if (count(Role::dual) > 0) return smooth ? "condat_vu" : "chambolle_pock";
    if (count(Role::second) > 0) return smooth ? "davis_yin" : "douglas_rachford";
    return smooth ? "proximal_gradient" : "proximal_point";
  }
};

inline constexpr int last_rank = 3;

/// Which term gives the returned x: a set, else one that may be a set, else one whose corners give exact zeros.
constexpr int rank_of(const TermTraits& term) {
  if (term.domain != Domain::everywhere) return term.domain == Domain::set ? 0 : 1;
  return term.corners ? 2 : last_rank;
}

template <std::size_t N>
constexpr Plan<N> plan_for(const std::array<TermTraits, N>& traits) {
  Plan<N> plan{traits};
  for (int rank = 0; rank <= last_rank; ++rank) {
    for (std::size_t i = 0; i < N; ++i) {
      if (traits[i].smooth || rank_of(traits[i]) != rank) continue;
      plan.roles[i] = plan.has_room(Role::first, i)    ? Role::first
                      : plan.has_room(Role::second, i) ? Role::second
                                                       : Role::dual;
    }
  }
  if (plan.count(Role::dual) == 0) return plan;

  // A gradient shortens the primal step of a primal-dual splitting, so a cheap proximal map is used in its place.
  for (std::size_t i = 0; i < N; ++i) {
    if (plan.roles[i] == Role::second) plan.roles[i] = Role::dual;
    if (plan.roles[i] != Role::smooth || !traits[i].cheap) continue;
    if (traits[i].mapped) {
      plan.roles[i] = Role::dual;
    } else if (plan.has_room(Role::first, i)) {
      plan.roles[i] = Role::first;
    }
  }
  return plan;
}

}  // namespace fbsplit::detail
