// How a type says which optional members it means to have, and how a slip in one of them is caught.
//
// The concept of each capability, and its default, stand with its role: core/concepts.hpp for operators and metrics,
// operators/linear/map.hpp for maps, policies/policy.hpp for policies, core/problem.hpp for problems.
#pragma once

#include <cstdint>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <type_traits>

namespace fbsplit {

/// A group of optional members. A type may state the ones that it means to have, as in
/// `static constexpr auto capabilities = Capability::beta | Capability::refresh;`. One that is then missing, say
/// through a misspelt name, stops the build.
enum class Capability : std::uint32_t {
  none = 0,
  prepare = 1U << 0U,           ///< operator, metric, map or problem: `prepare`
  refresh = 1U << 1U,           ///< operator or problem: `refresh()`
  prox = 1U << 2U,              ///< A: `prox(gamma, v, out)`
  prox_diagonal = 1U << 3U,     ///< A: `prox_diagonal(steps, v, out)`
  gradient = 1U << 4U,          ///< C: `gradient(y, out)`
  beta = 1U << 5U,              ///< C: `beta()`
  solve = 1U << 6U,             ///< metric: `solve(x, out)`; problem: `solve_metric(x, out)`
  norm_bound = 1U << 7U,        ///< map: `norm_bound()`
  absolute_sums = 1U << 8U,     ///< map: `absolute_sums(row_sums, column_sums)`
  rows = 1U << 9U,              ///< map: `apply_rows` and `adjoint_rows`
  gram = 1U << 10U,             ///< map: `gram(out)`
  work = 1U << 11U,             ///< map: `work()`
  growth = 1U << 12U,           ///< policy: `growth(n)`
  relaxation = 1U << 13U,       ///< policy: `relaxation(gamma_beta_bar)`; problem: `plain_relaxation()`
  reset = 1U << 14U,            ///< policy: `reset()`
  dual = 1U << 15U,             ///< problem: `State`, `Dual`, their sizes, `pack` and `unpack`
  balance = 1U << 16U,          ///< problem: `balance()` and `set_balance(w)`
  retune = 1U << 17U,           ///< problem: `retune_period()` and `retune(state)`
  repair = 1U << 18U,           ///< problem: `repair(factor)`
  fuse = 1U << 19U,             ///< problem: `fuse(gamma, y, sink)`
  apply_metric = 1U << 20U,     ///< problem: `apply_metric(x, out)`
  forward = 1U << 21U,          ///< problem: `forward(y, out)`
  finite = 1U << 22U,           ///< problem: `finite()`
  squared_error = 1U << 23U,    ///< problem: `squared_error(d)`
  relative_errors = 1U << 24U,  ///< problem: `relative_errors(p)`
  no_solution = 1U << 25U,      ///< problem: `solution_distance(y, p)`
  skew = 1U << 26U,             ///< problem: `skew(factor)`
  curvature = 1U << 27U,        ///< problem: `curvature()`, `set_curvature(beta)` and `last_slope()`
  answer = 1U << 28U,           ///< problem: `keep_answer()` and `answer()`
  cut = 1U << 29U,              ///< problem: `cut()` and `resize_step(t)`
};

constexpr Capability operator|(Capability a, Capability b) {
  return static_cast<Capability>(static_cast<std::uint32_t>(a) | static_cast<std::uint32_t>(b));
}

namespace detail {

/// Stated by the library's own types, whose tests spare users the guards below.
inline constexpr auto built_in = static_cast<Capability>(1U << 31U);

/// For a capability that depends on template arguments.
constexpr Capability when(bool condition, Capability capability) { return condition ? capability : Capability::none; }

template <class T, Capability wanted>
concept States = std::is_same_v<decltype(T::capabilities), const Capability> &&
                 (static_cast<std::uint32_t>(T::capabilities) & static_cast<std::uint32_t>(wanted)) != 0;

template <class T>
concept BuiltIn = States<T, built_in>;

template <class Pointer>
concept FunctionPointer =
    std::is_member_function_pointer_v<Pointer> || std::is_function_v<std::remove_pointer_t<Pointer>>;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and a name
/// Whether the user's type T has a public function `name`, or a template of that name that takes vectors V. Data and
/// private members do not count: they may bear a known name by chance. g++ stops if data is taken for a template.
#define FBSPLIT_NAMES(T, V, name) \
  (!::fbsplit::detail::BuiltIn<T> &&                                                        \
   (requires { requires ::fbsplit::detail::FunctionPointer<decltype(&T::name)>; } ||        \
    requires(T& object) {                                                                   \
      requires !requires { object.name; };                                                  \
      requires requires { &T::template name<V>; } || requires { &T::template name<V, V>; }; \
    }))
// NOLINTEND(bugprone-macro-parentheses)

/// Stops the build with one message unless the concept `works` holds, if T states the `capability` or has a function
/// `name`. The search for the name is spared when the concept holds.
#define FBSPLIT_CHECK_MEMBER(T, V, capability, name, works, signature)                                          \
  if constexpr (!(works))                                                                                       \
  static_assert(!::fbsplit::detail::States<T, ::fbsplit::Capability::capability> && !FBSPLIT_NAMES(T, V, name), \
                "fbsplit: a member is misspelt or has the wrong signature. Expected: " signature ".")

[[noreturn]] FBSPLIT_COLD inline void refuse_unwritten(const char* what) {
  refuse(what, " did not write its output. Take it by reference (Vector& out, or auto& out), and write every entry");
}

/// Calls write(), in which a T computes `out` from `in`. An output that is taken by value stays as it was, which would
/// look like a fixed point, and for a generic parameter no compiler can tell. So a mark is left in the first entry.
template <class T, Contiguous In, Contiguous Out, std::invocable Write>
FBSPLIT_INLINE void written([[maybe_unused]] const char* what, [[maybe_unused]] const In& in, [[maybe_unused]] Out& out,
                            Write write) {
  if constexpr (BuiltIn<T>) {
    write();
  } else {
    // Finite and tiny, so that it does no harm to an operator that starts an inner iteration from `out`.
    constexpr auto mark = static_cast<typename Out::RealScalar>(0x1.3579bdf02468ap-101);
    const bool marked = out.size() > 0 && static_cast<const void*>(in.data()) != out.data();
    if (marked) *reals(out) = mark;
    write();
    if (marked && out.size() > 0 && (!finite_math_only || is_finite(*reals(out))) && *reals(out) == mark) [[unlikely]] {
      if (in.size() == 0 || *reals(in) != mark) refuse_unwritten(what);
    }
  }
}

}  // namespace detail
}  // namespace fbsplit
