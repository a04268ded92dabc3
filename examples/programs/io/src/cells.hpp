// The syntax of CSV and TSV: separators, quotes, and numbers as spreadsheets show them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io::detail {

/// Steps through the rows of a text, which must outlive it. A copy reads on from the same place.
class Cells {
 public:
  Cells(std::string_view text, std::string_view file);

  /// Moves to the next row that is not empty; false at the end of the text.
  bool next();

  /// The cells, without their quotes and outer spaces. The last is not empty.
  [[nodiscard]] const std::vector<std::string>& row() const { return row_; }
  /// Whether the row's line starts with `#`, which is then not part of the first cell.
  [[nodiscard]] bool commented() const { return commented_; }
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] char separator() const { return separator_; }

  /// Throws an InputError at this row.
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string take_cell();

  std::string_view rest_;
  std::string_view file_;
  char separator_ = ',';
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
  bool commented_ = false;
  std::vector<std::string> row_;
};

/// The finite value of a cell whose decimal mark is `mark`. It may have groups of thousands or a percent sign, or be
/// TRUE or FALSE.
std::optional<double> cell_value(std::string_view cell, char mark);

}  // namespace fbsplit_io::detail
