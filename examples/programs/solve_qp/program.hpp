// The problem that every other file works on.
#pragma once

#include <Eigen/SparseCore>
#include <fbsplit_io/mps.hpp>

namespace qp {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::SparseMatrix<double>;

/// lower <= v <= upper, where either side may be infinite.
struct Bounds {
  Vector lower;
  Vector upper;

  [[nodiscard]] Vector clip(const Vector& v) const { return v.cwiseMax(lower).cwiseMin(upper); }

  /// The bound that a multiplier of this sign presses on: the lower one if it is positive.
  [[nodiscard]] double pressed(Index i, double multiplier) const { return multiplier > 0 ? lower[i] : upper[i]; }

  /// `multipliers` without those that press on an infinite bound.
  [[nodiscard]] Vector admissible(Vector multipliers) const;

  /// The terms of min <multipliers, v> over the bounds, for admissible multipliers.
  [[nodiscard]] Vector support(const Vector& multipliers) const;

  /// The largest finite |bound| of each entry, or 0.
  [[nodiscard]] Vector sizes() const;

  /// The directions in which v can move for ever.
  [[nodiscard]] Bounds recession() const;
};

/// min <x, Q x> / 2 + <c, x> + constant, with A x in `rows` and x in `columns`.
struct Program {
  Matrix q;
  Vector c;
  double constant = 0;
  Matrix a;
  Bounds rows;
  Bounds columns;
};

/// x and the rows' multipliers y. At a solution Q x + c - A' y holds the columns' multipliers, the reduced costs.
struct Point {
  Vector x;
  Vector y;
};

/// The x within the bounds that is nearest to 0, and y = 0.
[[nodiscard]] Point origin(const Program& program);

/// |matrix| |v| and |matrix|' |v|, entry by entry: the sizes of the terms that a product adds up.
[[nodiscard]] Vector term_sizes(const Matrix& matrix, const Vector& v);
[[nodiscard]] Vector transposed_term_sizes(const Matrix& matrix, const Vector& v);

/// The file's program, with the objective negated if it is to be maximised.
[[nodiscard]] Program minimisation(const fbsplit_io::QuadraticProgram& file);

}  // namespace qp
