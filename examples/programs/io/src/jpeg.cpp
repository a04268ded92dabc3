// What stb leaves undone for JPEG: it invents missing data, overruns its Huffman tables, and ignores the orientation.
#include <algorithm>
#include <utility>

#include "codecs.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

using namespace std::string_view_literals;

/// Every scan is a pass over the image; encoders write about ten.
constexpr int max_scans = 100;

struct Outline {
  std::size_t end = 0;  ///< Where the data of the last scan ends.
  unsigned orientation = 1;
};

bool are_huffman_tables(std::string_view content) {
  while (content.size() >= 17) {
    std::size_t codes = 0;
    for (std::size_t length = 1; length <= 16; ++length) codes += unsigned_at(content, length);
    if (codes > 256 || content.size() < 17 + codes) return false;
    content.remove_prefix(17 + codes);
  }
  return content.empty();
}

/// The position of the next marker's 0xFF, past stuffed zeros, restart markers and fill bytes.
std::size_t find_marker(std::string_view bytes, std::size_t at, std::string_view file) {
  for (; at + 1 < bytes.size(); ++at) {
    const unsigned pair = unsigned_at(bytes, at, 2);
    if (pair > 0xFF00 && pair != 0xFFFF && (pair < 0xFFD0 || pair > 0xFFD7)) return at;
  }
  throw InputError(file, "the JPEG is truncated");
}

Outline check_segments(std::string_view bytes, std::string_view file) {
  Outline outline;
  std::size_t pixels = 0;
  int scans = 0;
  for (std::size_t at = find_marker(bytes, 2, file); bytes[at + 1] != '\xD9';) {
    const unsigned marker = unsigned_at(bytes, at + 1);
    const std::size_t length = at + 4 <= bytes.size() ? unsigned_at(bytes, at + 2, 2) : bytes.size();
    if (at + 2 + length > bytes.size()) throw InputError(file, "the JPEG is truncated");
    if (length < 2) throw InputError(file, "the JPEG is corrupt: a segment has no length");
    const std::string_view content = bytes.substr(at + 4, length - 2);
    at = find_marker(bytes, at + 2 + length, file);

    if (marker == 0xC4) {
      if (!are_huffman_tables(content)) throw InputError(file, "the JPEG is corrupt: a bad Huffman table");
    } else if (marker >= 0xC0 && marker <= 0xCF) {
      if (marker > 0xC2 || content.size() < 5 || content[0] != 8) {
        throw InputError(file, "only baseline and progressive JPEG of 8 bits is supported");
      }
      const std::size_t height = unsigned_at(content, 1, 2);
      const std::size_t width = unsigned_at(content, 3, 2);
      check_dimensions(width, height, file);
      pixels = std::max(pixels, width * height);
    } else if (marker == 0xDA) {
      if (++scans > max_scans) throw InputError(file, "the JPEG has more scans than the limit of 100");
      outline.end = at;
    } else if (marker == 0xE1 && content.starts_with("Exif\0\0"sv)) {
      outline.orientation = exif_orientation(content.substr(6));
    }
  }
  // A block of 8 x 8 pixels takes at least a bit.
  if (scans == 0 || pixels / 64 / 8 > bytes.size())
    throw InputError(file, "the JPEG is truncated: pixel data is missing");
  while (bytes[outline.end - 1] == '\xFF') --outline.end;
  return outline;
}

}  // namespace

Image parse_jpeg(std::string_view bytes, std::string_view file) {
  const Outline outline = check_segments(bytes, file);
  Image image = stb_decode(bytes, file);

  // stb continues a scan that ends early with zero bits. A whole scan is blind to what follows it.
  std::string padded(bytes);
  padded.insert(outline.end, 64, '\xA5');
  bool whole = false;
  try {
    whole = stb_decode(padded, file) == image;
  } catch (const InputError&) {
    whole = false;
  }
  if (!whole) throw InputError(file, "the JPEG is truncated or corrupt: its last scan ends early");
  return upright(std::move(image), outline.orientation);
}

}  // namespace fbsplit_io::detail
