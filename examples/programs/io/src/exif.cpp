// The orientation that a camera records in a JPEG or a PNG.
#include <algorithm>
#include <utility>

#include "codecs.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {

unsigned exif_orientation(std::string_view tiff) {
  if (tiff.size() < 8) return 1;
  const auto read = [&](std::size_t at, std::size_t count) { return unsigned_at(tiff, at, count, tiff[0] == 'M'); };
  const std::size_t directory = read(4, 4);
  if (directory > tiff.size() - 2) return 1;
  const std::size_t end = std::min(tiff.size(), directory + 2 + (12 * std::size_t{read(directory, 2)}));
  for (std::size_t at = directory + 2; at + 12 <= end; at += 12) {
    if (read(at, 2) == 0x0112) return read(at + 8, 2);
  }
  return 1;
}

// The orientations 2 to 8 are the mirrorings and quarter turns.
Image upright(Image stored, unsigned orientation) {
  if (orientation < 2 || orientation > 8) return stored;
  const bool transposed = orientation >= 5;
  const bool flip_x = orientation == 2 || orientation == 3 || orientation >= 7;
  const bool flip_y = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const auto width = static_cast<std::size_t>(stored.width);
  const auto height = static_cast<std::size_t>(stored.height);
  Image shown = stored;
  if (transposed) std::swap(shown.width, shown.height);
  for (const auto samples : {&Image::pixels, &Image::alpha}) {
    for (std::size_t plane = 0; plane < (stored.*samples).size(); plane += width * height) {
      for (std::size_t y = 0; y < height; ++y) {
        for (std::size_t x = 0; x < width; ++x) {
          const std::size_t source = ((flip_y ? height - 1 - y : y) * width) + (flip_x ? width - 1 - x : x);
          (shown.*samples)[plane + (transposed ? (x * height) + y : (y * width) + x)] =
              (stored.*samples)[plane + source];
        }
      }
    }
  }
  return shown;
}

}  // namespace fbsplit_io::detail
