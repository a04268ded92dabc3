#include "mps_model.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "text.hpp"

namespace fbsplit_io::detail {
namespace {

std::pair<double, double> row_bounds(const MpsModel::Row& row, std::string_view file) {
  if (row.sides) return *row.sides;
  const double rhs = row.rhs ? row.rhs->value : 0;
  if (std::isinf(rhs) && (row.range || row.type != (rhs > 0 ? 'L' : 'G'))) {
    throw InputError(file, row.rhs->line, "row " + quote(row.name) + " cannot have this infinite right-hand side");
  }
  if (!row.range) return {row.type == 'L' ? -infinity : rhs, row.type == 'G' ? infinity : rhs};
  const double width = std::abs(row.range->value);
  if (row.type == 'L' || (row.type == 'E' && row.range->value < 0)) return {rhs - width, rhs};
  return {rhs, rhs + width};
}

void add_rows(MpsModel& model, std::string_view file, QuadraticProgram& program) {
  sort_entries(model.linear);
  if (const Entry* repeat = find_repeat(model.linear)) {
    throw InputError(file, repeat->line,
                     "column " + quote(model.columns[repeat->column].name) + " has a second coefficient in row " +
                         quote(model.rows[repeat->row].name));
  }
  Tally dropped;
  std::vector<std::size_t> position;
  for (const MpsModel::Row& row : model.rows) {
    const bool objective = position.size() == model.objective;
    position.push_back(program.row_names.size());
    if (row.type != 'N') {
      const auto [lower, upper] = row_bounds(row, file);
      program.row_names.emplace_back(row.name);
      program.row_lower.push_back(lower);
      program.row_upper.push_back(upper);
    } else if (!objective) {
      dropped.add(row.name);
    } else if (row.rhs) {
      if (std::isinf(row.rhs->value)) throw InputError(file, row.rhs->line, "the objective constant is infinite");
      program.constant = 0 - row.rhs->value;
    }
  }
  dropped.report("N rows other than the objective are ignored", program.warnings);

  program.cost.assign(model.columns.size(), 0);
  for (const Entry& entry : model.linear) {
    if (entry.row == model.objective) program.cost[entry.column] = entry.value;
  }
  std::erase_if(model.linear, [&](const Entry& entry) { return model.rows[entry.row].type == 'N'; });
  for (Entry& entry : model.linear) entry.row = position[entry.row];
  program.constraints = compress(model.linear, program.row_names.size(), model.columns.size());
}

void add_columns(const MpsModel& model, QuadraticProgram& program) {
  Tally integer;
  Tally binary;
  Tally negative;
  Tally crossed;
  for (const MpsModel::Column& column : model.columns) {
    double lower = column.lower.value_or(0);
    double upper = column.upper.value_or(infinity);
    if (column.integer) integer.add(column.name);
    if (column.integer && !column.lower && !column.upper) {
      upper = 1;
      binary.add(column.name);
    }
    if (upper < 0 && !column.lower) {
      lower = -infinity;
      negative.add(column.name);
    }
    if (lower > upper) crossed.add(column.name);
    program.column_names.emplace_back(column.name);
    program.column_lower.push_back(lower);
    program.column_upper.push_back(upper);
  }
  integer.report("integer variables are relaxed to continuous ones", program.warnings);
  binary.report("integer variables without bounds get the bounds 0 and 1", program.warnings);
  negative.report("a negative upper bound without a lower one makes the lower bound -infinity", program.warnings);
  crossed.report("a lower bound exceeds its upper bound", program.warnings);
}

void add_quadratic(MpsModel& model, std::string_view file, QuadraticProgram& program) {
  std::vector<Entry>& entries = model.quadratic;
  const auto refuse = [&](const Entry& entry, const char* cause) {
    throw InputError(file, entry.line,
                     "the quadratic entry of " + quote(model.columns[entry.column].name) + " and " +
                         quote(model.columns[entry.row].name) + cause);
  };
  const auto mirror = [](Entry entry) {
    std::swap(entry.row, entry.column);
    return entry;
  };
  const auto before = [](const Entry& a, const Entry& b) {
    return std::pair(a.column, a.row) < std::pair(b.column, b.row);
  };
  sort_entries(entries);
  if (const Entry* repeat = find_repeat(entries)) refuse(*repeat, " is given twice");

  std::vector<Entry> mirrored(entries.size());
  std::transform(entries.begin(), entries.end(), mirrored.begin(), mirror);
  sort_entries(mirrored);
  auto twin = mirrored.cbegin();
  for (const Entry& entry : entries) {
    while (twin != mirrored.cend() && before(*twin, entry)) ++twin;
    const bool paired = twin != mirrored.cend() && !before(entry, *twin);
    if (model.both_triangles && entry.value != (paired ? twin->value : 0)) {
      refuse(entry, " differs from its mirror image: QMATRIX lists a whole symmetric matrix, QUADOBJ one triangle");
    }
    if (!model.both_triangles && paired && entry.row != entry.column && entry.line >= twin->line) {
      refuse(entry, " is given in both triangles: this section lists one, QMATRIX both");
    }
  }
  if (!model.both_triangles) {
    std::erase_if(mirrored, [](const Entry& entry) { return entry.row == entry.column; });
    entries.insert(entries.end(), mirrored.begin(), mirrored.end());
    sort_entries(entries);
  }
  program.quadratic = compress(entries, model.columns.size(), model.columns.size());
}

}  // namespace

void MpsModel::set_bounds(Column& column, std::optional<double> lower, std::optional<double> upper, std::size_t line) {
  const bool replaces =
      (lower && column.lower && lower != column.lower) || (upper && column.upper && upper != column.upper);
  if (replaces && !std::exchange(warned_of_replacement, true)) {
    warnings.push_back("line " + std::to_string(line) + ": a later bound replaces an earlier one, first on column " +
                       quote(column.name));
  }
  if (lower) column.lower = lower;
  if (upper) column.upper = upper;
}

QuadraticProgram to_program(MpsModel model, std::string_view file, Sense sense) {
  QuadraticProgram program;
  program.name = model.name;
  program.maximize = sense == Sense::as_written ? model.maximize.value_or(false) : sense == Sense::maximize;
  program.warnings = std::move(model.warnings);
  if (model.maximize && *model.maximize != program.maximize) {
    program.warnings.push_back(std::string("the file's own sense, to ") + (program.maximize ? "minimise" : "maximise") +
                               ", is overruled");
  }
  add_rows(model, file, program);
  add_columns(model, program);
  add_quadratic(model, file, program);
  return program;
}

}  // namespace fbsplit_io::detail
