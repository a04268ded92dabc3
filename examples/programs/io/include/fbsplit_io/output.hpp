#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace fbsplit_io {

/// A file that cannot be written. `what()` is "FILE: CAUSE".
class OutputError : public std::runtime_error {
 public:
  OutputError(std::string_view file, std::string_view cause);
};

/// Replaces the file in one step: on failure an existing file is as it was. Follows symbolic links and keeps
/// permissions. Devices, pipes and standard output ("-" or /dev/stdout) are written directly. Throws OutputError.
void write_file(const std::string& path, std::string_view bytes);

/// To be called before a long computation: throws the OutputError that `write_file` would, and changes nothing.
void check_writable(const std::string& path);

/// Whether two paths name one regular file, existing or not: an output that would replace an input or another output.
[[nodiscard]] bool same_file(const std::string& first, const std::string& second);

/// `text` with each byte that is not valid UTF-8 spelled as `\xE9`, so that a JSON writer accepts it.
[[nodiscard]] std::string valid_utf8(std::string_view text);

/// `text` as a quoted CSV field in valid UTF-8. An apostrophe goes before what a spreadsheet would run as a formula.
[[nodiscard]] std::string csv_text(std::string_view text);

/// The shortest decimal that reads back as `value`, in any locale.
[[nodiscard]] std::string csv_number(double value);

}  // namespace fbsplit_io
