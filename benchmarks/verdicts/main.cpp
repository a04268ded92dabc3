// Counts how often the default method's status is false on problems with a planted solution.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <iostream>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <verdicts/planted.hpp>

namespace {

namespace planted = fbsplit::test::planted;
using planted::Verdict;

constexpr const char* usage = R"(bench_verdicts [options]
  --cases N           run the seeds below FIRST + N (50000)
  --first N           FIRST (0)
  --family NAME       only this family; end NAME with * for all that begin so
  --splitting NAME    only this splitting, likewise
  --max-iterations N  the limit of each run (20000)
  --no-checker        run without the checker, several times faster
  --cells             also print each family with each splitting
  --list WHAT         print the cases that are: failed (false, thrown or alarmed), unsolved, or all
  --seed N            run one case, and print its problem, history and summary
The exit status is 1 if a case failed.
)";

struct Request {
  std::uint32_t cases = 50'000;
  std::uint32_t first = 0;
  std::optional<std::uint32_t> seed;
  std::string_view family = "*";
  std::string_view splitting = "*";
  std::string_view list;
  bool cells = false;
  bool help = false;
  planted::Settings settings;
};

std::uint32_t count_in(std::string_view text) {
  std::uint32_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc{} || end != text.data() + text.size()) {
    throw std::invalid_argument("not a count: " + std::string(text));
  }
  return count;
}

Request parse(int argc, char** argv) {
  Request request;
  for (int i = 1; i < argc; ++i) {
    const std::string flag = argv[i];
    const auto value = [&] {
      if (++i == argc) throw std::invalid_argument(flag + " needs a value");
      return std::string_view(argv[i]);
    };
    // clang-format off
    if (flag == "--cases") request.cases = count_in(value());
    else if (flag == "--first") request.first = count_in(value());
    else if (flag == "--seed") request.seed = count_in(value());
    else if (flag == "--family") request.family = value();
    else if (flag == "--splitting") request.splitting = value();
    else if (flag == "--list") request.list = value();
    else if (flag == "--max-iterations") request.settings.max_iterations = count_in(value());
    else if (flag == "--no-checker") request.settings.checker = false;
    else if (flag == "--cells") request.cells = true;
    else if (flag == "--help") request.help = true;
    else throw std::invalid_argument("unknown option " + flag);
    // clang-format on
  }
  if (!request.list.empty() && request.list != "failed" && request.list != "unsolved" && request.list != "all") {
    throw std::invalid_argument("--list takes failed, unsolved or all");
  }
  return request;
}

bool matches(std::string_view pattern, std::string_view name) {
  return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1)) : name == pattern;
}

bool failed(const planted::Outcome& outcome) {
  return outcome.alarm || outcome.verdict == Verdict::wrong || outcome.verdict == Verdict::exception;
}

struct Tally {
  int cases = 0;
  int solved = 0;
  int wrong = 0;
  int exceptions = 0;
  int alarms = 0;
  double log_evaluations = 0;

  void add(const planted::Outcome& outcome) {
    ++cases;
    solved += outcome.verdict == Verdict::solved ? 1 : 0;
    wrong += outcome.verdict == Verdict::wrong ? 1 : 0;
    exceptions += outcome.verdict == Verdict::exception ? 1 : 0;
    alarms += outcome.alarm ? 1 : 0;
    log_evaluations += std::log(static_cast<double>(std::max<std::int64_t>(outcome.evaluations, 1)));
  }
};

/// The tallies by family and splitting. `every` stands for all families or all splittings, and sorts last.
constexpr int every = 1000;
using Table = std::map<std::pair<int, int>, Tally>;

void print(const Table& table, const Request& request) {
  std::printf("%-20s %-19s %6s %7s %6s %6s %6s %11s\n", "family", "splitting", "cases", "solved", "false", "thrown",
              "alarms", "evaluations");
  for (const auto& [key, t] : table) {
    const auto [family, splitting] = key;
    if (family != every && splitting != every && !request.cells) continue;
    std::printf("%-20s %-19s %6d %6.1f%% %6d %6d %6s %11.1f\n",
                family == every ? "all" : planted::families()[static_cast<std::size_t>(family)].name,
                splitting == every ? "all" : name(static_cast<planted::Splitting>(splitting)), t.cases,
                100.0 * t.solved / t.cases, t.wrong, t.exceptions,
                request.settings.checker ? std::to_string(t.alarms).c_str() : "-",
                std::exp(t.log_evaluations / std::max(t.cases - t.exceptions, 1)));
  }
  std::printf("evaluations: the geometric mean over the runs that did not throw\n");
}

/// True if no case failed.
bool sweep(const Request& request) {
  Table table;
  bool clean = true;
  for (std::uint32_t seed = request.first; seed - request.first < request.cases; ++seed) {
    const planted::Family& family = planted::family_of(seed);
    const planted::Splitting splitting = planted::splitting_of(seed);
    if (!matches(request.family, family.name) || !matches(request.splitting, name(splitting))) continue;
    const planted::Outcome outcome = planted::run_case(seed, request.settings);
    clean = clean && !failed(outcome);
    if (request.list == "all" || (request.list == "failed" && failed(outcome)) ||
        (request.list == "unsolved" && outcome.verdict == Verdict::unsolved)) {
      std::puts(outcome.text.c_str());
    }
    for (const int row : {static_cast<int>(&family - planted::families().data()), every}) {
      for (const int column : {static_cast<int>(splitting), every}) table[{row, column}].add(outcome);
    }
  }
  if (table.empty()) throw std::invalid_argument("no case has that family and splitting");
  print(table, request);
  return clean;
}

}  // namespace

int main(int argc, char** argv) try {
  Request request = parse(argc, argv);
  if (request.help) {
    std::cout << usage;
    return 0;
  }
  if (!request.seed) return sweep(request) ? 0 : 1;
  request.settings.log = &std::cout;
  const planted::Outcome outcome = planted::run_case(*request.seed, request.settings);
  std::cout << outcome.text << '\n';
  return failed(outcome) ? 1 : 0;
} catch (const std::exception& error) {
  std::cerr << "bench_verdicts: " << error.what() << "\n\n" << usage;
  return 2;
}
