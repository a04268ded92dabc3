// The image formats, and what they share.
#pragma once

#include <fbsplit_io/image.hpp>

namespace fbsplit_io::detail {

/// Throws InputError for an empty image or one past the limit.
void check_dimensions(std::size_t width, std::size_t height, std::string_view file);

/// An image of zeros. `samples` a pixel is 1 (grey), 2 (grey, alpha), 3 (colour) or 4 (colour, alpha).
Image blank_image(std::size_t width, std::size_t height, int samples, int max_value);

/// Fills `image` from `next()`, which yields the integer samples pixel by pixel.
template <class Next>
void fill_image(Image& image, Next next) {
  const std::size_t size = image.plane_size();
  const double white = image.max_value;
  for (std::size_t pixel = 0; pixel < size; ++pixel) {
    for (std::size_t at = pixel; at < image.pixels.size(); at += size) image.pixels[at] = next() / white;
    if (!image.alpha.empty()) image.alpha[pixel] = next() / white;
  }
}

/// The samples pixel by pixel, rounded to 0…`max_value`: one byte each up to 255, else two, high first.
/// Grey is repeated to fill three `channels`.
std::string interleave(const Image& image, int channels, bool alpha, int max_value);

/// Tag 0x0112 of the first directory of an Exif block, or 1 (upright).
unsigned exif_orientation(std::string_view tiff);

/// The image as a viewer shows it.
Image upright(Image stored, unsigned orientation);

Image parse_pnm(std::string_view bytes, std::string_view file);
Image parse_png(std::string_view bytes, std::string_view file);
Image parse_jpeg(std::string_view bytes, std::string_view file);

std::string encode_pnm(const Image& image, int channels);
std::string encode_png(const Image& image);
std::string encode_colour_jpeg(const Image& image);
std::string encode_grey_jpeg(const Image& image);

/// PNG or JPEG by stb, which trusts its input: the caller checks the structure and the dimensions first.
Image stb_decode(std::string_view bytes, std::string_view file);

}  // namespace fbsplit_io::detail
