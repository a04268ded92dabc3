#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fbsplit/version.hpp>
#include <fbsplit_cli/program.hpp>
#include <fbsplit_io/output.hpp>
#include <fbsplit_machine/threads.hpp>
#include <iostream>
#include <new>
#include <stdexcept>

namespace fbsplit_cli {
namespace {

/// Accepts the numbers for which `holds` is true. CLI11's ranges let NaN through.
CLI::Validator number(const std::string& what, bool (*holds)(double)) {
  const auto test = [=](const std::string& text) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    return !text.empty() && *end == '\0' && holds(value) ? std::string{} : "'" + text + "' is not " + what;
  };
  return {test, ""};
}

/// Accepts a whole number from 1 to `most`, such as 1e6, and respells it. CLI11 would read 010 as octal.
CLI::Validator count_up_to(double most, const std::string& shown) {
  const auto respell = [=](std::string& text) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (*end != '\0' || !(value >= 1 && value <= most) || value != std::floor(value)) {
      return "'" + text + "' is not a whole number from 1 to " + shown;
    }
    text = std::to_string(std::llround(value));
    return std::string{};
  };
  return {respell, ""};
}

CLI::Validator non_negative() {
  return number("a finite number >= 0", [](double x) { return x >= 0 && std::isfinite(x); });
}

CLI::Validator file_name() {
  return {[](const std::string& text) { return std::string{text.empty() ? "the file name is empty" : ""}; }, ""};
}

std::string version() {
  return std::to_string(FBSPLIT_VERSION_MAJOR) + '.' + std::to_string(FBSPLIT_VERSION_MINOR) + '.' +
         std::to_string(FBSPLIT_VERSION_PATCH);
}

bool is_standard_output(const std::string* path) { return *path == "-" || *path == "/dev/stdout"; }

}  // namespace

struct Program::State {
  CLI::App app;
  Settings settings;
  std::string tolerance_help;
  std::vector<const std::string*> inputs;
  std::vector<const std::string*> outputs;

  CLI::Option* add_file(const std::string& name, std::string& path, const std::string& help) {
    return app.add_option(name, path, help)->type_name("FILE")->check(file_name())->required(name.front() != '-');
  }

  /// Last, so that --help lists them after the program's own.
  void add_shared_flags() {
    app.add_option("--tol", settings.tolerance, tolerance_help)->check(non_negative())->capture_default_str();
    app.add_option("--time-limit", settings.time_limit, "Stop after this time, with the best point so far")
        ->type_name("SECONDS")
        ->check(number("a number >= 0", [](double x) { return x >= 0; }));
    app.add_option("--max-iterations", settings.max_iterations, "Stop after this many evaluations")
        ->transform(count_up_to(1e18, "1e18"));
    settings.threads = fbsplit_machine::default_threads();
    app.add_option("--threads", settings.threads, "The most threads to use; a small problem uses one")
        ->transform(count_up_to(fbsplit_machine::most_threads, std::to_string(fbsplit_machine::most_threads)))
        ->capture_default_str();
    app.add_option("--method", settings.method, "plain is the textbook iteration, with no acceleration")
        ->check(CLI::IsMember({"default", "plain"}))
        ->capture_default_str();
    app.add_flag("--check", settings.check, "Verify every step with the Lyapunov checker (slow)");
    add_file("--history", settings.history,
             "Write CSV with a row for the best point so far, each time the error is measured");
    outputs.push_back(&settings.history);
    app.add_flag("--json", settings.json, "Print the report as one JSON object");
    app.add_flag("--quiet", settings.quiet, "Show no progress on a terminal");
  }

  void check_outputs() {
    std::erase_if(outputs, [](const std::string* path) { return path->empty(); });
    if (std::ranges::count_if(outputs, is_standard_output) + (settings.json ? 1 : 0) > 1) {
      throw std::invalid_argument("standard output can take only one of the output files and --json");
    }
    std::vector<const std::string*> taken = inputs;
    for (const std::string* path : outputs) {
      for (const std::string* other : taken) {
        if (fbsplit_io::same_file(*path, *other)) {
          throw fbsplit_io::OutputError(*path, "would replace " + *other + ", which this run also uses");
        }
      }
      fbsplit_io::check_writable(*path);
      taken.push_back(path);
    }
  }

  int report(const std::function<Report(Session&)>& work) {
    check_outputs();
    fbsplit_machine::use_threads(settings.threads);
    Session session(app.get_name(), settings);
    Report result = work(session);
    session.finish(result);
    const std::string text = settings.json ? result.json() : result.text();
    if (std::ranges::any_of(outputs, is_standard_output)) {
      std::cerr << text;
    } else {
      fbsplit_io::write_file("-", text);
    }
    if (session.check_failed()) return failed_check;
    return result.definite() ? definite_answer : limit;
  }

  [[nodiscard]] int refuse(const std::string& cause) const {
    std::cerr << app.get_name() << ": " << cause << '\n';
    return bad_input;
  }
};

Program::Program(const std::string& name, const std::string& description, double tolerance,
                 const std::string& tolerance_help)
    : state_(std::make_unique<State>()) {
  state_->settings.tolerance = tolerance;
  state_->tolerance_help = tolerance_help;
  state_->app.name(name)->description(description);
  state_->app.footer("Exit code: 0 for a definite answer, 1 for a limit, 2 for bad input, 3 if --check fails.");
  state_->app.set_version_flag("--version", name + " (fbsplit " + version() + ")");
}

Program::~Program() = default;

void Program::add_input(const std::string& name, std::string& path, const std::string& help) {
  state_->add_file(name, path, help);
  state_->inputs.push_back(&path);
}

void Program::add_output(const std::string& name, std::string& path, const std::string& help) {
  state_->add_file(name, path, help);
  state_->outputs.push_back(&path);
}

void Program::add_weight(const std::string& name, double& value, const std::string& help) {
  state_->app.add_option(name, value, help)->required()->check(non_negative());
}

void Program::add_choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
                         const std::string& help) {
  state_->app.add_option(name, value, help)
      ->check(CLI::IsMember(choices))
      ->required(value.empty())
      ->capture_default_str();
}

void Program::add_text(const std::string& name, std::string& value, const std::string& help) {
  state_->app.add_option(name, value, help);
}

void Program::add_texts(const std::string& name, std::vector<std::string>& values, const std::string& help) {
  state_->app.add_option(name, values, help)->allow_extra_args(false);
}

void Program::add_flag(const std::string& name, bool& value, const std::string& help) {
  state_->app.add_flag(name, value, help);
}

int Program::run(int argc, const char* const* argv, const std::function<Report(Session&)>& work) {
  try {
    state_->add_shared_flags();
    state_->app.parse(argc, argv);
    return state_->report(work);
  } catch (const CLI::Success& request) {
    return state_->app.exit(request);
  } catch (const CLI::ParseError& error) {
    return state_->refuse(std::string(error.what()) + "; see --help");
  } catch (const std::bad_alloc&) {
    return state_->refuse("the problem does not fit in memory");
  } catch (const std::exception& error) {
    return state_->refuse(error.what());
  }
}

}  // namespace fbsplit_cli
