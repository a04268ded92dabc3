#pragma once

#include <cstdint>
#include <fbsplit_io/input.hpp>
#include <fbsplit_io/sparse.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io {

/// Minimise (or maximise) ½ xᵀQx + cᵀx + constant
/// subject to row_lower ≤ Ax ≤ row_upper and column_lower ≤ x ≤ column_upper.
///
/// There is at least one column, and there may be no row. Coefficients are finite and have the signs of the author's
/// objective, also when `maximize` is set. A lower bound may be −∞ and an upper bound +∞. A column's lower bound may
/// exceed its upper one: the program is then infeasible. Convexity is not checked. Names hold the file's bytes: see
/// `valid_utf8`.
struct QuadraticProgram {
  std::string name;
  bool maximize = false;
  SparseMatrix quadratic;    ///< Q: columns × columns, both triangles; no entries in a linear program.
  std::vector<double> cost;  ///< c
  double constant = 0;
  SparseMatrix constraints;  ///< A, without the N rows.
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  std::vector<double> column_lower;
  std::vector<double> column_upper;
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  std::vector<std::string> warnings;  ///< What was relaxed, ignored or assumed; to be shown to the user.

  bool operator==(const QuadraticProgram&) const = default;
};

/// Whether to follow the file, or to minimise or maximise its objective whatever it says.
enum class Sense : std::uint8_t { as_written, minimize, maximize };

/// Reads an MPS or QPS file, fixed or free. Throws InputError.
[[nodiscard]] QuadraticProgram read_mps(const std::string& path);

/// The same for the result of `decode_text`; `file` is the name in messages.
[[nodiscard]] QuadraticProgram parse_mps(std::string_view text, std::string_view file, Sense sense = Sense::as_written);

}  // namespace fbsplit_io
