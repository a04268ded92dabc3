// The syntax of MPS: comments, section headers, and the fields of a record in either layout.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "text.hpp"

namespace fbsplit_io::detail {

enum class Layout { fixed, free };

/// Up to `objective_name`, the sections that stand before ROWS.
enum class Section {
  start,
  name,
  sense,
  objective_name,
  rows,
  columns,
  rhs,
  ranges,
  bounds,
  triangle,  ///< QUADOBJ, QSECTION
  square,    ///< QMATRIX
  unsupported,
  end
};

/// The six fields of a record; those left out are empty.
struct Record {
  struct Pair {
    std::string_view name;
    std::string_view value;
  };
  std::string_view type;
  std::string_view name;
  std::array<Pair, 2> pairs;
};

/// The rows or the columns declared so far, with their positions.
using Names = std::unordered_map<std::string_view, std::size_t>;

/// The section that a keyword opens.
std::optional<Section> section_named(std::string_view word);

/// Steps through the lines of a text, which must outlive it, as must the names that the caller fills meanwhile.
class Cards {
 public:
  Cards(std::string_view text, std::string_view file, Layout layout, const Names& rows, const Names& columns)
      : rest_(text), file_(file), layout_(layout), rows_(&rows), columns_(&columns) {}

  /// Moves to the next line that is neither blank nor a comment; false at the end of the text.
  bool next();

  [[nodiscard]] std::size_t line() const { return number_; }
  [[nodiscard]] const Words& words() const { return words_; }

  /// The line from its word `first` on; empty if it has fewer words.
  [[nodiscard]] std::string_view from_word(std::size_t first) const;

  /// The section that this line opens, if it is a header.
  [[nodiscard]] std::optional<Section> header(Section current) const;

  /// What a 'MARKER' line marks, in upper case and without quotes.
  [[nodiscard]] std::optional<std::string> marker() const;

  /// Whether this line is an N row with a priority, a weight and two tolerances, as one of several objectives.
  [[nodiscard]] bool ranks_objective() const;

  /// The fields of this line. Each pair has its name, and outside BOUNDS its value; outside ROWS there is a first pair.
  [[nodiscard]] Record record(Section section) const;

  /// Throws an InputError at this line.
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  [[nodiscard]] bool is_comment() const;
  [[nodiscard]] std::size_t words_before_comment() const;
  [[nodiscard]] std::optional<Record> fixed_record() const;
  [[nodiscard]] std::optional<Record> free_record(Section section) const;

  std::string_view rest_;
  std::string_view file_;
  Layout layout_;
  const Names* rows_;
  const Names* columns_;
  std::size_t number_ = 0;
  std::string_view line_;
  Words words_;
};

}  // namespace fbsplit_io::detail
