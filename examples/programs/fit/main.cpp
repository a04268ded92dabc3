// Sparse linear models from a LIBSVM file.
#include <cstddef>
#include <cstdint>
#include <fbsplit_cli/program.hpp>
#include <fbsplit_io/libsvm.hpp>
#include <fbsplit_io/output.hpp>
#include <stdexcept>
#include <string>

#include "models.hpp"

namespace {

/// The weights that are not zero, by the file's own feature indices.
std::string weights_csv(const fbsplit_io::Dataset& data, const Eigen::VectorXd& weights) {
  std::string csv = "feature,weight\n";
  for (std::size_t j = 0; j < data.feature_indices.size(); ++j) {
    const double weight = weights[static_cast<Eigen::Index>(j)];
    if (weight != 0) csv += std::to_string(data.feature_indices[j]) + ',' + fbsplit_io::csv_number(weight) + '\n';
  }
  return csv;
}

}  // namespace

int main(int argc, char** argv) {
  std::string input;
  std::string model;
  std::string output;
  double l1 = 0;
  fbsplit_cli::Program program("fit", "A sparse linear model with no intercept: min (sum of losses) + L |w|_1", 1e-6,
                               "Bound on the relative duality gap");
  program.add_input("FILE", input, "Samples in the LIBSVM format, plain or gzipped");
  program.add_choice("--model", model, {"lasso", "logistic", "svm"}, "Half the squared error, logistic or hinge loss");
  program.add_weight("--l1", l1, "L, the weight of the penalty");
  program.add_output("--output", output, "Write the weights that are not zero as CSV");

  return program.run(argc, argv, [&](fbsplit_cli::Session& session) {
    const bool classifies = model != "lasso";
    const fbsplit_io::Dataset data =
        fbsplit_io::read_libsvm(input, classifies ? fbsplit_io::Labels::two_classes : fbsplit_io::Labels::numeric);
    session.start();
    auto [report, weights] = fit::fit_model(session, data, model, l1);
    session.stop();
    if (!weights.allFinite()) throw std::invalid_argument("a weight overflows: a feature's values are too small");
    if (!output.empty()) fbsplit_io::write_file(output, weights_csv(data, weights));

    report.set("samples", std::int64_t{data.features.rows});
    report.set("features", std::int64_t{data.features.columns});
    report.set("nonzero_weights", std::int64_t{(weights.array() != 0).count()});
    if (classifies) {
      report.set("negative_class", data.class_names[0]);
      report.set("positive_class", data.class_names[1]);
    }
    return report;
  });
}
