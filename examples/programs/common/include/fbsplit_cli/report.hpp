#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace fbsplit_cli {

/// What a program prints: named values, in order.
class Report {
 public:
  using Value = std::variant<bool, std::int64_t, double, std::string, std::vector<std::string>>;

  /// `definite` tells an answer (exit code 0) from a limit (1).
  Report(std::string status, bool definite, double objective);

  /// Appends a field, or replaces the one of that name. Text need not be valid UTF-8.
  void set(const std::string& name, Value value);

  [[nodiscard]] bool definite() const { return definite_; }
  /// One object on one line. A number that is not finite becomes null.
  [[nodiscard]] std::string json() const;
  /// A line for each field.
  [[nodiscard]] std::string text() const;

 private:
  std::vector<std::pair<std::string, Value>> fields_;
  bool definite_;
};

}  // namespace fbsplit_cli
