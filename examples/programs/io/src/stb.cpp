// The one translation unit that holds stb.
#include <cstdlib>
#include <memory>

#include "codecs.hpp"
#include "text.hpp"

#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_PNG
#define STBI_ONLY_JPEG
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STBI_MAX_DIMENSIONS (1 << 26)
// Zeroed, so that a damaged file cannot show old memory as pixels.
#define STBI_MALLOC(size) std::calloc(1, size)
#define STBI_REALLOC std::realloc
#define STBI_FREE std::free
#include <stb_image.h>

#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_WRITE_STATIC
#define STBI_WRITE_NO_STDIO
#include <stb_image_write.h>

namespace fbsplit_io::detail {
namespace {

template <class Sample>
Image decode(Sample* (*load)(const stbi_uc*, int, int*, int*, int*, int), const stbi_uc* data, int size,
             std::string_view file) {
  int width = 0;
  int height = 0;
  int samples = 0;
  const std::unique_ptr<Sample, void (*)(void*)> decoded(load(data, size, &width, &height, &samples, 0),
                                                         stbi_image_free);
  if (!decoded) {
    const char* const reason = stbi_failure_reason();
    throw InputError(file,
                     "the image is corrupt: " + escape_bytes(reason != nullptr ? reason : "no reason given", true));
  }
  Image image = blank_image(static_cast<std::size_t>(width), static_cast<std::size_t>(height), samples,
                            sizeof(Sample) == 1 ? 255 : 65535);
  fill_image(image, [next = decoded.get()]() mutable { return *next++; });
  return image;
}

}  // namespace

Image stb_decode(std::string_view bytes, std::string_view file) {
  const auto* const data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const auto size = static_cast<int>(bytes.substr(0, max_file_bytes - 1).size());
  return stbi_is_16_bit_from_memory(data, size) != 0 ? decode(stbi_load_16_from_memory, data, size, file)
                                                     : decode(stbi_load_from_memory, data, size, file);
}

std::string encode_colour_jpeg(const Image& image) {
  constexpr int quality = 95;
  const auto append = [](void* target, void* data, int size) {
    static_cast<std::string*>(target)->append(static_cast<const char*>(data), static_cast<std::size_t>(size));
  };
  const std::string samples = interleave(image, image.channels, false, 255);
  std::string bytes;
  // It fails only for dimensions that the caller has refused.
  stbi_write_jpg_to_func(append, &bytes, image.width, image.height, image.channels, samples.data(), quality);
  return bytes;
}

}  // namespace fbsplit_io::detail
