// The flags, reports and exit codes that the programs share.
#include <algorithm>
#include <csignal>
#include <fbsplit_io/image.hpp>
#include <fbsplit_io/output.hpp>
#include <random>
#include <string>

#include "io/helpers.hpp"
#include "process.hpp"
#include "support/catch.hpp"

namespace command_line_test {

namespace {

/// A small job of "denoise", or of fit with the model `kind`, that reads `in` and writes `out.pgm` in the folder.
Command job(const Folder& folder, const std::string& kind) {
  if (kind == "denoise") {
    fbsplit_io::write_file(folder / "in", "P2 4 3 9  1 8 2 7  0 9 3 3  5 1 6 2\n");
    return {"denoise", folder / "in", folder / "out.pgm", "--weight", "0.1"};
  }
  fbsplit_io::write_file(folder / "in", "1 1:1 2:2\n-1 1:2 3:1\n1 2:1 3:3\n-1 1:1 2:1 3:1\n1 1:3 2:2 3:-1\n");
  return {"fit", folder / "in", "--model", kind, "--l1", "0.1", "--output", folder / "out.pgm"};
}

}  // namespace

TEST_CASE("--help lists the shared flags") {
  const Outcome outcome = run({GENERATE("denoise", "fit"), "--help"});
  CHECK(outcome.exit_code == 0);
  for (const char* flag :
       {"--tol", "--time-limit", "--max-iterations", "--method", "--check", "--history", "--json", "--threads"}) {
    CHECK(contains(outcome.out, flag));
  }
}

TEST_CASE("a run prints one report, and its history ends there") {
  const Folder folder;
  const Command command = job(folder, GENERATE("denoise", "lasso", "svm")) + Command{"--tol", "1e-8"};
  const Outcome outcome = run(command + Command{"--json", "--history", folder / "history"});
  CHECK(outcome.exit_code == 0);
  CHECK(outcome.err.empty());
  CHECK(std::ranges::count(outcome.out, '\n') == 1);
  CHECK(outcome.text("status") == "converged");

  const auto rows = read_csv(folder / "history");
  REQUIRE(rows.size() > 1);
  const auto column = [](const char* name) { return [name](const auto& row) { return std::stod(row.at(name)); }; };
  CHECK(std::ranges::is_sorted(rows, {}, column("iterations")));
  CHECK(std::ranges::is_sorted(rows, std::greater{}, column("objective")));
  CHECK(column("iterations")(rows.back()) == outcome.number("iterations"));
  CHECK(column("objective")(rows.back()) == outcome.number("objective"));
  CHECK(column("error")(rows.back()) == outcome.number("gap"));
  CHECK(column("seconds")(rows.back()) <= outcome.number("seconds"));
  CHECK_THAT(run(command).out, StartsWith("status "));
}

TEST_CASE("--check verifies the steps of both methods") {
  const Folder folder;
  const Command command = job(folder, GENERATE("denoise", "lasso", "logistic", "svm"));
  const std::string method = GENERATE("default", "plain");
  const Outcome outcome = run(command + Command{"--check", "--json", "--tol", "1e-3", "--method", method});
  INFO(outcome.out);
  CHECK(outcome.exit_code == 0);
  CHECK(outcome.json("check_passed") == "true");
  CHECK_FALSE(contains(outcome.text("check"), "no step"));
  CHECK(outcome.text("method") == method);
}

TEST_CASE("a limit gives exit code 1 and still writes the best point") {
  const Folder folder;
  const Command command = job(folder, GENERATE("denoise", "logistic", "svm")) + Command{"--json"};
  const Outcome timed = run(command + Command{"--time-limit", "0"});
  CHECK(timed.exit_code == 1);
  CHECK(timed.text("status") == "time_limit");
  CHECK_FALSE(contents(folder / "out.pgm").empty());

  const Outcome counted = run(command + Command{"--max-iterations", "7"});
  CHECK(counted.exit_code == 1);
  CHECK(counted.text("status") == "iteration_limit");
  CHECK(counted.number("iterations") == 7);
}

TEST_CASE("a tolerance below rounding ends the run") {
  const Folder folder;
  const Outcome outcome = run(job(folder, GENERATE("denoise", "lasso", "svm")) + Command{"--json", "--tol", "0"});
  INFO(outcome.out);
  CHECK(outcome.text("status") == (outcome.number("gap") == 0 ? "converged" : "precision_limit"));
  CHECK(outcome.number("gap") < 1e-9);
}

TEST_CASE("a terminal shows progress, and Ctrl-C returns the best point") {
  const Folder folder;
  const Command endless{"--tol", "0", "--method", "plain", "--json"};
  const Outcome image = interrupt(
      Command{"denoise", sample("shapes-noisy.pgm"), folder / "out.pgm", "--weight", "0.3"} + endless, SIGINT);
  CHECK(fbsplit_io::read_image(folder / "out.pgm").width == 128);

  std::mt19937 random(1);
  std::string text;
  for (int i = 0; i < 200; ++i) {
    text += std::to_string(i % 2);
    for (int j = 0; j < 100; ++j) text += ' ' + std::to_string(j) + ':' + std::to_string(100 + random() % 10);
    text += '\n';
  }
  fbsplit_io::write_file(folder / "in", text);
  const Outcome model = interrupt(
      Command{"fit", folder / "in", "--model", "svm", "--l1", "1", "--output", folder / "w"} + endless, SIGTERM);
  CHECK_THAT(contents(folder / "w"), StartsWith("feature,weight\n"));
  CHECK(model.number("objective") <= 200);  // that of zero weights

  for (const Outcome& outcome : {image, model}) {
    CHECK(contains(outcome.err, "evaluations"));
    CHECK(outcome.exit_code == 1);
    CHECK(outcome.text("status") == "interrupted");
  }
}

TEST_CASE("a failed run gives exit code 2 and its cause, and leaves the output intact") {
  const Folder folder;
  const Command command = job(folder, GENERATE("denoise", "lasso"));
  fbsplit_io::write_file(folder / "out.pgm", "earlier");
  const auto check_refused = [&](const Command& flags, const std::string& cause) {
    const Outcome outcome = run(command + flags);
    CAPTURE(flags, outcome.err);
    CHECK(outcome.exit_code == 2);
    CHECK(outcome.out.empty());
    CHECK(contains(outcome.err, cause));
    CHECK(contents(folder / "out.pgm") == "earlier");
    CHECK(folder.size() == 2);
  };
  check_refused({"--tol", "nan"}, "--tol");
  check_refused({"--time-limit", "-1"}, "--time-limit");
  check_refused({"--max-iterations", "0"}, "--max-iterations");
  check_refused({"--method", "fastest"}, "--method");
  check_refused({"--unknown"}, "--unknown");
  check_refused({"--history", folder / "missing/history"}, "missing/history");
  check_refused({"--history", folder / "in"}, "would replace");
  check_refused({"--history", folder / "out.pgm"}, "would replace");
  check_refused({"--history", "-", "--json"}, "standard output");
  fbsplit_io::write_file(folder / "in", "P2 4 3 9 1 8");
  check_refused({"--json"}, folder / "in");
}

TEST_CASE("a count is decimal, and may have an exponent") {
  const Folder folder;
  const Command command = job(folder, "svm") + Command{"--json", "--tol", "0", "--max-iterations"};
  for (const char* ten : {"010", "1e1"}) CHECK(run(command + Command{ten}).number("iterations") == 10);
  CHECK(run(job(folder, "lasso") + Command{"--max-iterations", "1e6"}).exit_code == 0);
  CHECK(run(command + Command{"1.5"}).exit_code == 2);
}

TEST_CASE("a weight is required, finite and not negative") {
  const Command command{"fit", sample("regression.libsvm"), "--model", "lasso"};
  for (const Command& flags : {Command{}, Command{"--l1", "-1"}, Command{"--l1", "inf"}, Command{"--l1", "1,5"}}) {
    const Outcome outcome = run(command + flags);
    CHECK(outcome.exit_code == 2);
    CHECK(contains(outcome.err, "--l1"));
  }
}

TEST_CASE("in a pipe, the report moves to standard error") {
  const Folder folder;
  fbsplit_io::write_file(folder / "in", "P2 2 1 255 65 100\n");
  const Outcome outcome = run({"denoise", "-", "-", "--weight", "0"}, folder / "in");
  CHECK(fbsplit_io::parse_image(outcome.out, "out") == fbsplit_io::read_image(folder / "in"));
  CHECK(contains(outcome.err, "converged"));
}

}  // namespace command_line_test
