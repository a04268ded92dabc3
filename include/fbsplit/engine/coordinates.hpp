// Between the user's terms (x and, for some splittings, a dual) and the engine's one vector.
#pragma once

#include <algorithm>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/core/reducer.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/detail/require.hpp>
#include <type_traits>
#include <utility>

namespace fbsplit {

/// A vector x, or anything with members `x` and `dual`: a PrimalDual or a Result.
template <class S>
concept Point = DenseVector<S> || requires(const S& point) {
  requires DenseVector<std::remove_cvref_t<decltype(point.x)>>;
  point.dual.size();
};

namespace detail {

/// A Point, or the like of one whose x is in another of the user's shapes.
template <class S>
concept AnyStart = Variable<S> || requires(const S& point) {
  requires Variable<std::remove_cvref_t<decltype(point.x)>>;
  point.dual.size();
};

/// A start that brings the balance of an earlier run: a Result.
template <class S>
concept BringsBalance = requires(const S& start) { start.balance; };

template <class S>
concept HasStatus = requires(const S& start) { start.status == decltype(start.status)::no_solution; };

/// Whether a start is the Result of a run that drifted away or broke down, and so is worse than none.
template <Point S>
bool failed([[maybe_unused]] const S& start) {
  if constexpr (HasStatus<S>) {
    return start.status == decltype(start.status)::no_solution || start.status == decltype(start.status)::non_finite;
  } else {
    return false;
  }
}

template <class S>
const auto& primal_part(const S& point) {
  if constexpr (Variable<S>) {
    return point;
  } else {
    return point.x;
  }
}

/// The x of a result from this start.
template <AnyStart S>
using ShapedPrimalOf = HolderOf<std::remove_cvref_t<decltype(primal_part(std::declval<const S&>()))>>;

template <AnyStart S>
using PrimalOf = FlatOf<ShapedPrimalOf<S>>;

/// References into an engine, valid until it next moves.
template <DenseVector X, DenseVector Dual>
struct SolutionView {
  const X& x;
  const Dual& dual;
};

template <Storage P, DenseVector X>
class Coordinates {
 public:
  using State = typename VectorsOf<P, X>::State;
  using Dual = typename VectorsOf<P, X>::Dual;

  Coordinates([[maybe_unused]] const P& problem, Index size) : size_(size) {
    if constexpr (HasDual<P>) {
      x_.setZero(size);
      dual_.setZero(problem.dual_size());
    }
  }

  [[nodiscard]] Index state_size([[maybe_unused]] const P& problem) const {
    if constexpr (HasDual<P>) {
      return problem.state_size();
    } else {
      return size_;
    }
  }

  [[nodiscard]] Index x_size() const { return size_; }
  [[nodiscard]] Index dual_size() const { return dual_.size(); }

  /// Refuses a bad start, on every process alike.
  template <Point S>
  void require_valid(const S& start, const Reducer& reducer) const {
    require_size("the start", primal_part(start).size(), size_);
    Index bad = first_non_finite(primal_part(start));
    const char* name = "start";
    if constexpr (HasDual<P> && !DenseVector<S>) {
      require_size("the start's dual", start.dual.size(), dual_.size());
      if (bad < 0) {
        bad = first_non_finite(start.dual);
        name = "start's dual";
      }
    }
    if (reducer.any(bad >= 0 && !failed(start))) {
      require(bad < 0, "entry ", bad, " of the ", name, " is not finite: it breaks |entry| < inf");
      refuse("the start is not finite on another process");
    }
  }

  template <Point S>
  void pack([[maybe_unused]] P& problem, const S& point, State& state) {
    if constexpr (HasDual<P>) {
      x_ = primal_part(point);
      if constexpr (DenseVector<S>) {
        dual_.setZero();
      } else {
        dual_ = point.dual;
      }
      if (failed(point)) {
        x_.setZero();
        dual_.setZero();
      }
      problem.pack(x_, dual_, state);
    } else {
      state = primal_part(point);
      if (failed(point)) state.setZero();
    }
  }

  void unpack([[maybe_unused]] P& problem, [[maybe_unused]] const State& state) {
    if constexpr (HasDual<P>) problem.unpack(state, x_, dual_);
  }

  template <DenseVector Column>
  void set(const Column& x, const Column& dual) {
    std::copy_n(x.data(), x_.size(), x_.data());
    std::copy_n(dual.data(), dual_.size(), dual_.data());
  }

  /// The last point unpacked, which is `state` itself if there is no dual.
  [[nodiscard]] SolutionView<X, Dual> view([[maybe_unused]] const State& state) const {
    if constexpr (HasDual<P>) {
      return {x_, dual_};
    } else {
      return {state, dual_};
    }
  }

 private:
  template <DenseVector V>
  static Index first_non_finite(const V& vector) {
    if constexpr (Contiguous<V>) {
      for (Index i = 0; i < vector.size(); ++i) {
        if (!is_finite(vector[i])) return i;
      }
      return -1;
    } else {
      return !finite_math_only && vector.allFinite() ? -1 : first_non_finite(PlainOf<V>(vector));
    }
  }

  Index size_;
  [[no_unique_address]] std::conditional_t<HasDual<P>, X, None> x_;
  Dual dual_;
};

}  // namespace detail
}  // namespace fbsplit
