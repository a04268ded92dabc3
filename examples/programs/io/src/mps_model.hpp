// What an MPS file states, before defaults and conventions turn it into a program.
#pragma once

#include <fbsplit_io/mps.hpp>
#include <limits>
#include <optional>

#include "entries.hpp"

namespace fbsplit_io::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A number and the line that gave it.
struct Stated {
  double value;
  std::size_t line;
};

struct MpsModel {
  struct Row {
    std::string_view name;
    char type;  ///< N, E, L or G
    std::optional<Stated> rhs{};
    std::optional<Stated> range{};
  };
  struct Column {
    std::string_view name;
    bool integer;
    std::optional<double> lower{};
    std::optional<double> upper{};
  };

  std::string_view name;
  bool maximize = false;
  std::vector<Row> rows;
  std::optional<std::size_t> objective;
  std::vector<Column> columns;
  std::vector<Entry> linear;  ///< Including the N rows.
  std::vector<Entry> quadratic;
  bool both_triangles = false;
  std::vector<std::string> warnings;
};

/// Throws InputError, which names `file`, where the statements contradict each other.
QuadraticProgram to_program(MpsModel model, std::string_view file);

}  // namespace fbsplit_io::detail
