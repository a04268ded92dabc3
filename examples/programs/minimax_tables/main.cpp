// Recomputes the tables and figures of Sadeghi, Banert and Giselsson (arXiv 2208.05498).
#include <exception>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "experiment.hpp"
#include "figures.hpp"

namespace {

constexpr const char* usage = R"(usage: minimax_tables [--csv] [--check] [--plot DIR] [--table N]

Solves max_y min_x xy from (3, 3), with gamma = 0.1 and beta_bar = 0.001, and prints the
evaluations until |p| <= 1e-6 beside the counts that the paper gives.

  --csv       print the columns table,parameter,iterations,published
  --check     verify every step of every row with the Lyapunov checker (21 million steps)
  --plot DIR  draw figure1.svg to figure3.svg, one for each table, and overview.svg in DIR
  --table N   only table N: 1 (exponent e), 2 (kappa) or 3 (kappa, fine grid)
  --help      print this text

Exit status: 0; 1 if a check fails or output cannot be written; 2 for a wrong argument.
)";

struct Request {
  bool help = false;
  bool csv = false;
  bool check = false;
  std::optional<std::filesystem::path> plot;
  std::vector<int> tables{1, 2, 3};
};

struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

Request parse(const std::vector<std::string>& arguments) {
  Request request;
  for (auto next = arguments.begin(); next != arguments.end();) {
    const std::string& option = *next++;
    const auto value = [&] {
      if (next == arguments.end() || next->empty() || next->starts_with("--"))
        throw UsageError(option + " needs a value");
      return *next++;
    };
    if (option == "--help" || option == "-h") {
      request.help = true;
    } else if (option == "--csv") {
      request.csv = true;
    } else if (option == "--check") {
      request.check = true;
    } else if (option == "--plot") {
      request.plot = value();
    } else if (option == "--table") {
      const std::string table = value();
      if (table != "1" && table != "2" && table != "3") throw UsageError("--table is 1, 2 or 3, not " + table);
      request.tables = {std::stoi(table)};
    } else {
      throw UsageError("unknown argument " + option);
    }
  }
  return request;
}

void write(const std::filesystem::path& path, const std::string& text) {
  std::ofstream file(path);
  file << text;
  file.close();
  if (!file) throw std::runtime_error("cannot write " + path.string());
}

void plot(const std::filesystem::path& folder, const std::vector<int>& tables) {
  std::filesystem::create_directories(folder);
  for (const int table : tables) {
    write(folder / ("figure" + std::to_string(table) + ".svg"), minimax::table_figure(table));
  }
  write(folder / "overview.svg", minimax::overview_figure());
}

void print_heading(int table, bool check) {
  const char* title = table == 1   ? "Interpolation{e}, from forward-backward (e = 0) to Halpern (e = 1)"
                      : table == 2 ? "FixedKappa{kappa}"
                                   : "FixedKappa{kappa}, around the best value";
  std::cout << "Table " << table << ": " << title << '\n'
            << std::setw(7) << (table == 1 ? "e" : "kappa") << "  evaluations    published"
            << (check ? "  checker\n" : "\n");
}

/// Returns whether every check passed.
bool print_table(int table, const Request& request) {
  if (!request.csv) print_heading(table, request.check);
  bool passed = true;
  for (const minimax::Row& row : minimax::rows()) {
    if (row.table != table) continue;
    const auto outcome = minimax::run(row, request.check);
    const std::string value = minimax::value_text(row);
    if (request.csv) {
      std::cout << table << ',' << value << ',' << outcome.evaluations << ',' << row.published;
    } else {
      std::cout << std::setw(7) << value << std::setw(13) << outcome.evaluations << std::setw(13) << row.published;
      if (request.check) std::cout << (outcome.passed ? "  passed" : "  FAILED");
      if (outcome.evaluations != row.published) std::cout << "  differs: see docs/mathematics.md";
    }
    std::cout << '\n' << std::flush;
    if (!outcome.passed) std::cerr << "table " << table << ", " << value << ": " << outcome.report << '\n';
    passed = passed && outcome.passed;
  }
  if (!request.csv && table != request.tables.back()) std::cout << '\n';
  return passed;
}

}  // namespace

int main(int argc, char** argv) try {
  const Request request = parse({argv + 1, argv + argc});
  if (request.help) {
    std::cout << usage;
    return 0;
  }
  if (request.plot) plot(*request.plot, request.tables);
  if (request.csv) std::cout << "table,parameter,iterations,published\n";
  bool passed = true;
  for (const int table : request.tables) passed = print_table(table, request) && passed;
  if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
  return passed ? 0 : 1;
} catch (const UsageError& error) {
  std::cerr << "minimax_tables: " << error.what() << "\nTry minimax_tables --help.\n";
  return 2;
} catch (const std::exception& error) {
  std::cerr << "minimax_tables: " << error.what() << '\n';
  return 1;
}
