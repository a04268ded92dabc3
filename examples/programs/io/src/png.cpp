// What stb leaves undone for PNG: it verifies no checksum, bounds no expansion, and writes only 8 bits.
#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <memory>
#include <new>

#include "codecs.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

constexpr std::string_view signature = "\x89PNG\r\n\x1A\n";

const Bytef* zlib_bytes(std::string_view bytes) { return reinterpret_cast<const Bytef*>(bytes.data()); }

std::size_t checksum(std::string_view bytes) { return crc32(0, zlib_bytes(bytes), static_cast<uInt>(bytes.size())); }

std::string four_bytes(std::size_t value) {
  std::string bytes;
  for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>((value >> shift) & 255U);
  return bytes;
}

std::string chunk(const std::string& type_and_data) {
  return four_bytes(type_and_data.size() - 4) + type_and_data + four_bytes(checksum(type_and_data));
}

/// Whether `data` is a whole zlib stream of at most `limit` bytes.
bool inflates_within(std::string_view data, std::size_t limit) {
  z_stream stream{};
  if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  stream.next_in = zlib_bytes(data);
  stream.avail_in = static_cast<uInt>(data.size());
  std::array<Bytef, std::size_t{1} << 14U> discarded;
  int status = Z_OK;
  while (status == Z_OK && stream.total_out <= limit) {
    stream.next_out = discarded.data();
    stream.avail_out = static_cast<uInt>(discarded.size());
    status = inflate(&stream, Z_NO_FLUSH);
  }
  return status == Z_STREAM_END && stream.total_out <= limit;
}

}  // namespace

Image parse_png(std::string_view bytes, std::string_view file) {
  if (!bytes.starts_with(signature)) throw InputError(file, "the PNG signature is damaged");
  std::size_t limit = 0;
  unsigned orientation = 1;
  std::string data;
  std::string_view rest = bytes.substr(signature.size());
  for (std::string_view type; type != "IEND";) {
    // A chunk is its length, type, content and checksum.
    if (rest.size() < 12 || rest.size() - 12 < unsigned_at(rest, 0, 4)) throw InputError(file, "the PNG is truncated");
    const std::string_view content = rest.substr(8, unsigned_at(rest, 0, 4));
    type = rest.substr(4, 4);
    if (checksum(rest.substr(4, 4 + content.size())) != unsigned_at(rest, 8 + content.size(), 4)) {
      throw InputError(file, "the PNG is corrupt: wrong checksum in the chunk " + quote(type));
    }
    if (limit == 0) {
      if (type != "IHDR" || content.size() != 13) throw InputError(file, "the PNG is corrupt: it lacks its header");
      const std::size_t width = unsigned_at(content, 0, 4);
      const std::size_t height = unsigned_at(content, 4, 4);
      check_dimensions(width, height, file);
      limit = ((8 * width) + 2) * height;  // Eight bytes a pixel, and the filter bytes of interlaced rows.
    }
    if (type == "IDAT") data += content;
    if (type == "eXIf") orientation = exif_orientation(content);
    rest.remove_prefix(12 + content.size());
  }
  if (!inflates_within(data, limit + 1024)) throw InputError(file, "the PNG is corrupt: damaged pixel data");
  return upright(stb_decode(bytes, file), orientation);
}

std::string encode_png(const Image& image) {
  const bool alpha = !image.alpha.empty();
  const bool deep = image.max_value > 255;
  const std::string samples = interleave(image, image.channels, alpha, deep ? 65535 : 255);
  const std::size_t pixel_bytes = samples.size() / image.plane_size();
  const std::size_t row_bytes = pixel_bytes * static_cast<std::size_t>(image.width);

  // Filter 1 stores each byte less the one a pixel to its left.
  std::string filtered;
  for (std::size_t row = 0; row < samples.size(); row += row_bytes) {
    filtered += '\1';
    for (std::size_t i = 0; i < row_bytes; ++i) {
      filtered += static_cast<char>(samples[row + i] - (i < pixel_bytes ? 0 : samples[row + i - pixel_bytes]));
    }
  }
  uLongf size = compressBound(filtered.size());
  std::string data(size, '\0');
  if (::compress(reinterpret_cast<Bytef*>(data.data()), &size, zlib_bytes(filtered), filtered.size()) != Z_OK) {
    throw std::bad_alloc();
  }
  data.resize(size);

  std::string header =
      "IHDR" + four_bytes(static_cast<std::size_t>(image.width)) + four_bytes(static_cast<std::size_t>(image.height));
  const int colour_type = (image.channels == 3 ? 2 : 0) + (alpha ? 4 : 0);
  header += {static_cast<char>(deep ? 16 : 8), static_cast<char>(colour_type), '\0', '\0', '\0'};
  return std::string(signature) + chunk(header) + chunk("IDAT" + data) + chunk("IEND");
}

}  // namespace fbsplit_io::detail
