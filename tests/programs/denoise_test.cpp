#include <cmath>
#include <cstddef>
#include <fbsplit_io/image.hpp>
#include <string>
#include <vector>

#include "io/helpers.hpp"
#include "process.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace denoise_test {

namespace {

using fbsplit_io::Image;

/// An image with pixel(channel, row, column).
template <class Pixel>
Image draw(int width, int height, int channels, int max_value, Pixel pixel) {
  Image image{width, height, channels, max_value, {}, {}};
  for (int i = 0; i < channels * height * width; ++i) {
    image.pixels.push_back(pixel(i / (width * height), i / width % height, i % width));
  }
  return image;
}

struct Denoised {
  Outcome outcome;
  Image image;
};

Denoised denoise(const Image& image, const std::string& extension, const Command& flags) {
  const Folder folder;
  const std::string input = folder / ("in" + extension);
  const std::string output = folder / ("out" + extension);
  fbsplit_io::write_image(input, image);
  const Outcome outcome = run(Command{"denoise", input, output, "--json"} + flags);
  INFO(outcome.out << outcome.err);
  REQUIRE(outcome.exit_code == 0);
  CHECK(outcome.text("status") == "converged");
  return {outcome, fbsplit_io::read_image(output)};
}

void check_close(const Image& found, const Image& expected, double margin) {
  CHECK(found.width == expected.width);
  CHECK(found.height == expected.height);
  CHECK(found.max_value == expected.max_value);
  REQUIRE(found.pixels.size() == expected.pixels.size());
  for (std::size_t i = 0; i < found.pixels.size(); ++i)
    CHECK_THAT(found.pixels[i], WithinAbs(expected.pixels[i], margin));
}

}  // namespace

// Across one straight edge, with p pixels before it and q after, the two sides move by W / p and W / q.
TEST_CASE("denoise shrinks an edge by the exact amount, in any shape, depth and colour") {
  struct Case {
    int width, height, channels, max_value;
    bool upright;
    const char* extension;
    const char* method;
  };
  const Case c = GENERATE(Case{5, 1, 1, 255, true, ".pgm", "default"}, Case{1, 5, 1, 65535, false, ".pgm", "default"},
                          Case{5, 3, 3, 65535, true, ".png", "default"}, Case{7, 5, 3, 255, false, ".png", "default"},
                          Case{2, 5, 3, 1000, false, ".ppm", "plain"});
  CAPTURE(c.width, c.height, c.extension);
  const auto edge = [&](double weight) {
    return draw(c.width, c.height, c.channels, c.max_value, [&](int channel, int row, int column) {
      return (c.upright ? column : row) < 2 ? 0.2 * channel + weight / 2 : 0.8 - weight / 3;
    });
  };
  const auto [outcome, image] =
      denoise(edge(0), c.extension, {"--weight", "0.12", "--tol", "1e-9", "--method", c.method});
  check_close(image, edge(0.12), 0.5 / c.max_value + 5e-5);
  const double jumps = c.channels == 1 ? 0.8 : 0.8 + 0.6 + 0.4;
  const double line = 0.12 * jumps - c.channels * 0.12 * 0.12 * (1.0 / 2 + 1.0 / 3) / 2;
  CHECK_THAT(outcome.number("objective"), WithinRel((c.upright ? c.height : c.width) * line, 1e-8));
  CHECK(outcome.number("channels") == c.channels);
}

// The corner of a 2 by 2 image falls by sqrt(2) W, where a sum of absolute differences would give 2 W.
TEST_CASE("denoise measures the gradient by its Euclidean length") {
  const auto corner = [](double fall) {
    return draw(2, 2, 1, 65535, [=](int, int row, int column) { return row + column == 0 ? 1 - fall : fall / 3; });
  };
  check_close(denoise(corner(0), ".pgm", {"--weight", "0.1", "--tol", "1e-10"}).image, corner(0.1 * std::sqrt(2)),
              3e-5);
}

TEST_CASE("denoise leaves alone what is already optimal") {
  const Image ramp = draw(4, 3, 1, 255, [](int, int row, int column) { return (20 * row + column) / 255.0; });
  const Image flat = draw(4, 3, 3, 255, [](int channel, int, int) { return (7 + channel) / 255.0; });
  const Image dot = draw(1, 1, 1, 255, [](int, int, int) { return 77 / 255.0; });
  for (const auto& [image, weight] : {std::pair{ramp, "0"}, {flat, "0.1"}, {dot, "0.1"}}) {
    const Denoised result = denoise(image, ".pnm", {"--weight", weight});
    check_close(result.image, image, 1e-12);
    CHECK(result.outcome.number("objective") == 0);
  }
}

TEST_CASE("denoise takes extreme weights") {
  const Image stripes = draw(4, 3, 1, 255, [](int, int, int column) { return 0.2 + 0.4 * (column % 2); });
  const Denoised large = denoise(stripes, ".pgm", {"--weight", GENERATE("50", "1e6", "1e300")});
  check_close(large.image, draw(4, 3, 1, 255, [](int, int, int) { return 0.4; }), 1e-12);
  CHECK_THAT(large.outcome.number("objective"), WithinRel(12 * 0.2 * 0.2 / 2, 1e-4));
  CHECK_THAT(denoise(stripes, ".pgm", {"--weight", "1e-30"}).outcome.number("objective"), WithinRel(9 * 0.4e-30, 1e-4));
}

// Single precision resolves only a few hundred levels of this edge.
TEST_CASE("the gap of denoise holds for an edge of one level in 16 bits") {
  constexpr double level = 1.0 / 65535;
  const Image faint = draw(4, 1, 1, 65535, [](int, int, int column) { return (column < 2 ? 60000 : 60001) * level; });
  CHECK_THAT(denoise(faint, ".pgm", {"--weight", "0.1"}).outcome.number("objective"),
             WithinRel(level * level / 2, 1e-4));
}

TEST_CASE("denoise finds the same image on any number of threads") {
  const Image image = draw(251, 190, 1, 255, [](int, int row, int column) { return row * column % 97 / 255.0; });
  const Command flags{"--weight", "0.02", "--threads"};
  const Denoised one = denoise(image, ".pgm", flags + Command{"1"});
  const Denoised many = denoise(image, ".pgm", flags + Command{"3"});
  CHECK(many.outcome.number("threads") == 3);
  CHECK(many.image.pixels == one.image.pixels);
}

TEST_CASE("denoise keeps transparency, and warns when the format cannot") {
  Image image = draw(2, 1, 1, 255, [](int, int, int column) { return column; });
  image.alpha = {0, 1};
  CHECK(denoise(image, ".png", {"--weight", "0.1"}).image.alpha == image.alpha);

  const Folder folder;
  fbsplit_io::write_image(folder / "in.png", image);
  const Outcome outcome = run({"denoise", folder / "in.png", folder / "out.jpg", "--weight", "0.1", "--json"});
  CHECK(contains(outcome.json("warnings"), "transparency"));
  CHECK(run({"denoise", folder / "out.jpg", folder / "again.png", "--weight", "0.1"}).exit_code == 0);
}

// PyProximal brackets the optimum by 73.5367805 and 73.5367814.
TEST_CASE("denoise solves its sample, and its gap bounds the true error", "[slow]") {
  const std::string tolerance = GENERATE("1e-2", "1e-4", "1e-7");
  const Image noisy = fbsplit_io::read_image(sample("shapes-noisy.pgm"));
  const Outcome outcome = denoise(noisy, ".pgm", {"--weight", "0.1", "--tol", tolerance}).outcome;
  CHECK(outcome.number("gap") <= std::stod(tolerance));
  CHECK(outcome.number("objective") >= 73.5367805);
  CHECK(outcome.number("objective") * (1 - outcome.number("gap")) <= 73.5367814);
}

TEST_CASE("denoise reaches the reference optima", "[data]") {
  for (const auto& row : read_csv(FBSPLIT_SOURCE_DIR "/tests/programs/reference/denoise-optima.csv")) {
    const Image noisy = fbsplit_io::read_image(fbsplit::test::data_dir() / "images" / row.at("file"));
    const Outcome outcome = denoise(noisy, ".pgm", {"--weight", row.at("weight"), "--tol", "1e-6"}).outcome;
    CHECK_THAT(outcome.number("objective"), WithinRel(std::stod(row.at("objective")), 1.05e-6));
  }
}

}  // namespace denoise_test
