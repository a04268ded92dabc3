// Prints the evaluations that each method needs on each instance as CSV, and their ratios on standard error.
#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <map>

#include "instances.hpp"
#include "methods.hpp"

namespace {

/// The default method over one rival, within one family.
struct Ratios {
  double log_evaluations = 0;
  double log_seconds = 0;
  double worst = 0;
  int count = 0;

  void add(const fbsplit::Summary& ours, const fbsplit::Summary& theirs) {
    const double ratio = static_cast<double>(ours.iterations) / static_cast<double>(theirs.iterations);
    log_evaluations += std::log(ratio);
    log_seconds += std::log(ours.seconds / theirs.seconds);
    worst = std::max(worst, ratio);
    ++count;
  }
};

int run(int argc, char** argv) {
  CLI::App app("Counts evaluations to a residual of 1e-6 of the first.");
  std::string data;
  std::string family;
  std::uint32_t seed = 2026;
  std::int64_t limit = 200'000;
  std::vector<std::string> methods{"default",  "plain", "restarted_halpern", "adaptive_kappa",
                                   "anderson", "fista", "best_fixed_kappa"};
  app.add_option("--data", data, "Adds real problems from this folder")->check(CLI::ExistingDirectory);
  app.add_option("--family", family, "Only this family")
      ->check(CLI::IsMember({"xy", "saddle", "imaging", "descent", "no_beta", "odd_units"}));
  app.add_option("--methods", methods, "Only these methods")->check(CLI::IsMember(methods));
  app.add_option("--seed", seed, "Of the generated problems")->capture_default_str();
  app.add_option("--limit", limit, "Evaluations of one run; a fifth of it for imaging, descent and no_beta")
      ->check(CLI::PositiveNumber)
      ->capture_default_str();
  CLI11_PARSE(app, argc, argv);

  std::map<std::string, Ratios> ratios;
  std::cout << "family,problem,method,evaluations,converged\n";
  for (const bench::Instance& instance : bench::instances(seed, data)) {
    if (!family.empty() && family != instance.family) continue;
    std::map<std::string, fbsplit::Summary> runs;
    const bool costly = instance.family == "imaging" || instance.family == "descent" || instance.family == "no_beta";
    for (const std::string& method : methods) {
      const std::int64_t most = costly ? (limit + 4) / 5 : limit;
      auto summary = bench::run(method, instance, most);
      if (!summary) continue;
      if (summary->status != fbsplit::Status::converged) summary->iterations = most;
      runs[method] = *summary;
      std::cout << instance.family << ',' << instance.name << ',' << method << ',' << summary->iterations << ','
                << (summary->status == fbsplit::Status::converged ? 1 : 0) << '\n'
                << std::flush;
    }
    const auto ours = runs.extract("default");
    if (!ours) continue;
    for (const auto& [method, theirs] : runs) ratios[instance.family + " " + method].add(ours.mapped(), theirs);
  }
  std::cerr << "default over rival: geometric means of evaluations and of time; worst ratio of evaluations\n"
            << std::fixed << std::setprecision(3);
  for (const auto& [name, ratio] : ratios) {
    std::cerr << std::setw(28) << name << std::setw(8) << std::exp(ratio.log_evaluations / ratio.count) << std::setw(8)
              << std::exp(ratio.log_seconds / ratio.count) << std::setw(8) << ratio.worst << '\n';
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "bench_evaluations: " << error.what() << '\n';
    return 2;
  }
}
