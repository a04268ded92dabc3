#pragma once

#include <chrono>
#include <cstdint>
#include <ctime>
#include <fbsplit_cli/report.hpp>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace fbsplit_cli {

/// The flags that every program has.
struct Settings {
  double tolerance = 1e-6;
  double time_limit = std::numeric_limits<double>::infinity();
  std::int64_t max_iterations = std::numeric_limits<std::int64_t>::max();
  int threads = 1;
  std::string method = "default";
  std::string history;
  bool check = false;
  bool json = false;
  bool quiet = false;
};

/// How good a point is, in the program's own terms.
struct Quality {
  double objective = 0;
  double error = std::numeric_limits<double>::infinity();  ///< what --tol bounds
};

/// One invocation of a program: its clock, limits, history and warnings. It may span several calls of solve().
class Session {
 public:
  Session(std::string program, Settings settings);

  [[nodiscard]] const Settings& settings() const { return settings_; }

  /// To be called once the input is read: starts the clock, and from now on Ctrl-C ends a run instead of the process.
  void start();
  /// To be called before the output is written: stops the clock.
  void stop();
  [[nodiscard]] double seconds() const;
  [[nodiscard]] static bool interrupted();

  /// Evaluations of the runs that have ended.
  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  void count_iterations(std::int64_t count) { iterations_ += count; }
  /// "interrupted", "time_limit" or "iteration_limit" if no further run should start.
  [[nodiscard]] std::optional<std::string> limit_reached() const;

  /// Prints to standard error, and adds to the report's "warnings".
  void warn(const std::string& message);
  /// Adds a row to the history and shows progress. `iterations` counts from the start of the current run.
  void record(std::int64_t iterations, double residual, const Quality& quality);
  /// Notes the checker's verdict on a run. The first failure is kept.
  void record_check(bool passed, const std::string& report);
  [[nodiscard]] bool check_failed() const { return check_failed_; }

  /// Writes the history file, and adds the shared fields to `report`.
  void finish(Report& report);

 private:
  using Clock = std::chrono::steady_clock;

  struct Row {
    std::int64_t iterations;
    double seconds;
    double residual;
    Quality quality;
  };

  void clear_progress();

  std::string program_;
  Settings settings_;
  Clock::time_point began_ = Clock::now();
  std::optional<double> stopped_at_;
  std::clock_t cpu_began_ = std::clock();
  double cpu_seconds_ = 0;
  std::int64_t iterations_ = 0;
  std::vector<Row> history_;
  std::vector<std::string> warnings_;
  std::string check_report_;
  bool check_failed_ = false;
  bool shows_progress_;
  std::optional<double> progress_shown_at_;
};

}  // namespace fbsplit_cli
