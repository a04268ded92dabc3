#include "text.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <limits>

namespace fbsplit_io::detail {
namespace {

/// The length of the UTF-8 character that starts `text`; 0 if it is overlong, a surrogate, too large or cut short.
std::size_t character_length(std::string_view text) {
  const unsigned lead = unsigned_at(text, 0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  unsigned code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((unsigned_at(text, i) & 0xC0U) != 0x80) return 0;
    code = (code << 6U) | (unsigned_at(text, i) & 0x3FU);
  }
  const unsigned least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  return code < least || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

}  // namespace

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view take_word(std::string_view& text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  std::size_t size = 0;
  while (size < text.size() && !is_space(text[size])) ++size;
  const std::string_view word = text.substr(0, size);
  text.remove_prefix(size);
  return word;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string upper_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return result;
}

std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (word.empty()) return std::nullopt;
  double value = 0;
  const char* const begin = word.data();
  const char* const end = begin + word.size();
  const auto [stop, error] = std::from_chars(begin, end, value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  if (stop != end) {
    if (*stop != 'D' && *stop != 'd') return std::nullopt;
    std::string respelled(word);
    respelled[static_cast<std::size_t>(stop - word.data())] = 'e';
    return parse_number(respelled);
  }
  // from_chars does not tell an overflow from an underflow.
  return error == std::errc{} ? value : std::strtod(std::string(word).c_str(), nullptr);
}

std::optional<std::size_t> parse_digits(std::string_view word) {
  std::size_t value = 0;
  const char* const begin = word.data();
  const char* const end = begin + word.size();
  const auto [stop, error] = std::from_chars(begin, end, value);
  if (error == std::errc::invalid_argument || stop != end) return std::nullopt;
  return error == std::errc{} ? value : std::numeric_limits<std::size_t>::max();
}

std::string escape_bytes(std::string_view text, bool controls) {
  constexpr std::string_view hex = "0123456789ABCDEF";
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const unsigned lead = unsigned_at(text, 0);
    const bool control = lead < 0x20 || lead == 0x7F || (length == 2 && unsigned_at(text, 0, 2) < 0xC2A0);
    if (length == 0 || (controls && control)) {
      result += {'\\', 'x', hex[lead >> 4U], hex[lead & 15U]};
      text.remove_prefix(1);
    } else {
      result += text.substr(0, length);
      text.remove_prefix(length);
    }
  }
  return result;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  return '\'' + escape_bytes(text.substr(0, longest), true) + (text.size() > longest ? "...'" : "'");
}

}  // namespace fbsplit_io::detail
