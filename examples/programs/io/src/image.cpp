#include <algorithm>
#include <cmath>
#include <fbsplit_io/image.hpp>

#include "codecs.hpp"
#include "text.hpp"

namespace fbsplit_io {
namespace detail {

void check_dimensions(std::size_t width, std::size_t height, std::string_view file) {
  const std::string size = std::to_string(width) + " x " + std::to_string(height);
  if (width == 0 || height == 0) throw InputError(file, "the image is empty (" + size + ")");
  if (width > max_image_pixels / height) {
    throw InputError(file,
                     "the image (" + size + ") is above the limit of " + std::to_string(max_image_pixels) + " pixels");
  }
}

Image blank_image(std::size_t width, std::size_t height, int samples, int max_value) {
  Image image;
  image.width = static_cast<int>(width);
  image.height = static_cast<int>(height);
  image.channels = samples < 3 ? 1 : 3;
  image.max_value = max_value;
  image.pixels.resize(image.plane_size() * static_cast<std::size_t>(image.channels));
  if (samples % 2 == 0) image.alpha.resize(image.plane_size());
  return image;
}

std::string interleave(const Image& image, int channels, bool alpha, int max_value) {
  std::string bytes;
  const auto put = [&](double sample) {
    const auto level = static_cast<unsigned>(std::lround(std::clamp(sample, 0.0, 1.0) * max_value));
    if (max_value > 255) bytes += static_cast<char>(level >> 8U);
    bytes += static_cast<char>(level & 255U);
  };
  const std::size_t size = image.plane_size();
  const std::size_t stride = image.channels == 1 ? 0 : size;
  for (std::size_t pixel = 0; pixel < size; ++pixel) {
    for (int c = 0; c < channels; ++c) put(image.pixels[pixel + (static_cast<std::size_t>(c) * stride)]);
    if (alpha) put(image.alpha[pixel]);
  }
  return bytes;
}

}  // namespace detail

namespace {

enum class ImageFormat { pgm, ppm, png, jpeg };

/// The name of a common format that is not read, or null.
const char* foreign_format(std::string_view bytes) {
  using namespace std::string_view_literals;
  const auto has = [&](std::size_t at, std::string_view magic) {
    return at <= bytes.size() && bytes.substr(at).starts_with(magic);
  };
  if (has(0, "II*\0"sv) || has(0, "MM\0*"sv) || has(0, "II+\0"sv) || has(0, "MM\0+"sv)) return "TIFF";
  if (has(0, "BM") && has(6, "\0\0\0\0"sv)) return "BMP";
  if (has(0, "RIFF") && has(8, "WEBP")) return "WebP";
  if (has(0, "GIF8")) return "GIF";
  if (has(4, "ftypavif")) return "AVIF";
  if (has(4, "ftyphei") || has(4, "ftypmif1")) return "HEIF";
  return nullptr;
}

bool is_well_formed(const Image& image) {
  const auto has_nan = [](const std::vector<double>& samples) {
    return std::any_of(samples.begin(), samples.end(), [](double sample) { return std::isnan(sample); });
  };
  const std::size_t size = image.plane_size();
  return image.width > 0 && image.height > 0 && size <= max_image_pixels &&
         (image.channels == 1 || image.channels == 3) && image.max_value > 0 && image.max_value <= 65535 &&
         image.pixels.size() == size * static_cast<std::size_t>(image.channels) &&
         (image.alpha.empty() || image.alpha.size() == size) && !has_nan(image.pixels) && !has_nan(image.alpha);
}

/// Throws OutputError unless `path` names a format that takes the image.
ImageFormat output_format(const std::string& path, const Image& image) {
  if (!is_well_formed(image)) throw OutputError(path, "the image has inconsistent sizes or a sample that is NaN");
  const std::string name = detail::upper_case(path);
  if (name.ends_with(".PNG")) return ImageFormat::png;
  if (name.ends_with(".PPM")) return ImageFormat::ppm;
  if (name.ends_with(".PGM")) {
    if (image.channels != 1) throw OutputError(path, "PGM cannot hold colour; use .ppm or .png");
    return ImageFormat::pgm;
  }
  if (name.ends_with(".JPG") || name.ends_with(".JPEG")) {
    if (std::max(image.width, image.height) > 65535) throw OutputError(path, "JPEG holds at most 65535 pixels a side");
    return ImageFormat::jpeg;
  }
  if (name.ends_with(".PNM") || path == "-" || (path.starts_with("/dev/") && path.find('.') == std::string::npos)) {
    return image.channels == 1 ? ImageFormat::pgm : ImageFormat::ppm;
  }
  throw OutputError(path, "the extension must be .pgm, .ppm, .pnm, .png, .jpg or .jpeg");
}

}  // namespace

Image read_image(const std::string& path) { return parse_image(read_bytes(path), path); }

Image parse_image(std::string_view bytes, std::string_view file) {
  if (bytes.empty()) throw InputError(file, "the file is empty");
  if (bytes.starts_with("\x89PNG")) return detail::parse_png(bytes, file);
  if (bytes.starts_with("\xFF\xD8\xFF")) return detail::parse_jpeg(bytes, file);
  if (const char* const name = foreign_format(bytes)) {
    throw InputError(file, std::string("the image is ") + name + ", which is not supported; convert it to PNG");
  }
  return detail::parse_pnm(bytes, file);
}

std::vector<std::string> check_image_output(const std::string& path, const Image& image) {
  const ImageFormat format = output_format(path, image);
  check_writable(path);
  std::vector<std::string> warnings;
  if (!image.alpha.empty() && format != ImageFormat::png)
    warnings.emplace_back("transparency is dropped; only PNG keeps it");
  if (image.max_value > 255 && format == ImageFormat::jpeg) warnings.emplace_back("JPEG keeps only 8 bits a sample");
  return warnings;
}

void write_image(const std::string& path, const Image& image) { write_file(path, encode_image(path, image)); }

std::string encode_image(const std::string& path, const Image& image) {
  const ImageFormat format = output_format(path, image);
  if (format == ImageFormat::png) return detail::encode_png(image);
  if (format == ImageFormat::jpeg)
    return image.channels == 1 ? detail::encode_grey_jpeg(image) : detail::encode_colour_jpeg(image);
  return detail::encode_pnm(image, format == ImageFormat::pgm ? 1 : 3);
}

}  // namespace fbsplit_io
