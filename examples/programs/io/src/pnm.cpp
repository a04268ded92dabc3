// PGM and PPM. stb is no help here: it reads no ASCII, ignores the maximum value, and accepts a truncated file.
#include <algorithm>

#include "codecs.hpp"
#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

constexpr std::string_view unknown_format = "not a PGM, PPM, PNG or JPEG image";

class PnmParser {
 public:
  PnmParser(std::string_view bytes, std::string_view file) : bytes_(bytes), file_(file) {}

  Image parse(bool binary) {
    const std::string magic = upper_case(next_word());
    const bool colour = magic == (binary ? "P6" : "P3");
    if (!colour && magic != (binary ? "P5" : "P2")) throw InputError(file_, unknown_format);
    const std::size_t width = next_integer("the width");
    const std::size_t height = next_integer("the height");
    check_dimensions(width, height, file_);
    white_ = next_integer("the maximum value");
    if (white_ == 0 || white_ > 65535) fail("the maximum value must be from 1 to 65535");

    // The data must be there before memory is taken for it.
    const std::size_t count = width * height * (colour ? 3 : 1);
    const std::size_t sample_bytes = binary && white_ <= 255 ? 1 : 2;
    if (binary) skip_header_end(count * sample_bytes);
    if (bytes_.size() - at_ < count * sample_bytes) {
      throw InputError(file_, "the file is truncated: it is too short for " + std::to_string(count) + " samples");
    }
    Image image = blank_image(width, height, colour ? 3 : 1, static_cast<int>(white_));
    fill_image(image, [&] { return binary ? binary_sample(sample_bytes) : text_sample(); });
    if (!binary && !next_word().empty()) fail("more samples than the header declares");
    if (!trim(bytes_.substr(at_)).empty()) throw InputError(file_, "more data than the header declares");
    return image;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    const std::string_view read = bytes_.substr(0, at_);
    throw InputError(file_, 1 + static_cast<std::size_t>(std::count(read.begin(), read.end(), '\n')), cause);
  }

  void skip_comment() {
    if (bytes_.substr(at_).starts_with('#')) at_ = std::min(bytes_.find_first_of("\r\n", at_), bytes_.size());
  }

  std::string_view next_word() {
    for (skip_comment(); at_ < bytes_.size() && is_space(bytes_[at_]); skip_comment()) ++at_;
    const std::size_t start = at_;
    while (at_ < bytes_.size() && !is_space(bytes_[at_]) && bytes_[at_] != '#') ++at_;
    return bytes_.substr(start, at_ - start);
  }

  std::size_t next_integer(const char* what) {
    const std::string_view word = next_word();
    if (word.empty()) fail(std::string("the file is truncated: ") + what + " is missing");
    const auto value = parse_digits(word);
    if (!value) fail(std::string(what) + " must be a whole number, not " + quote(word));
    return *value;
  }

  /// One white-space character ends the header. A CR LF counts as one if the header's first line ends so, or if the
  /// size leaves no doubt; otherwise the LF is a sample.
  void skip_header_end(std::size_t data_bytes) {
    skip_comment();
    if (bytes_.substr(at_).starts_with("\r\n") && (bytes_.find("\r\n") < at_ || bytes_.size() - at_ > data_bytes + 1))
      ++at_;
    at_ = std::min(at_ + 1, bytes_.size());
  }

  [[nodiscard]] std::string too_bright(std::size_t sample) const {
    return "the sample " + std::to_string(sample) + " exceeds the maximum value " + std::to_string(white_);
  }

  unsigned binary_sample(std::size_t size) {
    const unsigned sample = unsigned_at(bytes_, at_, size);
    if (sample > white_) throw InputError(file_, too_bright(sample));
    at_ += size;
    return sample;
  }

  unsigned text_sample() {
    const std::size_t sample = next_integer("a sample");
    if (sample > white_) fail(too_bright(sample));
    return static_cast<unsigned>(sample);
  }

  std::string_view bytes_;
  std::string_view file_;
  std::size_t at_ = 0;
  std::size_t white_ = 0;
};

}  // namespace

Image parse_pnm(std::string_view bytes, std::string_view file) {
  if (bytes.starts_with("P5") || bytes.starts_with("P6")) return PnmParser(bytes, file).parse(true);
  std::string text;
  try {
    text = decode_text(std::string(bytes), file);
  } catch (const InputError&) {
    if (bytes.starts_with("P2") || bytes.starts_with("P3")) throw;
    throw InputError(file, unknown_format);
  }
  return PnmParser(text, file).parse(false);
}

std::string encode_pnm(const Image& image, int channels) {
  return (channels == 1 ? "P5\n" : "P6\n") + std::to_string(image.width) + ' ' + std::to_string(image.height) + '\n' +
         std::to_string(image.max_value) + '\n' + interleave(image, channels, false, image.max_value);
}

}  // namespace fbsplit_io::detail
