// What an MPS or LP file states, before defaults and conventions turn it into a program.
#pragma once

#include <fbsplit_io/mps.hpp>
#include <limits>
#include <optional>
#include <utility>

#include "entries.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A number of at least this size stands for infinity.
inline constexpr double infinite_size = 1e20;

/// Counts the rows or columns that one warning is about.
class Tally {
 public:
  void add(std::string_view name) {
    if (count_++ == 0) first_ = name;
  }
  void report(const char* message, std::vector<std::string>& warnings) const {
    if (count_ == 0) return;
    warnings.push_back(std::string(message) + ": " + quote(first_) +
                       (count_ > 1 ? " and " + std::to_string(count_ - 1) + " more" : ""));
  }

 private:
  std::size_t count_ = 0;
  std::string_view first_;
};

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
    std::optional<std::pair<double, double>> sides{};  ///< An LP file states these instead.
  };
  struct Column {
    std::string_view name;
    bool integer;
    std::optional<double> lower{};
    std::optional<double> upper{};
  };

  std::string_view name;
  std::optional<bool> maximize;
  std::vector<Row> rows;
  std::optional<std::size_t> objective;
  std::vector<Column> columns;
  std::vector<Entry> linear;  ///< Including the N rows.
  std::vector<Entry> quadratic;
  bool both_triangles = false;
  std::vector<std::string> warnings;
  bool warned_of_replacement = false;

  /// Sets the sides that are given, and warns the first time that one is replaced.
  void set_bounds(Column& column, std::optional<double> lower, std::optional<double> upper, std::size_t line);
};

/// Throws InputError, which names `file`, where the statements contradict each other.
QuadraticProgram to_program(MpsModel model, std::string_view file, Sense sense);

}  // namespace fbsplit_io::detail
