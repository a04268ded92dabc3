#pragma once

#include <fbsplit_io/libsvm.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io {

/// How to read a table. A column goes by its name in the header or, failing that, by its number from 1.
struct TableOptions {
  std::string label{};                 ///< The column of the labels; the first if this is empty.
  std::vector<std::string> ignored{};  ///< Columns that are not features.
  char decimal_mark = 0;               ///< '.' or ','; 0 to tell it from the numbers.
};

/// Reads CSV or TSV from the result of `decode_text`; `file` is the name in messages. Throws InputError.
[[nodiscard]] Dataset parse_table(std::string_view text, std::string_view file, Labels labels,
                                  const TableOptions& options = {});

/// Reads a table or a LIBSVM file, told apart by content. Throws InputError, also if a LIBSVM file gets options.
[[nodiscard]] Dataset read_dataset(const std::string& path, Labels labels, const TableOptions& options = {});

}  // namespace fbsplit_io
