#pragma once

#include <Eigen/Core>
#include <fbsplit_cli/report.hpp>
#include <fbsplit_cli/session.hpp>
#include <fbsplit_io/libsvm.hpp>
#include <optional>
#include <string>

namespace fit {

struct Fitted {
  fbsplit_cli::Report report;
  Eigen::VectorXd weights;  ///< one for each column of the data
  std::optional<double> intercept{};
};

/// Minimises the loss of `model` ("lasso", "logistic" or "svm") plus l1 |w|_1, which leaves out the intercept.
Fitted fit_model(fbsplit_cli::Session& session, const fbsplit_io::Dataset& data, const std::string& model, double l1,
                 bool intercept);

}  // namespace fit
