#pragma once

#include <algorithm>
#include <cmath>
#include <fbsplit/detail/linalg/column_basis.hpp>
#include <fbsplit/detail/linalg/factorisation.hpp>
#include <fbsplit/detail/linalg/gram.hpp>
#include <fbsplit/detail/linalg/lanczos.hpp>
#include <fbsplit/operators/detail/coupled.hpp>
#include <fbsplit/operators/linear/matrix_map.hpp>
#include <fbsplit/operators/smooth/term.hpp>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>

namespace fbsplit {
namespace detail {

/// The set A x = b, with A's rows scaled to unit length. System holds at least doubles;
/// `Given` is the data's precision.
///
/// A dense A is replaced by an orthonormal basis of its rows. For a sparse one, x -= A* (A A* + delta I)^-1 (A x - b)
/// is repeated until the rows hold: delta makes dependent rows harmless, and the limit is still the projection.
template <EigenObject System, std::floating_point Given, DenseVector B>
class AffineSet {
  using Scalar = typename System::Scalar;
  using Wide = typename System::RealScalar;
  using Column = Eigen::VectorX<Scalar>;
  using Map = decltype(fbsplit::linear_map(std::declval<System>()));
  template <Entry S>
  using Work = Eigen::VectorX<std::conditional_t<ComplexEntry<S>, std::complex<Wide>, Wide>>;
  static constexpr Wide epsilon = std::numeric_limits<Given>::epsilon();
  // The constants below count roundings, each with a margin over the one before, so that a point which one test
  // produces passes the next.
  static constexpr Wide dependence = 4;        // of a row's entries, within which it lies in the span of others
  static constexpr Wide aim = 0.25;            // of that tolerance: where the sparse passes stop
  static constexpr Wide accepted = 8;          // of that tolerance: what counts as inside the set
  static constexpr Wide gram_rounding = 32;    // of A A*, which delta must exceed to keep the pivots positive
  static constexpr Wide damped = 4;            // of that tolerance: delta slows the singular values below this
  static constexpr Wide stalled = Wide(0.99);  // a sparse pass that leaves this share of the residual has met rounding
  static constexpr Wide shrunk = 4;            // a dense pass that shortens the point so much has lost digits
  static constexpr int most_passes = 50;

 public:
  static constexpr bool polyhedral = true;
  static constexpr Domain domain = Domain::set;

  AffineSet(System a, Stored<B> b)
      : given_(std::move(b)),
        scales_(Column::Ones(a.rows())),
        rows_(normalised(a, scales_)),
        tolerance_(dependence * epsilon * std::sqrt(static_cast<Wide>(std::max(rows_.rows(), rows_.cols()) + 1))) {
    require_size("b", given_->size(), rows_.rows());
    if (rows_.work() > 0) factorise();
    take_target();
    if constexpr (Sparse<System>) {
      Column x = irregular_direction<Column>(nearest_.size(), 0, {});
      const Wide reach = length(nearest_);
      combine(x, reach > 0 ? reach : 1, x, 1, nearest_);
      project(x);
      require(violation(x) <= allowance(x),
              "the sparse A is too ill-conditioned to project onto A x = b; pass it as "
              "a dense matrix");
    }
  }

  void refresh() {
    require_still_valid("b", given_, rows_.rows());
    if (borrowed(given_)) take_target();
  }

  void check(Index size) const { require_size("the argument of A", size, rows_.cols()); }

  template <Entry S>
  void reserve(Index size) const {
    point_.get<Work<S>>(size);
    move_.get<Work<S>>(size);
    residual_.get<Work<S>>(rows_.rows());
  }

  template <std::floating_point Real, Entry S>
  void prox(Real /*gamma*/, const S* v, S* out, Index size) const {
    auto& x = widened(v, size);
    project(x);
    Eigen::Map<Eigen::VectorX<S>>(out, size) = x.template cast<S>();
  }

  template <std::floating_point Real, Entry S>
  Real value(const S* at, Index size, Real slack) const {
    const auto& x = widened(at, size);
    const Wide rounding = Wide{set_allowance<Real>} * length(x) + Wide{euclidean_slack(slack, size)};
    return violation(x) <= allowance(x) + rounding ? 0 : unbounded<Real>;
  }

 private:
  static Map normalised(System& a, Column& scales) {
    // Largest moduli first, since the squares of the given entries may overflow.
    for (const bool squares : {false, true}) {
      Eigen::VectorX<Wide> sizes = Eigen::VectorX<Wide>::Zero(a.rows());
      for_each_entry(a, [&](Index i, Index j, Scalar entry) {
        require(is_finite(entry), "the matrix has a non-finite entry at (", i, ", ", j, ")");
        sizes[i] = squares ? sizes[i] + std::norm(entry) : std::max(sizes[i], std::abs(entry));
      });
      for (Index i = 0; i < a.rows(); ++i) {
        sizes[i] = sizes[i] == 0 ? 1 : (squares ? std::sqrt(sizes[i]) : sizes[i]);
        scales[i] /= sizes[i];
      }
      for_each_entry(a, [&](Index i, Index j, Scalar /*entry*/) { a.coeffRef(i, j) /= sizes[i]; });
    }
    return fbsplit::linear_map(std::move(a));
  }

  void factorise() {
    const System& a = rows_.matrix();
    if constexpr (Sparse<System>) {
      const System gram = outer_gram(a);
      const Wide delta = std::max(gram_rounding * std::numeric_limits<Wide>::epsilon() * largest_row_sum(gram),
                                  damped * damped * tolerance_ * tolerance_);
      require(solver_.compute(shifted<Scalar>(1, gram, [delta](Index /*i*/) { return delta; })),
              "A A* of the sparse A cannot be factorised; pass A as a dense matrix");
    } else {
      // With A* P = Q R of rank r, the set is Q_r* x = c, where R_r* c holds the first r entries of P* b.
      ColumnBasis<Scalar> basis(system_from<System>(a, true), tolerance_);
      solver_.emplace(Basis{fbsplit::linear_map(std::move(basis.q)), store(std::move(basis.r)), std::move(basis.order),
                            Column(basis.rank)});
    }
  }

  /// All that depends on b. Only the first call allocates.
  void take_target() {
    b_ = scales_.cwiseProduct(given_->template cast<Scalar>());
    if constexpr (!Sparse<System>) {
      for (Index k = 0; solver_ && k < solver_->c.size(); ++k) {
        const Scalar* const column = &(*solver_->r)(0, k);
        solver_->c[k] =
            (b_[solver_->order[k]] - conjugate_dot(column, solver_->c.data(), k)) / Eigen::numext::conj(column[k]);
      }
    }
    nearest_.setZero(rows_.cols());
    project(nearest_);
    require_consistent(nearest_);
  }

  /// A b that misses the range of A by rounding alone is moved onto it.
  void require_consistent(const Column& x) {
    const Wide largest = largest_modulus(b_.data(), b_.size());
    const Wide missed = violation(x);
    const Wide cancellation = std::pow(epsilon, Wide{2} / 3);  // b = A x may have lost a third of its digits
    require(missed <= cancellation * largest + allowance(x),
            "A x = b is inconsistent, or too ill-conditioned: with rows of unit length, a residual of ", missed,
            " breaks A x = b");
    b_ += residual_.get<Column>(rows_.rows());
  }

  template <DenseVector V>
  static Wide length(const V& x) {
    return euclidean_norm(x.data(), x.size());
  }

  template <DenseVector V>
  [[nodiscard]] Wide allowance(const V& x) const {
    return accepted * tolerance_ * length(x);
  }

  /// The largest entry of A x - b, which is left in residual_.
  template <DenseVector V>
  Wide violation(const V& x) const {
    V& residual = residual_.get<V>(rows_.rows());
    rows_.apply(x, residual);
    residual -= cast_like<V>(b_);
    return largest_modulus(residual.data(), residual.size());
  }

  template <Entry S>
  Work<S>& widened(const S* v, Index size) const {
    auto& x = point_.get<Work<S>>(size);
    x = Eigen::Map<const Eigen::VectorX<S>>(v, size).template cast<typename Work<S>::Scalar>();
    return x;
  }

  template <DenseVector V>
  void project(V& x) const {
    if (rows_.work() == 0) return;
    V& move = move_.get<V>(x.size());
    V& residual = residual_.get<V>(rows_.rows());
    const Wide start = length(x);
    Wide previous = unbounded<Wide>;
    for (int pass = 0; pass < most_passes; ++pass) {
      const Wide size = length(x);
      if constexpr (Sparse<System>) {
        if (violation(x) <= aim * tolerance_ * size) return;
        const Wide missed = length(residual);
        if (!(missed < stalled * std::exchange(previous, missed))) return;
      } else {
        // A pass errs in proportion to the point that it started from, so one that shrank the point is repeated.
        if (!(size < std::exchange(previous, size) / shrunk)) return;
      }
      if (size < epsilon * epsilon * epsilon * start) {  // only rounding is left, and it would shrink for ever
        x = cast_like<V>(nearest_);
        return;
      }
      if constexpr (Sparse<System>) {
        solver_.solve(residual, residual);
        rows_.adjoint(std::as_const(residual), move);
      } else {
        auto coordinates = entries(residual, 0, solver_->c.size());
        solver_->q.adjoint(std::as_const(x), coordinates);
        coordinates -= cast_like<V>(solver_->c);
        solver_->q.apply(coordinates, move);
      }
      x -= move;
    }
  }

  struct Basis {
    Map q;
    Stored<System> r;
    Eigen::VectorX<Index> order;
    Column c;
  };

  Stored<B> given_;
  Column scales_;  // of the rows
  Map rows_;
  Wide tolerance_;  // a unit row this close to the span of the others is dependent
  Column b_;
  Column nearest_;  // the point of the set that is nearest to 0
  std::conditional_t<Sparse<System>, SparseLdlt<Scalar>, std::optional<Basis>> solver_;
  SpareVector point_;
  SpareVector move_;
  SpareVector residual_;
};

}  // namespace detail

/// The set A x = b for a dense or sparse matrix, which is factorised once. Dependent rows are accepted if b agrees with
/// them; an empty set is refused.
template <detail::Storable A, detail::Storable B>
auto affine_set(A&& a, B&& b) {
  using Matrix = detail::StoredOf<A>;
  using Vector = detail::StoredOf<B>;
  using Given = typename Matrix::RealScalar;
  using Wide = detail::Wide<Given>;
  constexpr bool complex =
      detail::ComplexScalar<typename Matrix::Scalar> || detail::ComplexScalar<typename Vector::Scalar>;
  using Scalar = std::conditional_t<complex, std::complex<Wide>, Wide>;
  using System = std::conditional_t<detail::Sparse<Matrix>, Eigen::SparseMatrix<Scalar>, Eigen::MatrixX<Scalar>>;
  return detail::Coupled(
      detail::AffineSet<System, Given, Vector>(detail::system_from<System>(*detail::store(std::forward<A>(a)), false),
                                               detail::store_finite("b", std::forward<B>(b))));
}

}  // namespace fbsplit
