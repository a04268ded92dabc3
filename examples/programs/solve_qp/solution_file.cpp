#include "solution_file.hpp"

#include <cstddef>
#include <fbsplit_io/output.hpp>
#include <vector>

#include "optimality.hpp"

namespace qp {

std::string solution_csv(const fbsplit_io::QuadraticProgram& file, const Program& program, const Answer& answer) {
  std::string text = "kind,name,value,dual\n";
  const auto add = [&text](const char* kind, const std::vector<std::string>& names, const Vector& values,
                           const Vector& duals) {
    for (Index i = 0; i < values.size(); ++i) {
      // Adding 0 turns -0 into 0.
      text.append(kind).append(",").append(fbsplit_io::csv_text(names[static_cast<std::size_t>(i)]));
      text.append(",").append(fbsplit_io::csv_number(values[i] + 0.0));
      text.append(",").append(fbsplit_io::csv_number(duals[i] + 0.0)).append("\n");
    }
  };
  const double sign = file.maximize ? -1 : 1;
  const auto& [x, y] = answer.point;
  add("column", file.column_names, x, sign * reduced_costs(program, answer.point));
  add("row", file.row_names, program.a * x, sign * y);
  if (answer.ray.size() == 0) return text;

  const bool direction = answer.finding == Finding::unbounded;
  const Vector ray_x = direction ? answer.ray : Vector::Zero(x.size());
  const Vector ray_y = direction ? Vector::Zero(y.size()) : answer.ray;
  add("column_ray", file.column_names, ray_x, -(program.a.transpose() * ray_y));
  add("row_ray", file.row_names, program.a * ray_x, ray_y);
  return text;
}

}  // namespace qp
