#pragma once

#include <cstddef>
#include <fbsplit_io/input.hpp>
#include <fbsplit_io/output.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace fbsplit_io {

/// The largest width × height.
inline constexpr std::size_t max_image_pixels = std::size_t{1} << 26U;

/// Samples divided by `max_value`, so in [0, 1].
struct Image {
  int width = 0;
  int height = 0;
  int channels = 1;            ///< 1 (grey) or 3 (red, green, blue).
  int max_value = 255;         ///< White in the file, 1 to 65535.
  std::vector<double> pixels;  ///< One plane after another: `pixels[(channel * height + y) * width + x]`.
  std::vector<double> alpha;   ///< One more plane, or empty.

  /// width × height
  [[nodiscard]] std::size_t plane_size() const {
    return static_cast<std::size_t>(width) * static_cast<std::size_t>(height);
  }
  bool operator==(const Image&) const = default;
};

/// Reads PGM, PPM, PNG or JPEG, told apart by content. Throws InputError.
[[nodiscard]] Image read_image(const std::string& path);

/// The same for a file's bytes; `file` is the name in messages.
[[nodiscard]] Image parse_image(std::string_view bytes, std::string_view file);

/// To be called before a long computation: throws the OutputError that `write_image` would, and changes nothing.
/// Returns a warning for each thing that the format cannot hold (transparency, 16 bits).
[[nodiscard]] std::vector<std::string> check_image_output(const std::string& path, const Image& image);

/// Writes through `write_file` in the format of the extension: .pgm, .ppm, .pnm, .png, .jpg or .jpeg; PGM or PPM to
/// "-" and under /dev. Samples are clamped to [0, 1] and rounded. Throws OutputError.
void write_image(const std::string& path, const Image& image);

/// The bytes that `write_image` would write.
[[nodiscard]] std::string encode_image(const std::string& path, const Image& image);

}  // namespace fbsplit_io
