#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fbsplit_io {

/// A file that cannot be read. `what()` is "FILE:LINE: CAUSE", or "FILE: CAUSE" when no line is at fault.
class InputError : public std::runtime_error {
 public:
  InputError(std::string_view file, std::size_t line, std::string_view cause);
  InputError(std::string_view file, std::string_view cause) : InputError(file, 0, cause) {}

  /// Counted from 1; 0 when no line is at fault.
  [[nodiscard]] std::size_t line() const noexcept { return line_; }

 private:
  std::size_t line_;
};

/// The largest file, before and after decompression.
inline constexpr std::size_t max_file_bytes = std::size_t{1} << 31U;

/// The content of a file or pipe ("-" is standard input), through `decompress`. Throws InputError.
[[nodiscard]] std::string read_bytes(const std::string& path);

/// `read_bytes`, then `decode_text`.
[[nodiscard]] std::string read_text(const std::string& path);

/// Expands gzip, bzip2 and xz, and returns anything else as it is. Throws InputError, which names `file`, for a
/// damaged stream, another compression format, or growth past both 64 MiB and 200 times the input.
[[nodiscard]] std::string decompress(std::string bytes, std::string_view file);

/// Text with '\n' line ends and no byte-order mark. UTF-16 becomes UTF-8; a legacy code page is left as it is.
/// Throws InputError, which names `file`, for binary data and broken UTF-16.
[[nodiscard]] std::string decode_text(std::string bytes, std::string_view file);

}  // namespace fbsplit_io
