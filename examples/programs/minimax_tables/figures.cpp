#include "figures.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iomanip>
#include <sstream>
#include <vector>

#include "experiment.hpp"

namespace minimax {
namespace {

struct Curve {
  Row row;
  std::string label;
  std::string colour;
};

/// A linear map from data to pixels.
struct Axis {
  double low, high;
  double first_pixel, last_pixel;

  double operator()(double value) const {
    return first_pixel + (value - low) / (high - low) * (last_pixel - first_pixel);
  }
};

constexpr int path_iterates = 100;
constexpr double top = 30;
constexpr double bottom = 330;
constexpr double least_exponent = -6;

class Figure {
 public:
  explicit Figure(int width) {
    svg_ << std::fixed << std::setprecision(1) << "<svg xmlns='http://www.w3.org/2000/svg' width='" << width
         << "' height='375' viewBox='0 0 " << width << " 375' font-family='sans-serif' font-size='13'>\n"
         << "<rect width='100%' height='100%' fill='white'/>\n";
  }

  void text(double x, double y, const char* anchor, const std::string& words) {
    svg_ << "<text x='" << x << "' y='" << y << "' text-anchor='" << anchor << "'>" << words << "</text>\n";
  }

  void line(const std::vector<Point>& pixels, const std::string& colour, double width) {
    svg_ << "<polyline fill='none' stroke-linejoin='round' stroke='" << colour << "' stroke-width='" << width
         << "' points='";
    for (const auto& [x, y] : pixels) svg_ << x << ',' << y << ' ';
    svg_ << "'/>\n";
  }

  /// Grid lines at the multiples of each spacing; `power` labels the vertical axis as powers of ten.
  void panel(const Axis& x, int x_spacing, const Axis& y, int y_spacing, bool power) {
    for (int tick = static_cast<int>(x.low) / x_spacing * x_spacing; tick <= x.high; tick += x_spacing) {
      line({{x(tick), top}, {x(tick), bottom}}, "#e4e4e4", 1);
      text(x(tick), bottom + 17, "middle", std::to_string(tick));
    }
    for (int tick = static_cast<int>(y.low) / y_spacing * y_spacing; tick <= y.high; tick += y_spacing) {
      line({{x.first_pixel, y(tick)}, {x.last_pixel, y(tick)}}, "#e4e4e4", 1);
      text(x.first_pixel - 6, y(tick) + 4, "end",
           !power      ? std::to_string(tick)
           : tick == 0 ? "1"
                       : "1e" + std::to_string(tick));
    }
    const double left = x.first_pixel;
    line({{left, top}, {x.last_pixel, top}, {x.last_pixel, bottom}, {left, bottom}, {left, top}}, "#777", 1);
  }

  [[nodiscard]] std::string finish() const { return svg_.str() + "</svg>\n"; }

 private:
  std::ostringstream svg_;
};

std::string draw(const std::vector<Curve>& curves, int evaluations, int width) {
  const Axis path_x{-5, 5, 30, 330};
  const Axis path_y{-5, 5, bottom, top};
  const Axis count{0, static_cast<double>(evaluations), 385, 725};
  const Axis exponent{least_exponent, 1, bottom, top};
  Figure figure(width);
  figure.panel(path_x, 2, path_y, 2, false);
  figure.panel(count, evaluations / 4, exponent, 2, true);
  figure.text(path_x(0), top - 10, "middle", "First " + std::to_string(path_iterates) + " iterates (x, y)");
  figure.text(path_x(0), bottom + 36, "middle", "x");
  figure.text(count(evaluations / 2.0), top - 10, "middle", "Distance to the solution");
  figure.text(count(evaluations / 2.0), bottom + 36, "middle", "evaluations");

  const double spacing = std::min(24.0, (bottom - top) / static_cast<double>(curves.size()));
  double legend = top + 8;
  for (const Curve& curve : curves) {
    std::vector<Point> path;
    std::vector<Point> distance;
    for (const auto& [x, y] : iterates(curve.row, evaluations)) {
      if (path.size() < path_iterates) path.push_back({path_x(x), path_y(y)});
      const double decades = std::max(std::log10(std::hypot(x, y)), least_exponent);
      distance.push_back({count(static_cast<double>(distance.size() + 1)), exponent(decades)});
      if (decades == least_exponent) break;
    }
    figure.line(path, curve.colour, 1.6);
    figure.line(distance, curve.colour, 1.6);
    figure.line({{740, legend}, {762, legend}}, curve.colour, 3);
    figure.text(768, legend + 4, "start", curve.label);
    legend += spacing;
  }
  return figure.finish();
}

std::string label(const Row& row) { return (row.table == 1 ? "e = " : "&#954; = ") + value_text(row); }

/// From blue through green to red, as `share` goes from 0 to 1.
std::string colour(double share) { return "hsl(" + std::to_string(std::lround(270 * (1 - share))) + ",75%,42%)"; }

}  // namespace

std::string table_figure(int table) {
  std::vector<Curve> curves;
  for (const Row& row : rows()) {
    if (row.table == table) curves.push_back({row, label(row), ""});
  }
  for (std::size_t i = 0; i < curves.size(); ++i) {
    curves[i].colour = colour(static_cast<double>(i) / static_cast<double>(curves.size() - 1));
  }
  return draw(curves, table == 3 ? 300 : 1000, 850);
}

std::string overview_figure() {
  return draw({{{1, 0, 0}, "forward-backward", "#666666"},
               {{1, 1, 0}, "Halpern (e = 1)", "#e69f00"},
               {{1, 0.4, 0}, "Interpolation{0.4}", "#0072b2"},
               {{3, 0.82, 0}, "FixedKappa{0.82}", "#009e73"}},
              300, 900);
}

}  // namespace minimax
