#pragma once

#include <fbsplit_cli/report.hpp>
#include <fbsplit_cli/session.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace fbsplit_cli {

enum ExitCode : int { definite_answer = 0, limit = 1, bad_input = 2, failed_check = 3 };

/// A command line with the shared flags. A program adds its own, each bound to a variable that outlives run().
/// A name without dashes is a required positional argument.
class Program {
 public:
  /// `tolerance` is the default of --tol, and `tolerance_help` says what it bounds.
  Program(const std::string& name, const std::string& description, double tolerance, const std::string& tolerance_help);
  ~Program();

  /// A file to read, which no output may replace.
  void add_input(const std::string& name, std::string& path, const std::string& help);
  /// A file to write. Before the work starts it is tested for being writable and distinct from the other files.
  void add_output(const std::string& name, std::string& path, const std::string& help);
  /// A required number, finite and not negative.
  void add_weight(const std::string& name, double& value, const std::string& help);
  /// One of `choices`; required if `value` is empty.
  void add_choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
                  const std::string& help);
  void add_text(const std::string& name, std::string& value, const std::string& help);
  /// An option that may be repeated, with one value each time.
  void add_texts(const std::string& name, std::vector<std::string>& values, const std::string& help);
  void add_flag(const std::string& name, bool& value, const std::string& help);

  /// Parses the arguments, calls `work`, prints its report and returns the exit code. An exception is bad input.
  [[nodiscard]] int run(int argc, const char* const* argv, const std::function<Report(Session&)>& work);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fbsplit_cli
