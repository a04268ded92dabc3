#pragma once

#include <array>
#include <cstdint>
#include <fbsplit_io/input.hpp>
#include <fbsplit_io/sparse.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io {

/// What the first field of a line means.
enum class Labels : std::uint8_t {
  numeric,     ///< A finite number.
  two_classes  ///< One of exactly two numbers or words. The greater becomes +1, the other −1.
};

/// The largest feature index.
inline constexpr int max_feature_index = 2'147'483'647;

/// At least one sample and one feature; every number is finite.
struct Dataset {
  SparseMatrix features;                     ///< A row for each sample, a column for each feature that has a nonzero.
  std::vector<int> feature_indices;          ///< Each column's index as the file writes it, ascending.
  std::vector<double> labels;                ///< One for each sample.
  std::array<std::string, 2> class_names;    ///< The file's labels for −1 and +1; empty under `Labels::numeric`.
  std::vector<std::string> feature_names{};  ///< One for each column if the file is a table with a header.
  std::string label_name{};                  ///< The name or number of a table's column of labels.
  std::vector<std::string> warnings{};       ///< What was skipped or assumed; to be shown to the user.

  bool operator==(const Dataset&) const = default;
};

/// Reads a LIBSVM (SVMlight) file. Throws InputError.
[[nodiscard]] Dataset read_libsvm(const std::string& path, Labels labels);

/// The same for the result of `decode_text`; `file` is the name in messages.
[[nodiscard]] Dataset parse_libsvm(std::string_view text, std::string_view file, Labels labels);

}  // namespace fbsplit_io
