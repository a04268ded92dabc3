// A baseline JPEG of one component (ITU-T T.81), because stb writes three even for a grey image.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "codecs.hpp"

namespace fbsplit_io::detail {
namespace {

using namespace std::string_literals;
using Block = std::array<double, 64>;

/// The places of a block in zigzag order.
std::array<std::size_t, 64> zigzag() {
  std::array<std::size_t, 64> order{};
  std::size_t k = 0;
  for (std::size_t sum = 0; sum < 15; ++sum) {
    for (std::size_t i = sum < 8 ? 0 : sum - 7; i <= std::min<std::size_t>(sum, 7); ++i) {
      order[k++] = sum % 2 == 1 ? (8 * i) + sum - i : (8 * (sum - i)) + i;
    }
  }
  return order;
}

/// The step of each frequency: from 2 to 9 levels, close to the usual table at quality 95.
int quantiser(std::size_t place) { return static_cast<int>(2 + (((place / 8) + (place % 8)) / 2)); }

/// The cosine transform of each row, transposed. Twice, it is the transform of the block.
Block transform(const Block& block) {
  static const Block basis = [] {
    Block cosines{};
    for (std::size_t u = 0; u < 8; ++u) {
      for (std::size_t x = 0; x < 8; ++x) {
        const double angle = static_cast<double>(((2 * x) + 1) * u) * std::numbers::pi / 16;
        cosines[(8 * u) + x] = std::cos(angle) * std::sqrt(u == 0 ? 0.125 : 0.25);
      }
    }
    return cosines;
  }();
  Block result{};
  for (std::size_t at = 0; at < 64; ++at) {
    for (std::size_t x = 0; x < 8; ++x) result[at] += basis[(at / 8 * 8) + x] * block[(at % 8 * 8) + x];
  }
  return result;
}

/// Calls `emit(table, symbol, value)` for the whole scan. The low four bits of a symbol count the bits of its value.
template <class Emit>
void scan(const Image& image, Emit emit) {
  const auto width = static_cast<std::size_t>(image.width);
  const auto height = static_cast<std::size_t>(image.height);
  const auto order = zigzag();
  const auto put = [&](std::size_t table, unsigned zeros, int value) {
    const auto bits = static_cast<unsigned>(std::bit_width(static_cast<unsigned>(std::abs(value))));
    emit(table, (16 * zeros) + bits, static_cast<unsigned>(value < 0 ? value - 1 : value) & ((1U << bits) - 1));
  };
  int previous = 0;
  for (std::size_t top = 0; top < height; top += 8) {
    for (std::size_t left = 0; left < width; left += 8) {
      Block block{};
      for (std::size_t at = 0; at < 64; ++at) {
        const std::size_t pixel = (std::min(top + (at / 8), height - 1) * width) + std::min(left + (at % 8), width - 1);
        block[at] = (255 * std::clamp(image.pixels[pixel], 0.0, 1.0)) - 128;
      }
      block = transform(transform(block));
      const auto level = [&](std::size_t k) {
        return static_cast<int>(std::lround(block[order[k]] / quantiser(order[k])));
      };
      put(0, 0, level(0) - previous);
      previous = level(0);
      unsigned zeros = 0;
      for (std::size_t k = 1; k < 64; ++k) {
        if (level(k) == 0) {
          ++zeros;
          continue;
        }
        for (; zeros > 15; zeros -= 16) put(1, 15, 0);
        put(1, zeros, level(k));
        zeros = 0;
      }
      if (zeros > 0) put(1, 0, 0);
    }
  }
}

/// A prefix code with Shannon's lengths for the counts.
struct Code {
  std::array<std::uint64_t, 256> counts{};
  std::array<unsigned, 256> words{};
  std::array<unsigned, 256> lengths{};

  /// Assigns the words, and returns the table as a JPEG holds it.
  std::string assign() {
    std::uint64_t total = 1;  // The spare count keeps the word of all ones free.
    for (const std::uint64_t count : counts) total += count;
    const std::uint64_t least = (total >> 14U) + 1;  // so that no word is longer than 16 bits
    for (std::uint64_t& count : counts) {
      if (count == 0 || count >= least) continue;
      total += least - count;
      count = least;
    }
    std::string table(16, '\0');
    unsigned word = 0;
    for (unsigned length = 1; length <= 16; ++length, word *= 2) {
      for (std::size_t symbol = 0; symbol < counts.size(); ++symbol) {
        if (lengths[symbol] != 0 || (counts[symbol] << length) < total) continue;
        lengths[symbol] = length;
        words[symbol] = word++;
        ++table[length - 1];
        table += static_cast<char>(symbol);
      }
    }
    return table;
  }
};

std::string two_bytes(std::size_t value) { return {static_cast<char>(value >> 8U), static_cast<char>(value & 255U)}; }

std::string segment(char marker, const std::string& content) {
  return "\xFF"s + marker + two_bytes(content.size() + 2) + content;
}

}  // namespace

std::string encode_grey_jpeg(const Image& image) {
  std::array<Code, 2> codes;
  scan(image, [&](std::size_t table, unsigned symbol, unsigned /*value*/) { ++codes[table].counts[symbol]; });
  std::string steps(1, '\0');
  for (const std::size_t place : zigzag()) steps += static_cast<char>(quantiser(place));
  const std::string size =
      two_bytes(static_cast<std::size_t>(image.height)) + two_bytes(static_cast<std::size_t>(image.width));
  std::string bytes = "\xFF\xD8" + segment('\xE0', "JFIF\0\1\1\0\0\1\0\1\0\0"s) + segment('\xDB', steps) +
                      segment('\xC0', '\x08' + size + "\1\1\x11\0"s) +
                      segment('\xC4', '\0' + codes[0].assign() + '\x10' + codes[1].assign()) +
                      segment('\xDA', "\1\1\0\0\x3F\0"s);
  unsigned pending = 0;
  unsigned count = 0;
  const auto write = [&](unsigned bits, unsigned length) {
    pending = (pending << length) | bits;
    for (count += length; count >= 8; count -= 8) {
      bytes += static_cast<char>((pending >> (count - 8)) & 255U);
      if (bytes.back() == '\xFF') bytes += '\0';
    }
  };
  scan(image, [&](std::size_t table, unsigned symbol, unsigned value) {
    write(codes[table].words[symbol], codes[table].lengths[symbol]);
    write(value, symbol % 16);
  });
  write(127, 7);  // fills the last byte with ones
  return bytes + "\xFF\xD9";
}

}  // namespace fbsplit_io::detail
