// Calls a user's function with flat vectors dressed in the shapes that its parameters ask for.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/detail/workspace.hpp>
#include <tuple>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

template <class... Types>
struct TypeList {};

template <class R, class... P>
TypeList<std::remove_cvref_t<P>...> parameter_list(R (*)(P...));
template <class R, class C, class... P>
TypeList<std::remove_cvref_t<P>...> parameter_list(R (C::*)(P...));
template <class R, class C, class... P>
TypeList<std::remove_cvref_t<P>...> parameter_list(R (C::*)(P...) const);

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names
/// A type that stands for a function of A, which is called as `callee(...)` on an object `a`. `parameters` exists if
/// that is no template and not overloaded. Nothing is deduced from braces, so `wrapped` exists only if the parameter
/// after Lead is not generic, and `braces` only if it is a plain type.
#define FBSPLIT_FUNCTION(Name, name, callee)                                                                  \
  struct Name {                                                                                               \
    template <class A>                                                                                        \
    static auto parameters(A* a) -> decltype(detail::parameter_list(&A::name));                               \
    template <class A, class... Arguments>                                                                    \
    static auto call(A& a, Arguments&... arguments) -> decltype(callee(arguments...)) {                       \
      return callee(arguments...);                                                                            \
    }                                                                                                         \
    template <class... Lead>                                                                                  \
    struct After {                                                                                            \
      template <class A, class... Tail>                                                                       \
      static auto braces(A& a, const Lead&... lead, Tail&... tail) -> decltype(callee(lead..., {}, tail...)); \
      template <class A, class Next, class... Tail>                                                           \
      static auto wrapped(A& a, const Lead&... lead, Next& next, Tail&... tail)                               \
          -> decltype(callee(lead..., {next}, tail...));                                                      \
    };                                                                                                        \
  }
// NOLINTEND(bugprone-macro-parentheses)

FBSPLIT_FUNCTION(CallObject, operator(), a);
FBSPLIT_FUNCTION(CallProx, prox, a.prox);
FBSPLIT_FUNCTION(CallResolve, resolve, a.resolve);
FBSPLIT_FUNCTION(CallDiagonalProx, prox_diagonal, a.prox_diagonal);
FBSPLIT_FUNCTION(CallGradient, gradient, a.gradient);
FBSPLIT_FUNCTION(CallForward, forward, a.forward);
FBSPLIT_FUNCTION(CallValue, value, a.value);
FBSPLIT_FUNCTION(CallPrepare, prepare, a.prepare);
FBSPLIT_FUNCTION(CallApply, apply, a.apply);
FBSPLIT_FUNCTION(CallAdjoint, adjoint, a.adjoint);
FBSPLIT_FUNCTION(CallSolve, solve, a.solve);
#undef FBSPLIT_FUNCTION

/// A lambda, a function object or a pointer to a function.
struct CallItself : CallObject {
  using CallObject::parameters;
  template <class R, class... P>
  static TypeList<std::remove_cvref_t<P>...> parameters(R (**pointer)(P...));
};

/// A std::span.
template <class P>
concept StandardView = StandardVector<P> && requires { typename P::element_type; };

template <class... P>
  requires StandardView<std::tuple_element_t<sizeof...(P) - 1, std::tuple<P...>>>
void last_is_span(TypeList<P...>);

/// A callable whose last parameter is a std::span, which it can write although it takes it by value.
template <class F>
concept EndsInSpan = requires(F* f) { detail::last_is_span(CallItself::parameters(f)); };

/// An Eigen::Map or Eigen::Ref.
template <class P>
concept EigenView = !InBlocks<P> && !std::same_as<P, typename P::PlainObject>;

/// One vector of a call. V is const for an input. A copy, if one is needed, lives in `room`.
template <class X, class V>
struct Operand {
  static constexpr bool input = std::is_const_v<V>;
  using Scalar = typename V::Scalar;
  using Shape = Layout<X>;
  using View = decltype(std::declval<Shape>().view(std::declval<std::conditional_t<input, const Scalar, Scalar>*>()));
  using Plain = std::conditional_t<InBlocks<X>, Blocks<Scalar>, typename Shape::template Plain<Scalar>>;
  using Flat = Eigen::VectorX<Scalar>;
  template <class P>
  using Argument = std::conditional_t<input, const P, P>;

  Shape layout;
  V& flat;
  const Workspace& room;

  /// The vector as a P.
  template <class P>
  decltype(auto) as() const {
    if constexpr (std::same_as<P, std::remove_const_t<V>>) {
      return (flat);
    } else if constexpr (std::same_as<P, View>) {
      return layout.view(static_cast<Argument<Scalar>*>(flat.data()));
    } else if constexpr (copied<P>()) {
      auto& copy = reserve<P>();
      unflatten(flat.data(), extents<P>(), copy);
      return (copy);
    } else if constexpr (StandardView<P>) {
      return P(flat.data(), static_cast<std::size_t>(flat.size()));
    } else {
      const Extents seen = extents<P>();
      return P(Eigen::Map<Argument<typename P::PlainObject>>(flat.data(), seen.rows, seen.cols));
    }
  }

  /// Takes an output back, after the call.
  template <class P, class Seen>
  void take([[maybe_unused]] const Seen& seen) const {
    if constexpr (!input && !std::same_as<P, V> && copied<P>()) {
      require_extents("the operator's output", extents_of(seen), extents<P>());
      flatten(seen, flat.data());
    }
  }

  template <class P>
  decltype(auto) reserve() const {
    if constexpr (copied<P>() && StandardVector<P>) {
      auto& copy = room.get<P>();
      copy.resize(static_cast<std::size_t>(layout.size()));
      return (copy);
    } else if constexpr (copied<P>()) {
      auto& copy = room.get<std::conditional_t<InBlocks<P>, P, typename P::PlainObject>>();
      copy.resize(extents<P>().rows, extents<P>().cols);
      return (copy);
    }
  }

 private:
  template <class P>
  static constexpr bool copied() {
    if constexpr (EigenView<P>) {
      return (P::IsRowMajor && !P::IsVectorAtCompileTime) || !std::same_as<typename P::Scalar, Scalar>;
    } else {
      return !StandardView<P>;
    }
  }

  template <class P>
  [[nodiscard]] Extents extents() const {
    Extents seen = DenseMatrix<P> ? Extents(layout) : Extents{layout.size(), 1};
    if constexpr (!StandardVector<P>) {
      require_extents("the operator's parameter",
                      {P::RowsAtCompileTime == Eigen::Dynamic ? seen.rows : Index{P::RowsAtCompileTime},
                       P::ColsAtCompileTime == Eigen::Dynamic ? seen.cols : Index{P::ColsAtCompileTime}},
                      seen);
    }
    return seen;
  }
};

/// Converts to a T and to nothing else, whereas Eigen's types all convert to one another.
template <class T>
struct Exactly {
  operator const T&() const;  // NOLINT(google-explicit-constructor, hicpp-explicit-conversions)
};

/// The function `Function` of an A, whose arguments are Lead and then some Operands. Typed parameters get their types.
/// Generic ones get views, if `views` allows and the function takes them, or else plain objects, or else flat vectors.
template <class Function, class A, bool views, class... Lead>
class ShapedCall {
  template <class... Arguments>
  static constexpr bool takes =
      requires(A& a, const Lead&... lead, Arguments&... arguments) { Function::call(a, lead..., arguments...); };

  template <class... Tail>
  static constexpr bool takes_braces = requires(A& a, const Lead&... lead, Tail&... tail) {
    Function::template After<Lead...>::braces(a, lead..., tail...);
  };

  template <class... Tail>
  static constexpr bool wraps_first = requires(A& a, const Lead&... lead, Tail&... tail) {
    Function::template After<Lead...>::wrapped(a, lead..., tail...);
  };

  template <class First, class... Tail>
  static constexpr bool wraps_second = requires(A& a, const Lead&... lead, First& first, Tail&... tail) {
    requires sizeof...(Tail) == 1;
    Function::template After<Lead..., First>::wrapped(a, lead..., first, tail...);
  };

  template <class... O, class... P, std::size_t... k>
  static auto last_of(TypeList<P...> /*all*/, std::index_sequence<k...> /*positions*/) {
    if constexpr (sizeof...(P) == sizeof...(Lead) + sizeof...(O)) {
      return checked<O...>(TypeList<std::tuple_element_t<sizeof...(Lead) + k, std::tuple<P...>>...>{});
    }
  }

  template <class... O, class... P>
  static auto checked(TypeList<P...> list) {
    if constexpr ((Variable<P> && ...)) {
      if constexpr (takes<typename O::template Argument<P>...>) return list;
    }
  }

  /// A probe compiles the body of a generic function. Most code for matrices compiles for dynamic vectors too.
  template <class O>
  using Probe = typename O::template Argument<
      std::conditional_t<O::Plain::SizeAtCompileTime == Eigen::Dynamic, typename O::Flat, typename O::Plain>>;

  /// Whether a generic function declares one parameter as an Eigen::Ref of a vector. That would take a matrix too, and
  /// fail only when it runs.
  template <class First, class... Rest>
  static constexpr bool refers_to_vector() {
    using Ref = Eigen::Ref<typename First::template Argument<typename First::Flat>>;
    if constexpr (wraps_first<typename First::Flat, Probe<Rest>...>) {
      return takes<Exactly<Ref>, Probe<Rest>...>;
    } else if constexpr (wraps_second<Probe<First>, typename Rest::Flat...>) {
      return takes<Probe<First>, Exactly<Eigen::Ref<typename Rest::Flat>>...>;
    } else {
      return false;
    }
  }

  /// The first of these lists that the function takes, or void.
  template <class... O, class List, class... Others>
  static auto first_of(List list, Others... others) {
    if constexpr (!std::is_void_v<decltype(checked<O...>(list))>) {
      return list;
    } else if constexpr (sizeof...(Others) > 0) {
      return first_of<O...>(others...);
    }
  }

  /// The TypeList of what the operands are passed as, or void.
  template <class First, class... Rest>
  static auto choose() {
    constexpr TypeList<typename First::Flat, typename Rest::Flat...> flat;
    constexpr TypeList<typename First::Plain, typename Rest::Plain...> plain;
    constexpr TypeList<typename First::View, typename Rest::View...> viewed;
    if constexpr (requires(A* a) { Function::parameters(a); }) {
      return last_of<First, Rest...>(decltype(Function::parameters(static_cast<A*>(nullptr))){},
                                     std::index_sequence_for<First, Rest...>{});
    } else if constexpr (takes_braces<Probe<Rest>...>) {  // it would take a view too, through a temporary
      if constexpr (takes<Exactly<typename First::Flat>, Probe<Rest>...>) {
        return flat;
      } else {
        return first_of<First, Rest...>(plain);
      }
    } else if constexpr (!(First::Shape::shown || ... || Rest::Shape::shown)) {
      return first_of<First, Rest...>(flat, plain);
    } else if constexpr (refers_to_vector<First, Rest...>()) {
      return flat;
    } else if constexpr (views) {
      return first_of<First, Rest...>(viewed, plain, flat);
    } else {
      return first_of<First, Rest...>(plain, flat);
    }
  }

 public:
  template <class... O>
  using Types = decltype(choose<O...>());

  template <class... O>
  static constexpr bool works = !std::is_void_v<Types<O...>>;

  /// Makes room for the copies, so that no call allocates.
  template <class... O>
  static void reserve([[maybe_unused]] const O&... operands) {
    if constexpr (works<O...>) {
      [&]<class... P>(TypeList<P...>) { (operands.template reserve<P>(), ...); }(Types<O...>{});
    }
  }

  /// Calls action(arguments...), with the operands as the function takes them.
  template <class Action, class... O>
  static void with(Action action, const O&... operands) {
    [&]<class... P>(TypeList<P...>) {
      [&](auto&&... seen) {
        action(static_cast<typename O::template Argument<std::remove_reference_t<decltype(seen)>>&>(seen)...);
        (operands.template take<P>(seen), ...);
      }(operands.template as<P>()...);
    }(Types<O...>{});
  }

  template <class... O>
  static void call(A& a, const Lead&... lead, const O&... operands) {
    with([&](auto&... seen) { Function::call(a, lead..., seen...); }, operands...);
  }
};

}  // namespace fbsplit::detail
