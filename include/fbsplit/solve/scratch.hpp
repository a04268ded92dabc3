#pragma once

#include <array>
#include <cmath>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/engine/detail/any_engine.hpp>

namespace fbsplit::detail {

/// A point in the user's terms. Both parts are empty for a problem without a dual.
template <DenseVector V>
struct Halves {
  typename AnyEngine<V>::Column x;
  typename AnyEngine<V>::Column dual;

  /// Like every buffer of the controllers, it is left unwritten: a run that needs none does not pay for the pages.
  void reserve(const AnyEngine<V>& engine) {
    if (!engine.problem.pack) return;
    x.resize(engine.x_size);
    dual.resize(engine.dual_size);
  }

  void read(const AnyEngine<V>& engine, const V& state) { engine.problem.unpack(state, x, dual); }
  void write(const AnyEngine<V>& engine, V& state) const { engine.problem.pack(x, dual, state); }

  /// *this = a first + b second
  void set(RealOf<V> a, const Halves& first, RealOf<V> b, const Halves& second) {
    combine(x, a, first.x, b, second.x);
    combine(dual, a, first.dual, b, second.dual);
  }

  /// The squared lengths that define the balance, over all processes.
  [[nodiscard]] std::array<RealOf<V>, 2> squares(const AnyEngine<V>& engine) const {
    auto sums = engine.problem.squared_lengths(x, dual);
    engine.reducer.sum(sums.data(), sums.size());
    return sums;
  }
};

/// The vectors of a trial evaluation, which jumps and probes take turns to use.
template <DenseVector V>
struct Scratch {
  V point;
  V image;
  V third;
  V fourth;
  Halves<V> halves;
  Halves<V> other;

  void reserve(const AnyEngine<V>& engine) {
    for (V* vector : {&point, &image, &third, &fourth}) vector->resizeLike(engine.y);
    halves.reserve(engine);
    other.reserve(engine);
  }

  /// For each entry of the internal vector, what x puts there plus what the dual does, without signs. It uses `image`
  /// and `halves`.
  FBSPLIT_COLD void write_sizes(const AnyEngine<V>& engine, const Halves<V>& at, V& sizes) {
    for (const bool primal : {true, false}) {
      halves.set(1, at, 0, at);
      (primal ? halves.dual : halves.x).setZero();
      halves.write(engine, primal ? sizes : image);
    }
    for (Index i = 0; i < real_size(sizes); ++i)
      reals(sizes)[i] = std::abs(reals(sizes)[i]) + std::abs(reals(image)[i]);
  }
};

}  // namespace fbsplit::detail
