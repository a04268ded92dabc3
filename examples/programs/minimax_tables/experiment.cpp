#include "experiment.hpp"

#include <fbsplit/fbsplit.hpp>
#include <iomanip>
#include <sstream>
#include <stdexcept>

namespace minimax {
namespace {

namespace fb = fbsplit;

constexpr double accuracy = 1e-6;
constexpr std::int64_t most_evaluations = 100'000'000;

/// Returns drive(engine) for the row's engine.
template <class Drive>
auto with_engine(const Row& row, Drive drive) {
  const auto problem = fb::inclusion(fb::linear_resolvent(Eigen::Matrix2d{{0, -1}, {1, 0}}));
  const Eigen::Vector2d start(3, 3);
  const fb::Parameters parameters{.step_size = 0.1, .beta_bar = 0.001};
  if (row.table == 1) return drive(fb::Engine(problem, start, fb::Interpolation{row.value}, parameters));
  return drive(fb::Engine(problem, start, fb::FixedKappa{row.value}, parameters));
}

template <class Engine, std::invocable Observe>
std::int64_t count_evaluations(Engine& engine, Observe observe) {
  while (engine.evaluations() < most_evaluations) {
    engine.step();
    observe();
    if (engine.p().squaredNorm() <= accuracy * accuracy) return engine.evaluations();
  }
  throw std::runtime_error("no solution after " + std::to_string(most_evaluations) + " evaluations");
}

}  // namespace

const std::vector<Row>& rows() {
  static const std::vector<Row> all{
      {1, 0.0, 3068},   {1, 0.1, 1131},   {1, 0.2, 580},    {1, 0.3, 314},   {1, 0.4, 170},      {1, 0.5, 212},
      {1, 0.6, 471},    {1, 0.7, 771},    {1, 0.8, 1961},   {1, 0.9, 10625}, {1, 1.0, 21213167}, {2, -0.9, 58350},
      {2, -0.8, 27653}, {2, -0.7, 17414}, {2, -0.6, 12292}, {2, -0.5, 9219}, {2, -0.4, 7170},    {2, -0.3, 5706},
      {2, -0.2, 4607},  {2, -0.1, 3752},  {2, 0.0, 3068},   {2, 0.1, 2507},  {2, 0.2, 2040},     {2, 0.3, 1643},
      {2, 0.4, 1302},   {2, 0.5, 1005},   {2, 0.6, 741},    {2, 0.7, 501},   {2, 0.8, 258},      {2, 0.9, 288},
      {3, 0.80, 258},   {3, 0.82, 179},   {3, 0.84, 180},   {3, 0.86, 213},  {3, 0.88, 238},     {3, 0.90, 288}};
  return all;
}

std::string value_text(const Row& row) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(row.table == 3 ? 2 : 1) << row.value;
  return text.str();
}

Outcome run(const Row& row, bool check) {
  return with_engine(row, [check](auto engine) -> Outcome {
    if (!check) return {count_evaluations(engine, [] {}), true, ""};
    fb::LyapunovChecker checker{Eigen::Vector2d::Zero()};
    const std::int64_t evaluations = count_evaluations(engine, [&] { checker.after_step(engine); });
    return {evaluations, checker.passed(), checker.report()};
  });
}

std::vector<Point> iterates(const Row& row, int count) {
  return with_engine(row, [count](auto engine) {
    std::vector<Point> points;
    while (engine.evaluations() < count) {
      engine.step();
      points.push_back({engine.p().x(), engine.p().y()});
    }
    return points;
  });
}

}  // namespace minimax
