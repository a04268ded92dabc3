// The layer between a start in the user's shape and the engine, which steps flat vectors.
#pragma once

#include <fbsplit/core/detail/in_shape.hpp>
#include <fbsplit/core/layout.hpp>
#include <fbsplit/engine/engine.hpp>
#include <fbsplit/solve/automatic.hpp>
#include <fbsplit/solve/result.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit::detail {

/// Whether a Solver for an X can begin a run from a Start.
template <class X, class Start>
concept StartFor = Point<Start> || (!FlatVector<X> && AnyStart<Start>);

/// Stops the build with the reason why a Start is no StartFor.
template <class Start>
void refuse_start() {
  static_assert(!AnyStart<Start>, "fbsplit: this Solver was made with an Eigen vector, so each start must be one.");
  static_assert(AnyStart<Start>,
                "fbsplit: the start must hold floating-point numbers, in a dense Eigen vector or matrix, a std::vector "
                "or std::span, or the first of what fbsplit::blocks returns. It may also be an earlier result.");
}

/// A start whose x has been flattened, with all else that the engine reads from a Result.
template <DenseVector Flat, DenseVector Dual>
struct FlatStart {
  const Flat& x;
  const Dual& dual;
  double balance = 0;
  Status status = Status::converged;
};

/// The engine E, for starts and solutions that are an X.
template <Storage E, Variable X>
class ShapedEngine : public E {
  using Flat = typename E::Primal;

 public:
  template <Storage Description, AnyStart Start, Storage Policy>
  ShapedEngine(const Description& problem, const Start& start, Policy method, const Parameters& parameters)
      : ShapedEngine(problem, start, std::move(method), parameters, Layout<X>{extents_of(primal_part(start))},
                     flat_copy(primal_part(start))) {}

  template <AnyStart Start>
  void reset(const Start& start) {
    const Extents given = extents_of(primal_part(start));
    if (given.cols == 1 && layout_.cols == 1) require_size("the start", given.rows, layout_.rows);
    require_extents("the start", given, layout_);
    flatten(primal_part(start), flat_.data());
    E::reset(with_x(start, flat_));
  }

  [[nodiscard]] const Layout<X>& layout() const { return layout_; }

 private:
  template <Storage Description, AnyStart Start, Storage Policy>
  ShapedEngine(const Description& problem, const Start& start, Policy method, const Parameters& parameters,
               const Layout<X>& layout, Flat flat)
      : E(whole_in_shape(problem, layout), with_x(start, flat), std::move(method), parameters),
        layout_(layout),
        flat_(std::move(flat)) {}

  template <Variable Given>
  static Flat flat_copy(const Given& x) {
    Flat flat(extents_of(x).size());
    flatten(x, flat.data());
    return flat;
  }

  template <AnyStart Start>
  static decltype(auto) with_x([[maybe_unused]] const Start& start, const Flat& x) {
    if constexpr (Variable<Start>) {
      return (x);
    } else {
      FlatStart<Flat, decltype(start.dual)> flat{x, start.dual};
      if constexpr (BringsBalance<Start>) flat.balance = start.balance;
      if constexpr (HasStatus<Start>) flat.status = start.status;
      return flat;
    }
  }

  Layout<X> layout_;
  Flat flat_;
};

/// The engine that a Solver runs.
template <Storage Description, Storage Policy, Variable X>
struct EngineFor {
  using Shaped = decltype(whole_in_shape(std::declval<const Description&>(), Layout<X>{}));
  using type = ShapedEngine<typename EngineFor<Shaped, Policy, FlatOf<X>>::type, X>;
};

template <Storage Description, Storage Policy, Variable X>
  requires FlatVector<X>
struct EngineFor<Description, Policy, X> {
  using type = Engine<Description, ConcretePolicy<Bound<Description, X>, Policy>, X>;
};

}  // namespace fbsplit::detail
