#include <algorithm>
#include <fbsplit_cli/report.hpp>
#include <fbsplit_io/output.hpp>
#include <iomanip>
#include <locale>
#include <nlohmann/json.hpp>
#include <sstream>

namespace fbsplit_cli {
namespace {

using Json = nlohmann::ordered_json;

Json to_json(const Report::Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return fbsplit_io::valid_utf8(*text);
  if (const auto* list = std::get_if<std::vector<std::string>>(&value)) {
    Json array = Json::array();
    for (const std::string& text : *list) array.push_back(fbsplit_io::valid_utf8(text));
    return array;
  }
  return std::visit([](const auto& number) { return Json(number); }, value);
}

}  // namespace

Report::Report(std::string status, bool definite, double objective) : definite_(definite) {
  set("status", std::move(status));
  set("objective", objective);
}

void Report::set(const std::string& name, Value value) {
  const auto found = std::ranges::find_if(fields_, [&](const auto& field) { return field.first == name; });
  if (found == fields_.end()) {
    fields_.emplace_back(name, std::move(value));
  } else {
    found->second = std::move(value);
  }
}

std::string Report::json() const {
  Json object = Json::object();
  for (const auto& [name, value] : fields_) object[name] = to_json(value);
  return object.dump() + '\n';
}

std::string Report::text() const {
  std::size_t width = 0;
  for (const auto& field : fields_) width = std::max(width, field.first.size());
  std::ostringstream out;
  out.imbue(std::locale::classic());
  for (const auto& [name, value] : fields_) {
    out << std::left << std::setw(static_cast<int>(width + 2)) << name;
    if (const auto* number = std::get_if<double>(&value)) {
      out << std::setprecision(name == "objective" || name == "intercept" ? 10 : 4) << *number;
    } else {
      // JSON's escapes keep a name from a file from steering the terminal.
      const std::string shown = to_json(value).dump();
      out << (std::holds_alternative<std::string>(value) ? shown.substr(1, shown.size() - 2) : shown);
    }
    out << '\n';
  }
  return out.str();
}

}  // namespace fbsplit_cli
