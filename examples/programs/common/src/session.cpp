#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <fbsplit_cli/session.hpp>
#include <fbsplit_io/output.hpp>
#include <utility>

namespace fbsplit_cli {
namespace {

constexpr double progress_period = 0.25;

/// Milliseconds on the monotonic clock at the first signal; 0 before it.
std::atomic<std::int64_t> signalled_at{0};

/// A second signal ends the process, unless it comes at once: `timeout` and some shells deliver each one twice.
void on_signal(int number) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = 1 + std::int64_t{time.tv_sec} * 1000 + time.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  if (signalled_at.compare_exchange_strong(first, now) || now - first < 500) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

Session::Session(std::string program, Settings settings)
    : program_(std::move(program)),
      settings_(std::move(settings)),
      shows_progress_(!settings_.quiet && isatty(STDERR_FILENO) == 1) {}

void Session::start() {
  struct sigaction action{};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
  began_ = Clock::now();
  cpu_began_ = std::clock();
}

void Session::stop() {
  if (!stopped_at_) cpu_seconds_ = static_cast<double>(std::clock() - cpu_began_) / CLOCKS_PER_SEC;
  stopped_at_ = seconds();
  clear_progress();
}

double Session::seconds() const {
  return stopped_at_ ? *stopped_at_ : std::chrono::duration<double>(Clock::now() - began_).count();
}

bool Session::interrupted() { return signalled_at != 0; }

std::optional<std::string> Session::limit_reached() const {
  if (interrupted()) return "interrupted";
  if (iterations_ >= settings_.max_iterations) return "iteration_limit";
  if (seconds() >= settings_.time_limit) return "time_limit";
  return std::nullopt;
}

void Session::warn(const std::string& message) {
  clear_progress();
  std::fprintf(stderr, "%s: warning: %s\n", program_.c_str(), message.c_str());
  warnings_.push_back(message);
}

void Session::record(std::int64_t iterations, double residual, const Quality& quality) {
  if (settings_.history.empty() && !shows_progress_) return;
  const Row row{iterations_ + iterations, seconds(), residual, quality};
  if (!settings_.history.empty()) history_.push_back(row);
  if (!shows_progress_ || row.seconds < progress_shown_at_.value_or(0) + progress_period) return;
  progress_shown_at_ = row.seconds;
  std::fprintf(stderr, "\r%lld evaluations, %.1f s: objective %.10g, error %.1e\033[K",
               static_cast<long long>(row.iterations), row.seconds, quality.objective, quality.error);
}

void Session::clear_progress() {
  if (std::exchange(progress_shown_at_, std::nullopt)) std::fputs("\r\033[K", stderr);
}

void Session::record_check(bool passed, const std::string& report) {
  if (check_failed_) return;
  check_failed_ = !passed;
  check_report_ = report;
}

void Session::finish(Report& report) {
  stop();
  report.set("iterations", iterations_);
  report.set("seconds", seconds());
  report.set("cpu_seconds", cpu_seconds_);
  report.set("threads", std::int64_t{settings_.threads});
  report.set("method", settings_.method);
  if (settings_.check) {
    report.set("check_passed", !check_failed_);
    report.set("check", check_report_.empty() ? "checker: no step was needed" : check_report_);
  }
  if (settings_.json) report.set("warnings", warnings_);
  if (settings_.history.empty()) return;

  std::string csv = "iterations,seconds,objective,error,residual\n";
  for (const Row& row : history_) {
    csv += std::to_string(row.iterations);
    for (const double value : {row.seconds, row.quality.objective, row.quality.error, row.residual}) {
      csv += ',' + fbsplit_io::csv_number(value);
    }
    csv += '\n';
  }
  fbsplit_io::write_file(settings_.history, csv);
}

}  // namespace fbsplit_cli
