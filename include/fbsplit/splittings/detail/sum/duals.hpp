// The dual of each term of a sum: y_i in df_i(K_i x), with sum_i K_i* y_i = 0.
//
// A smooth term's is its gradient, and the splitting's own dual holds those of some others. The terms of the last
// proximal map take what is left of the sum.
#pragma once

#include <algorithm>
#include <cstdint>
#include <fbsplit/core/concepts.hpp>
#include <fbsplit/detail/loops.hpp>
#include <fbsplit/splittings/detail/sum/parts.hpp>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace fbsplit::detail {

enum class Source : std::uint8_t { gradient, dual_rows, dual_entries, remainder };

/// Where a term's rows lie in the splitting's dual, and what they are multiplied by.
struct DualRows {
  Index first = 0;
  double factor = 1;
};

template <Storage Term, Source source, DenseVector X>
class TermDual {
  using Column = Eigen::VectorX<typename X::Scalar>;
  using P = std::conditional_t<source == Source::gradient, Parts<Term>, OpenParts<Term>>;
  using K = MapIn<P, Term>;
  using Y = ImageIn<P, Term, X>;
  static constexpr bool has_f = source == Source::gradient;
  /// Of least_squares too, the dual is the gradient, whichever way it was solved.
  static constexpr bool pulled_back = P::composed && !Parts<Term>::composed;

 public:
  TermDual(const Term& term, const X& like, DualRows rows)
      : f_(function(term)), k_(P::map(term, like.size())), rows_(rows) {
    input_.prepare(k_, like);
    if constexpr (source != Source::remainder) y_.setZero(k_.rows());
    if constexpr (has_f) {
      image_ = y_;
      detail::prepare(f_, image_);
    }
  }

  /// A complex dual of a real x has its real and imaginary parts in pairs.
  [[nodiscard]] Index size() const { return pulled_back ? k_.cols() : k_.rows() * width<Y> / width<X>; }

  /// Writes the dual, unless it is a remainder, and takes K* of it from `rest`.
  template <DenseVector Dual>
  void write_known(const X& x, const Dual& dual, Column& out, X& rest, X& spare) {
    if constexpr (has_f) {
      detail::refresh(f_);
      input_.apply(k_, x, image_);
      detail::forward(f_, std::as_const(image_), y_);
    } else if constexpr (source == Source::dual_entries) {
      k_.apply(dual, y_);
    } else if constexpr (source == Source::dual_rows) {
      const auto* const from = reals(dual) + width<X> * rows_.first;
      for (Index i = 0; i < real_size(y_); ++i) reals(y_)[i] = static_cast<RealOf<X>>(rows_.factor) * from[i];
    }
    if constexpr (source != Source::remainder) {
      input_.adjoint(k_, std::as_const(y_), spare);
      combine(rest, 1, rest, -1, spare);
      std::copy_n(pulled_back ? reals(spare) : reals(y_), real_size(out), reals(out));
    }
  }

  void write_rest([[maybe_unused]] const X& rest, [[maybe_unused]] Column& out) {
    if constexpr (source == Source::remainder) k_.apply(rest, out);
  }

 private:
  static auto function([[maybe_unused]] const Term& term) {
    if constexpr (has_f) {
      return P::function(term);
    } else {
      return none;
    }
  }

  [[no_unique_address]] std::conditional_t<has_f, FunctionIn<P, Term>, None> f_;
  K k_;
  RealInput input_;
  DualRows rows_;
  Y image_{};
  Y y_{};
};

/// The problem of a splitting, which also knows the terms that it was made from.
template <Storage Inner, DenseVector X, Storage... Each>
class BoundSum : public Inner {
  using Column = Eigen::VectorX<typename X::Scalar>;

 public:
  static constexpr bool knows_terms = true;

  BoundSum(Inner inner, Index size, Each... each)
      : Inner(std::move(inner)), each_(std::move(each)...), rest_(X::Zero(size)), spare_(rest_) {}

  void reserve_duals(std::vector<Column>& duals) const {
    std::apply([&](const Each&... each) { duals = {Column::Zero(each.size())...}; }, each_);
  }

  template <DenseVector Dual>
  FBSPLIT_COLD void write_duals(const X& x, const Dual& dual, std::vector<Column>& duals) {
    rest_.setZero();
    std::apply(
        [&](Each&... each) {
          auto out = duals.begin();
          (each.write_known(x, dual, *out++, rest_, spare_), ...);
          out = duals.begin();
          (each.write_rest(rest_, *out++), ...);
        },
        each_);
  }

 private:
  std::tuple<Each...> each_;
  X rest_;
  X spare_;
};

}  // namespace fbsplit::detail
