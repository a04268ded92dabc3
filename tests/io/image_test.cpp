#include <algorithm>
#include <cmath>
#include <fbsplit_io/image.hpp>

#include "helpers.hpp"
#include "png_checksums.hpp"

namespace image_test {

using namespace fbsplit_io;
using namespace std::string_literals;

namespace {

Image parse(const std::string& bytes) { return parse_image(bytes, "f"); }

/// Files that Pillow wrote from the values in the tests below.
std::string fixture(const std::string& name) { return read_bytes(FBSPLIT_SOURCE_DIR "/tests/io/images/" + name); }

Vector divided(Vector levels, double white) {
  for (double& level : levels) level /= white;
  return levels;
}

/// The largest error, in levels, from the 24 x 16 image with red 10 x, green 15 y and blue 128.
double ramp_error(const Image& image) {
  REQUIRE(std::vector{image.width, image.height, image.channels} == std::vector{24, 16, 3});
  double error = 0;
  auto sample = image.pixels.begin();
  for (int channel = 0; channel < 3; ++channel) {
    for (int y = 0; y < 16; ++y) {
      for (int x = 0; x < 24; ++x) {
        error = std::max(error, std::abs((255 * *sample++) - (channel == 0 ? 10 * x : channel == 1 ? 15 * y : 128)));
      }
    }
  }
  return error;
}

std::string overwritten(std::string bytes, std::size_t at, const std::string& patch) {
  return bytes.replace(at, patch.size(), patch);
}

}  // namespace

TEST_CASE("PNM: ASCII and binary, any maximum value") {
  const Image grey{3, 1, 1, 1000, divided({0, 258, 1000}, 1000), {}};
  CHECK(parse("P2 # note\n3 1\n1000\n0 258# note\n1000") == grey);
  CHECK(parse("\uFEFFP2\r\n3\t1\r\n1000\r\n0 258 1000\r\n") == grey);
  CHECK(parse("P5\n3 1\n1000\n\0\0\1\2\3\xE8"s) == grey);
  CHECK(encode_image("a.pgm", grey) == "P5\n3 1\n1000\n\0\0\1\2\3\xE8"s);

  const Image colour{1, 2, 3, 15, divided({1, 4, 2, 5, 3, 6}, 15), {}};
  CHECK(parse("P3 1 2 15 1 2 3 4 5 6") == colour);
  CHECK(parse("P6 1 2 15 \1\2\3\4\5\6") == colour);
  CHECK(encode_image("a.PNM", colour) == "P6\n1 2\n15\n\1\2\3\4\5\6");

  const Image shapes = read_image(sample("shapes-noisy.pgm"));
  CHECK(std::vector{shapes.width, shapes.height} == std::vector{128, 96});
}

TEST_CASE("PNM: samples that look like white space or a comment are samples") {
  const Vector expected = divided({10, 35}, 255);
  for (const char* bytes : {"P5\n2 1\n255\n\n#", "P5\r2 1\r255\r\n#", "P5\r\n2 1\r\n255\r\n\n#", "P5 2 1 255\n\n#\n"}) {
    CHECK(parse(bytes).pixels == expected);
  }
}

TEST_CASE("PNG: depth, palette and transparency") {
  CHECK(parse(fixture("grey16.png")) == Image{3, 2, 1, 65535, divided({0, 1, 256, 258, 40000, 65535}, 65535), {}});
  const Image expected{2, 1, 3, 255, {1, 0, 0, 0.4, 0.2, 0}, {1, 0}};
  CHECK(parse(fixture("rgba.png")) == expected);
  CHECK(parse(fixture("palette.png")) == expected);
}

TEST_CASE("PNG: what is written reads back") {
  const int white = GENERATE(255, 65535);
  const int channels = GENERATE(1, 3);
  const bool alpha = GENERATE(false, true);
  Image image{3, 2, channels, white, {}, alpha ? divided({0, 9, 255, 7, 3, 1}, white) : Vector{}};
  for (int i = 0; i < 6 * channels; ++i) image.pixels.push_back((i * 7919 % white) / static_cast<double>(white));
  CHECK(parse(encode_image("a.png", image)) == image);
}

TEST_CASE("JPEG: baseline, progressive, with restarts, and as written") {
  for (const char* name : {"ramp.jpg", "ramp-progressive.jpg", "ramp-restarts.jpg"}) {
    CHECK(ramp_error(parse(fixture(name) + "trailing bytes")) < 5);
  }
  CHECK(ramp_error(parse(encode_image("a.jpeg", parse(fixture("ramp.jpg"))))) < 8);
}

TEST_CASE("JPEG: the Exif orientation is applied") {
  // The stored corner (right?, bottom?) that each orientation shows at the top left.
  const Rows corners{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}, {0, 1}, {1, 1}, {1, 0}};
  for (std::size_t orientation = 1; orientation <= 8; ++orientation) {
    const std::string exif = "\xFF\xE1\0\"Exif\0\0MM\0*\0\0\0\10\0\1\1\22\0\3\0\0\0\1\0"s +
                             static_cast<char>(orientation) + std::string(6, '\0');
    const Image image = parse(fixture("ramp.jpg").insert(2, exif));
    CHECK(image.width == (orientation < 5 ? 24 : 16));
    CHECK(Vector{std::round(image.pixels[0]), std::round(image.pixels[image.plane_size()])} ==
          corners[orientation - 1]);
  }
}

TEST_CASE("PNG: the Exif orientation is applied") {
  const Image image = parse(fixture("exif6.png"));  // The stored rows are 33, 94, 161 and 222.
  CHECK(std::vector{image.width, image.height} == std::vector{4, 8});
  CHECK(Vector(image.pixels.begin(), image.pixels.begin() + 4) == divided({222, 161, 94, 33}, 255));
}

TEST_CASE("JPEG: a grey image stays grey") {
  for (const int width : {1, 8, 21}) {
    Image grey{width, 13, 1, 255, {}, {}};
    for (int k = 0; k < 13 * width; ++k) grey.pixels.push_back(k * k % 256 / 255.0);
    const Image back = parse(encode_image("a.pgm", parse(encode_image("a.jpg", grey))));
    REQUIRE(std::vector{back.width, back.height, back.channels} == std::vector{width, 13, 1});
    for (std::size_t k = 0; k < grey.pixels.size(); ++k) CHECK(std::abs(back.pixels[k] - grey.pixels[k]) < 8.0 / 255);
  }
}

TEST_CASE("Images: no part of a file passes for the whole") {
  for (const std::string& bytes : {fixture("rgba.png"), fixture("ramp.jpg"), fixture("ramp-progressive.jpg"),
                                   "P5\n2 2\n999\n\1\1\1\1\1\1\1\1"s, "P5\r\n2 1\r\n255\r\nab"s, "P2 2 1 9 1 2"s}) {
    for (std::size_t size = 0; size < bytes.size(); ++size) CHECK_THROWS_AS(parse(bytes.substr(0, size)), InputError);
  }
}

TEST_CASE("Images: a fault gets its cause") {
  const std::string png = fixture("rgba.png");
  const std::string jpeg = fixture("ramp.jpg");
  const std::size_t frame = jpeg.find("\xFF\xC0");
  check_refusals(
      parse,
      {
          {"other\0\0\1"s, "f: not a PGM, PPM, PNG or JPEG image"},
          {"GIF89a", "f: the image is GIF"},
          {"II*\0"s, "f: the image is TIFF"},
          {"MM\0*"s, "f: the image is TIFF"},
          {"BMsize\0\0\0\0"s, "f: the image is BMP"},
          {"RIFFsizeWEBP", "f: the image is WebP"},
          {"P5 0 4 255 ", "f: the image is empty"},
          {"P5 4294967296 4294967296 255 ", "f: the image (4294967296 x 4294967296) is above the limit"},
          {"P5 8000 8000 255 ab", "f: the file is truncated"},
          {"P5\n-1 1 255 a", "f:2: the width must be a whole number"},
          {"P5 1 1 0 a", "f:1: the maximum value must be"},
          {"P5 1 1 65536 ab", "f:1: the maximum value must be"},
          {"P5 1 1 96 a", "f: the sample 97 exceeds the maximum value 96"},
          {"P5 1 1 255 ab", "f: more data than the header declares"},
          {"P2 1 1 9\n10", "f:2: the sample 10 exceeds"},
          {"P2 1 1 9\n1\n2", "f:3: more samples than the header declares"},
          {overwritten(png, 45, "??"), "f: the PNG is corrupt: wrong checksum"},
          {with_png_checksums(overwritten(png, 45, "??")), "f: the PNG is corrupt: damaged pixel data"},
          {with_png_checksums(overwritten(png, 16, "\x7F")), "f: the image (2130706434 x 1) is above the limit"},
          {with_png_checksums(overwritten(png, 23, "\2")), "f: the image is corrupt"},
          {overwritten(jpeg, frame + 5, "\xFF\xFF\xFF\xFF"), "f: the image (65535 x 65535) is above the limit"},
          {overwritten(jpeg, frame + 5, "\x10\x10\x10\x10"), "f: the JPEG is truncated: pixel data is missing"},
          {overwritten(jpeg, frame + 4, "\x0C"), "f: only baseline and progressive JPEG of 8 bits"},
          {overwritten(jpeg, jpeg.find("\xFF\xC4") + 19, "\xFF\xFF"), "f: the JPEG is corrupt: a bad Huffman table"},
          {jpeg.substr(0, jpeg.size() - 40) + "\xFF\xD9", "f: the JPEG is truncated or corrupt"},
      });
}

TEST_CASE("Images: the output path is checked without being touched") {
  const Folder folder;
  const Image image{1, 1, 3, 65535, {-0.5, 0.5, 1.5}, {1}};
  CHECK(check_image_output(folder / "a.png", image).empty());
  CHECK(check_image_output(folder / "a.ppm", image).size() == 1);
  CHECK(check_image_output(folder / "a.jpg", image).size() == 2);
  for (const char* name : {"a.pgm", "a.gif", "a", "missing/a.png"}) {
    CHECK_THROWS_AS(check_image_output(folder / name, image), OutputError);
  }
  CHECK_THROWS_AS(write_image(folder / "a.jpg", Image{65536, 1, 1, 255, Vector(65536), {}}), OutputError);
  CHECK_THROWS_AS(write_image(folder / "a.png", Image{1, 1, 1, 255, {std::nan("")}, {}}), OutputError);
  CHECK_THROWS_AS(write_image(folder / "a.png", Image{2, 1, 1, 255, {0}, {}}), OutputError);
  CHECK(folder.size() == 0);

  write_image(folder / "a.ppm", image);
  CHECK(read_bytes(folder / "a.ppm") == "P6\n1 1\n65535\n\0\0\x80\0\xFF\xFF"s);
  CHECK(encode_image("a.ppm", Image{1, 1, 1, 255, {0.2}, {}}) == "P6\n1 1\n255\n333");
}

}  // namespace image_test
