// Lines, words and numbers, as every text reader takes them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io::detail {

using Words = std::vector<std::string_view>;

constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The unsigned integer in `count` ≤ 4 bytes from `at`, which the caller has checked to exist.
constexpr unsigned unsigned_at(std::string_view bytes, std::size_t at, std::size_t count = 1, bool big_endian = true) {
  unsigned value = 0;
  for (std::size_t i = 0; i < count; ++i) {
    value = (value << 8U) | static_cast<unsigned char>(bytes[at + (big_endian ? i : count - 1 - i)]);
  }
  return value;
}

/// Removes the first line from `text` and returns it without its '\n'.
std::string_view take_line(std::string_view& text);

/// Removes the first word from `text` and returns it; empty if there is none.
std::string_view take_word(std::string_view& text);

std::string_view trim(std::string_view text);

/// ASCII letters in upper case.
std::string upper_case(std::string_view text);

/// The value of a whole word in C or Fortran (1D3) notation; may be infinite or NaN.
std::optional<double> parse_number(std::string_view word);

/// The value of a word of digits, or the largest std::size_t if it is greater.
std::optional<std::size_t> parse_digits(std::string_view word);

/// `text` with `\xNN` for each byte that is not valid UTF-8 and, on request, for control characters.
std::string escape_bytes(std::string_view text, bool controls);

/// A piece of a file for a message: in quotes, short, and harmless to a terminal.
std::string quote(std::string_view text);

}  // namespace fbsplit_io::detail
