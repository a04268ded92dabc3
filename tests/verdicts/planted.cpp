#include <array>
#include <cmath>
#include <exception>
#include <limits>
#include <sstream>
#include <support/random.hpp>
#include <verdicts/planted.hpp>

namespace fbsplit::test::planted {
namespace {

constexpr std::array all_families{
    Family{.name = "unit"},
    Family{.name = "scale-1e3", .scales = 3},
    Family{.name = "scale-1e10", .scales = 10},
    Family{.name = "lines-1e2", .lines = 2},
    Family{.name = "lines-1e8", .lines = 8},
    Family{.name = "offset-1e4", .offset = 4},
    Family{.name = "offset-1e9", .offset = 9},
    Family{.name = "rank", .scales = 3, .deficient_rank = true},
    Family{.name = "far", .start = Start::far},
    Family{.name = "at-answer", .scales = 10, .start = Start::at_answer},
    Family{.name = "near-answer", .scales = 3, .start = Start::near_answer},
    Family{.name = "after-failure", .start = Start::after_failure},
    Family{.name = "float-unit", .in_float = true},
    Family{.name = "float-scale-1e3", .in_float = true, .scales = 3},
    Family{.name = "float-lines-1e2", .in_float = true, .lines = 2},
    Family{.name = "float-offset-1e2", .in_float = true, .offset = 2},
    Family{.name = "float-rank", .in_float = true, .scales = 3, .deficient_rank = true},
    Family{.name = "float-far", .in_float = true, .start = Start::far},
    Family{.name = "float-at-answer", .in_float = true, .scales = 3, .start = Start::at_answer},
    Family{.name = "float-near-answer", .in_float = true, .scales = 3, .start = Start::near_answer},
    Family{.name = "float-after-failure", .in_float = true, .start = Start::after_failure},
};
constexpr auto family_count = static_cast<std::uint32_t>(all_families.size());

double decades(Random& random, double low, double high) { return std::pow(10.0, random.uniform(low, high)); }

/// Calls change(entry) for one entry, and for a quarter of the others.
template <class Change>
void change_some(Random& random, VectorXd& v, Change change) {
  const auto sure = static_cast<Index>(random.uniform() * static_cast<double>(v.size()));
  for (Index i = 0; i < v.size(); ++i) {
    if (random.uniform() < 0.25 || i == sure) change(v[i]);
  }
}

Units draw_units(Random& random, const Family& family, const Instance& planted) {
  const auto whole = [&] { return decades(random, -family.scales, family.scales); };
  const auto stretch = [&](double& unit) { unit *= decades(random, -family.lines, family.lines); };
  Units units;
  units.columns = VectorXd::Constant(planted.k.cols(), whole());
  units.rows = VectorXd::Constant(planted.k.rows(), units.columns[0] * whole());
  units.objective = whole();
  units.offset = VectorXd::Zero(planted.k.cols());
  // A wrapped map hides its own step, so stretched columns would slow it without a trace in x - T x.
  if (family.lines > 0 && planted.splitting != Splitting::krasnoselskii_mann) {
    change_some(random, units.columns, stretch);
    change_some(random, units.rows, stretch);
  }
  if (!takes_map(planted.splitting)) units.rows = units.columns;
  if (family.offset > 0) {
    change_some(random, units.offset, [&](double& entry) {
      entry = decades(random, 0, family.offset);
      if (random.uniform() < 0.5) entry = -entry;
    });
  }
  return units;
}

Job draw_job(Random& random, Start start, const Instance& planted, const Units& units) {
  const Index n = planted.k.cols();
  const Index m = planted.k.rows();
  Job job{units.apply(planted), {VectorXd::Zero(n), VectorXd::Zero(m)}, false, {}};
  Pair point = planted.solution;
  if (start == Start::far) {
    const double distance = decades(random, 2, 9);
    point.x = distance * random.vector(n);
    point.y = (random.uniform() < 0.5 ? distance : 0) * random.vector(m);
  } else if (start == Start::near_answer) {
    const double distance = decades(random, -6, -1);
    point.x += distance * random.vector(n);
    point.y += distance * random.vector(m);
  }
  job.warm = start == Start::at_answer || start == Start::near_answer;
  if (job.warm || start == Start::far) job.start = units.apply(point);
  if (start == Start::after_failure) job.earlier = units.apply(spoil(planted));
  return job;
}

void print(std::ostream& out, const char* label, const MatrixXd& numbers) {
  if (numbers.isZero(0)) return;
  out << label << ":";
  for (Index j = 0; j < numbers.cols(); ++j) {
    for (Index i = 0; i < numbers.rows(); ++i) out << ' ' << numbers(i, j);
    out << (j + 1 < numbers.cols() ? " |" : "\n");
  }
}

void print(std::ostream& out, const Case& made) {
  out << describe(made.planted) << "\nunit of the objective: " << made.units.objective << '\n';
  print(out, "units of x", made.units.columns);
  print(out, "units of K x", made.units.rows);
  print(out, "offset", made.units.offset);
  print(out, "start x", made.job.start.x);
  print(out, "start y", made.job.start.y);
  print(out, "planted x, in planted units", made.planted.solution.x);
  print(out, "planted y, in planted units", made.planted.solution.y);
}

}  // namespace

std::span<const Family> families() { return all_families; }
const Family& family_of(std::uint32_t seed) { return all_families[seed % family_count]; }
Splitting splitting_of(std::uint32_t seed) { return static_cast<Splitting>(seed / family_count % splitting_count); }
double tolerance(const Family& family) { return family.in_float ? 3e-2 : 1e-3; }

Case make_case(std::uint32_t seed) {
  const Family& family = family_of(seed);
  Random random(~seed);
  Case made;
  made.planted = plant(seed / family_count, splitting_of(seed), family.lines > 0, family.deficient_rank);
  made.units = draw_units(random, family, made.planted);
  made.job = draw_job(random, family.start, made.planted, made.units);
  return made;
}

double error_of(const Case& made, const Family& family, const Pair& answer) {
  const double rounding =
      family.in_float ? double{std::numeric_limits<float>::epsilon()} : std::numeric_limits<double>::epsilon();
  return optimality_error(made.planted, made.units.undo(answer), made.units.offset, rounding, tolerance(family));
}

Outcome run_case(std::uint32_t seed, const Settings& settings, Run run) {
  const Family& family = family_of(seed);
  const Case made = make_case(seed);
  if (run == nullptr) run = family.in_float ? run_in_float : run_in_double;
  if (settings.log != nullptr) print(*settings.log, made);
  std::ostringstream text;
  text << "seed " << seed << " (" << family.name << ", " << describe(made.planted) << "): ";
  Answer answer;
  try {
    answer = run(made.job, settings);
  } catch (const std::exception& error) {
    return {Verdict::exception, false, 0, text.str() + "threw: " + error.what()};
  }
  if (settings.log != nullptr) {
    const Pair point = made.units.undo(answer.point);
    print(*settings.log, "returned x, in planted units", point.x);
    print(*settings.log, "returned y, in planted units", point.y);
  }
  const double error = error_of(made, family, answer.point);
  text << answer.status << " after " << answer.evaluations << ", off by " << error;
  if (!answer.alarm.empty()) text << "; " << answer.alarm;
  Verdict verdict = answer.status == "no_solution" ? Verdict::wrong : Verdict::unsolved;
  if (answer.status == "converged") verdict = error <= tolerance(family) ? Verdict::solved : Verdict::wrong;
  return {verdict, !answer.alarm.empty(), answer.evaluations, text.str()};
}

}  // namespace fbsplit::test::planted
