// Total-variation denoising: min |x - f|^2 / 2 + weight sum |grad x|_2, by Chambolle-Pock.
#include <Eigen/Core>
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <fbsplit/operators/functions/group_norm.hpp>
#include <fbsplit/operators/functions/squared_l2.hpp>
#include <fbsplit/operators/rules/translate.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <fbsplit_cli/bounds.hpp>
#include <fbsplit_cli/program.hpp>
#include <fbsplit_cli/solve.hpp>
#include <fbsplit_io/image.hpp>
#include <fbsplit_machine/memory.hpp>
#include <functional>
#include <optional>
#include <string>

#include "objectives.hpp"

namespace {

using Eigen::VectorXd;
using Eigen::VectorXf;

/// A check costs about as much as three steps.
constexpr fbsplit::Options options{.check_interval = 15, .repair = false, .detect_no_solution = false};
/// In float a check, with its change of the balance, costs six steps. For a run of n = 100 steps, the interval that
/// wastes least on checks and on steps past the goal is then near sqrt(2 * 6 n).
constexpr fbsplit::Options float_options{.check_interval = 30, .repair = false, .detect_no_solution = false};

/// What a run in float allocates. It touches about half of it.
constexpr std::size_t bytes_per_sample = 200;

template <class Vector>
auto problem(const Vector& noisy, const denoise::Objectives& objectives, const fbsplit::Steps& steps) {
  return fbsplit::chambolle_pock(fbsplit::translate(fbsplit::squared_l2(), std::cref(noisy)),
                                 fbsplit::group_norm(2, objectives.weight()), objectives.gradient(), steps);
}

/// One image: its objectives, and the best point and bound so far.
class Task {
 public:
  Task(fbsplit_cli::Session& session, const fbsplit_io::Image& image, double weight)
      : session_(&session), objectives_(image, weight), bounds_(session.settings().tolerance) {}

  /// Returns the status of the last run.
  fbsplit::Status solve() {
    const fbsplit_cli::Settings& settings = session_->settings();
    const double weight = objectives_.weight();
    fbsplit::PrimalDual<VectorXd, VectorXd> start;
    double balance = 1;
    if (settings.method == "default" && !settings.check && weight >= 1e-4 && weight <= 100) {
      const auto rough = solve_in_float();
      if (bounds_.converged() || session_->limit_reached()) return rough.status;
      start = {rough.x.cast<double>(), rough.dual.cast<double>()};
      balance = rough.balance;
      bounds_.begin_run();
    } else {
      start = {objectives_.noisy(), VectorXd::Zero(objectives_.gradient().rows())};
    }
    // The two solutions that an iteration only approaches: of no weight or a flat image, and of a large weight.
    const VectorXd noisy = objectives_.noisy();
    offer(noisy);
    offer(objectives_.flattened());
    auto judge = [this](const auto& check) { return verdict(check); };
    fbsplit::Options limited = fbsplit_cli::within_limits(*session_, options);
    if (settings.method == "plain") limited.relaxation = 1;  // the default only over-relaxes on this problem
    return fbsplit::solve(problem(noisy, objectives_, {.balance = balance}), start, limited,
                          fbsplit_cli::Monitor(*session_, judge))
        .status;
  }

  [[nodiscard]] const fbsplit_cli::Bounds& bounds() const { return bounds_; }

 private:
  /// Steps in float take half the time. They end before rounding would hold the gap open.
  fbsplit::Result<VectorXf, VectorXf, VectorXf> solve_in_float() {
    auto judge = [this](const auto& check) -> std::optional<fbsplit_cli::Verdict> {
      if (check.iterations == 1 && !check.last) return std::nullopt;  // still the noisy image
      fbsplit_cli::Verdict result = verdict(check);
      result.done = result.done || bounds_.gap() <= 1e-5 || check.iterations >= 1000;
      return result;
    };
    const VectorXf noisy = objectives_.noisy().cast<float>();
    return fbsplit::solve(problem(noisy, objectives_, {.balance = 3.5, .convexity = 1}), noisy,
                          fbsplit_cli::within_limits(*session_, float_options), fbsplit_cli::Monitor(*session_, judge));
  }

  template <class Vector>
  void offer(const Vector& x) {
    bounds_.offer_point(x, objectives_.primal(x));
  }

  template <class Check>
  fbsplit_cli::Verdict verdict(const Check& check) {
    return bounds_.judge(check, [&] {
      offer(check.x());
      bounds_.offer_bound(objectives_.dual(check.dual()));
    });
  }

  fbsplit_cli::Session* session_;
  denoise::Objectives objectives_;
  fbsplit_cli::Bounds bounds_;
};

}  // namespace

int main(int argc, char** argv) {
  std::string input;
  std::string output;
  double weight = 0;
  fbsplit_cli::Program program("denoise", "Total-variation denoising: min |x - f|^2 / 2 + W sum |grad x|", 1e-4,
                               "Bound on the relative duality gap");
  program.add_input("IN", input, "PGM, PPM, PNG or JPEG; grey or colour; 8 or 16 bits");
  program.add_output("OUT", output, "In the format of its extension: .pgm, .ppm, .pnm, .png, .jpg or .jpeg");
  program.add_weight("--weight", weight, "W, for pixels from 0 to 1. Start near the standard deviation of the noise");

  return program.run(argc, argv, [&](fbsplit_cli::Session& session) {
    fbsplit_io::Image image = fbsplit_io::read_image(input);
    for (const std::string& warning : fbsplit_io::check_image_output(output, image)) session.warn(warning);
    session.start();
    fbsplit_machine::expect_allocations(bytes_per_sample * image.pixels.size());
    Task task(session, image, weight);
    const fbsplit::Status status = task.solve();
    session.stop();
    fbsplit_cli::Report report = task.bounds().report(session, status);
    std::ranges::copy(task.bounds().point(), image.pixels.begin());
    fbsplit_io::write_image(output, image);
    report.set("width", std::int64_t{image.width});
    report.set("height", std::int64_t{image.height});
    report.set("channels", std::int64_t{image.channels});
    return report;
  });
}
