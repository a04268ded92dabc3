#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fbsplit_io/input.hpp>
#include <memory>
#include <utility>

#include "text.hpp"

namespace fbsplit_io {
namespace {

using detail::unsigned_at;
using namespace std::string_view_literals;
using Buffer = std::array<char, std::size_t{1} << 16U>;

constexpr std::string_view too_large = "the file is larger than the limit of 2 GiB";

/// The line on which `text` ends.
std::size_t last_line(std::string_view text) {
  return 1 + static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n'));
}

void append_utf8(std::string& text, unsigned code) {
  constexpr std::array<unsigned, 4> leads{0, 0xC0, 0xE0, 0xF0};
  unsigned trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(leads[trailing] | (code >> (6 * trailing)));
  while (trailing-- > 0) text += static_cast<char>(0x80U | ((code >> (6 * trailing)) & 0x3FU));
}

std::string from_utf16(std::string_view bytes, bool big_endian, std::string_view file) {
  std::string text;
  const auto next_unit = [&] {
    if (bytes.size() < 2) throw InputError(file, last_line(text), "the UTF-16 text ends inside a character");
    const unsigned unit = unsigned_at(bytes, 0, 2, big_endian);
    bytes.remove_prefix(2);
    return unit;
  };
  while (!bytes.empty()) {
    unsigned code = next_unit();
    if (code >= 0xD800 && code < 0xE000) {
      const unsigned low = code < 0xDC00 ? next_unit() : 0;
      if (low < 0xDC00 || low >= 0xE000) throw InputError(file, last_line(text), "unpaired surrogate in UTF-16 text");
      code = 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00);
    }
    append_utf8(text, code);
  }
  return text;
}

/// Without a mark, UTF-16 shows in the zero bytes of its ASCII characters, which these formats mostly consist of.
std::string to_eight_bits(std::string bytes, std::string_view file) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    throw InputError(file, "the file is UTF-32; save it as UTF-8");
  }
  if (bytes.starts_with("\xFF\xFE")) return from_utf16(bytes, false, file);
  if (bytes.starts_with("\xFE\xFF")) return from_utf16(bytes, true, file);
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1U : 0U;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (more > sample / 4 && fewer <= more / 8) return from_utf16(bytes, zeros[0] > zeros[1], file);
  return bytes;
}

}  // namespace

InputError::InputError(std::string_view file, std::size_t line, std::string_view cause)
    : std::runtime_error(detail::escape_bytes(file, true) + (line > 0 ? ':' + std::to_string(line) : "") + ": " +
                         std::string(cause)),
      line_(line) {}

std::string read_bytes(const std::string& path) {
  const auto close = [](std::FILE* open) {
    if (open != stdin) std::fclose(open);
  };
  const std::unique_ptr<std::FILE, decltype(close)> stream(path == "-" ? stdin : std::fopen(path.c_str(), "rb"), close);
  if (!stream) throw InputError(path, std::string("cannot open: ") + std::strerror(errno));

  std::string bytes;
  if (struct stat status{}; fstat(fileno(stream.get()), &status) == 0 && S_ISREG(status.st_mode)) {
    if (std::cmp_greater(status.st_size, max_file_bytes)) throw InputError(path, too_large);
    bytes.reserve(static_cast<std::size_t>(status.st_size));
  }
  Buffer buffer;
  while (std::feof(stream.get()) == 0) {
    const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), stream.get());
    if (std::ferror(stream.get()) != 0) throw InputError(path, std::string("cannot read: ") + std::strerror(errno));
    if (bytes.size() + count > max_file_bytes) throw InputError(path, too_large);
    bytes.append(buffer.data(), count);
  }
  return decompress(std::move(bytes), path);
}

std::string read_text(const std::string& path) { return decode_text(read_bytes(path), path); }

std::string decode_text(std::string bytes, std::string_view file) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  std::string text = to_eight_bits(std::move(bytes), file);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file character of DOS.

  const std::string_view source = text;
  std::size_t size = 0;
  for (std::size_t i = 0; i < source.size(); ++i) {
    const char c = source[i];
    if (c == '\0') throw InputError(file, last_line(source.substr(0, size)), "a zero byte: this is not a text file");
    if (c == mark[0] && (size == 0 || text[size - 1] == '\n') && source.substr(i).starts_with(mark)) {
      i += mark.size() - 1;  // Files that were joined have a mark each.
    } else if (c != '\r' || !source.substr(i).starts_with("\r\n")) {
      text[size++] = c == '\r' ? '\n' : c;
    }
  }
  text.resize(size);
  return text;
}

}  // namespace fbsplit_io
