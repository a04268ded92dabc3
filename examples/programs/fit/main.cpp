// Sparse linear models from a table or a LIBSVM file.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <fbsplit_cli/program.hpp>
#include <fbsplit_io/output.hpp>
#include <fbsplit_io/table.hpp>
#include <optional>
#include <stdexcept>
#include <string>

#include "models.hpp"

namespace {

/// The weights that are not zero, by the file's own names or indices, and then the intercept.
std::string weights_csv(const fbsplit_io::Dataset& data, const Eigen::VectorXd& weights,
                        std::optional<double> intercept) {
  std::string csv = "feature,weight\n";
  for (std::size_t j = 0; j < data.feature_indices.size(); ++j) {
    const double weight = weights[static_cast<Eigen::Index>(j)];
    if (weight == 0) continue;
    csv += data.feature_names.empty() ? std::to_string(data.feature_indices[j])
                                      : fbsplit_io::csv_text(data.feature_names[j]);
    csv += ',' + fbsplit_io::csv_number(weight) + '\n';
  }
  if (intercept) csv += "(intercept)," + fbsplit_io::csv_number(*intercept) + '\n';
  return csv;
}

}  // namespace

int main(int argc, char** argv) {
  std::string input;
  std::string model;
  std::string output;
  double l1 = 0;
  bool has_intercept = false;
  fbsplit_io::TableOptions table;
  std::string decimal = "auto";
  fbsplit_cli::Program program("fit", "A sparse linear model: min (sum of losses) + L |w|_1", 1e-6,
                               "Bound on the relative duality gap");
  program.add_input("FILE", input, "Samples as CSV, TSV or LIBSVM, plain or compressed with gzip, bzip2 or xz");
  program.add_choice("--model", model, {"lasso", "logistic", "svm"}, "Half the squared error, logistic or hinge loss");
  program.add_weight("--l1", l1, "L, the weight of the penalty");
  program.add_flag("--intercept", has_intercept, "Add a constant to the model, with no penalty on it");
  program.add_text("--label", table.label, "A table's column of labels, by name or number; the default is the first");
  program.add_texts("--ignore", table.ignored, "A table's column that is not a feature; may be repeated");
  program.add_choice("--decimal", decimal, {"auto", "point", "comma"}, "A table's decimal mark");
  program.add_output("--output", output, "Write the weights that are not zero as CSV");

  return program.run(argc, argv, [&](fbsplit_cli::Session& session) {
    const bool classifies = model != "lasso";
    if (decimal != "auto") table.decimal_mark = decimal == "point" ? '.' : ',';
    const fbsplit_io::Dataset data = fbsplit_io::read_dataset(
        input, classifies ? fbsplit_io::Labels::two_classes : fbsplit_io::Labels::numeric, table);
    for (const std::string& warning : data.warnings) session.warn(warning);
    session.start();
    auto [report, weights, intercept] = fit::fit_model(session, data, model, l1, has_intercept);
    session.stop();
    if (!weights.allFinite() || !std::isfinite(intercept.value_or(0)))
      throw std::invalid_argument("a weight overflows: a feature's values are too small");
    if (!output.empty()) fbsplit_io::write_file(output, weights_csv(data, weights, intercept));

    report.set("samples", std::int64_t{data.features.rows});
    report.set("features", std::int64_t{data.features.columns});
    report.set("nonzero_weights", std::int64_t{(weights.array() != 0).count()});
    if (intercept) report.set("intercept", *intercept);
    if (!data.label_name.empty()) report.set("label", data.label_name);
    if (classifies) {
      report.set("negative_class", data.class_names[0]);
      report.set("positive_class", data.class_names[1]);
    }
    return report;
  });
}
