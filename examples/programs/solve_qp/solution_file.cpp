#include "solution_file.hpp"

#include <cstddef>
#include <fbsplit_io/output.hpp>
#include <vector>

namespace solve_qp {

std::string solution_csv(const fbsplit_io::QuadraticProgram& file, const qp::Program<>& program, const Answer& answer) {
  using Vector = Eigen::VectorXd;
  std::string text = "kind,name,value,dual\n";
  const auto add = [&text](const char* kind, const std::vector<std::string>& names, const Vector& values,
                           const Vector& duals) {
    for (Eigen::Index i = 0; i < values.size(); ++i) {
      // Adding 0 turns -0 into 0.
      text.append(kind).append(",").append(fbsplit_io::csv_text(names[static_cast<std::size_t>(i)]));
      text.append(",").append(fbsplit_io::csv_number(values[i] + 0.0));
      text.append(",").append(fbsplit_io::csv_number(duals[i] + 0.0)).append("\n");
    }
  };
  // The file's multipliers have the other sign: they are the change of the optimum for a rise of the bound.
  const double sign = file.maximize ? -1 : 1;
  add("column", file.column_names, answer.x,
      sign * (program.p * answer.x + program.q + program.a.transpose() * answer.dual));
  add("row", file.row_names, program.a * answer.x, -sign * answer.dual);
  const qp::Point<double>& ray = answer.ray;
  if (ray.x.isZero(0) && ray.dual.isZero(0)) return text;

  add("column_ray", file.column_names, ray.x, program.a.transpose() * ray.dual);
  add("row_ray", file.row_names, program.a * ray.x, -ray.dual);
  return text;
}

}  // namespace solve_qp
