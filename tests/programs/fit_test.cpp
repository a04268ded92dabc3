#include <cmath>
#include <cstddef>
#include <fbsplit_io/libsvm.hpp>
#include <fbsplit_io/output.hpp>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "io/helpers.hpp"
#include "process.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

namespace fit_test {

namespace {

using fbsplit_io::csv_number;

struct Fitted {
  Outcome outcome;
  std::map<int, double> weights;
  std::map<std::string, double> named;
};

Fitted fit(const std::string& text, const std::string& model, const std::string& l1, const Command& flags = {}) {
  const Folder folder;
  fbsplit_io::write_file(folder / "data", text);
  const Command command{"fit", folder / "data", "--model", model, "--l1", l1, "--output", folder / "weights", "--json"};
  Fitted result{run(command + flags), {}, {}};
  INFO(result.outcome.out << result.outcome.err);
  REQUIRE(result.outcome.exit_code == 0);
  CHECK(result.outcome.text("status") == "converged");
  for (const auto& row : read_csv(folder / "weights")) {
    const std::string& feature = row.at("feature");
    const bool indexed = feature[0] != '"' && feature[0] != '(';
    (indexed ? result.weights[std::stoi(feature)] : result.named[feature]) = std::stod(row.at("weight"));
  }
  return result;
}

/// Three samples of the class `often` and one of `once`, which have only the feature `entry`.
std::string three_to_one(const std::string& often, const std::string& once, const std::string& entry) {
  std::string text;
  for (const std::string& label : {often, once, often, often}) text.append(label).append(" ").append(entry) += '\n';
  return text;
}

/// A sample file with column j times 10^(4 (j mod 5) - 8).
std::string rescaled(const std::string& name) {
  const auto data = fbsplit_io::read_libsvm(sample(name), fbsplit_io::Labels::numeric);
  const Rows rows = dense(data.features);
  std::string text;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    text += csv_number(data.labels[i]);
    for (std::size_t j = 0; j < rows[i].size(); ++j) {
      text += ' ' + std::to_string(j) + ':' + csv_number(rows[i][j] * std::pow(1e4, static_cast<double>(j % 5) - 2));
    }
    text += '\n';
  }
  return text;
}

}  // namespace

// The optima are scikit-learn's, and HiGHS's for the SVM.
TEST_CASE("fit solves its samples, and its gap bounds the true error") {
  struct Case {
    const char* file;
    const char* model;
    double optimum;
  };
  const Case c = GENERATE(Case{"regression.libsvm", "lasso", 15.0506563815},
                          Case{"classification.libsvm", "logistic", 52.0455878960},
                          Case{"classification.libsvm", "svm", 48.7810642316});
  const auto [tolerance, method] = GENERATE(std::pair{"1e-6", "default"}, std::pair{"1e-2", "plain"});
  CAPTURE(c.model, method);
  const Outcome outcome = fit(contents(sample(c.file)), c.model, "2", {"--tol", tolerance, "--method", method}).outcome;
  CHECK(outcome.number("gap") <= std::stod(tolerance));
  CHECK(outcome.number("objective") >= c.optimum - 1e-9);
  CHECK(outcome.number("objective") * (1 - outcome.number("gap")) <= c.optimum + 1e-9);
  CHECK(outcome.number("features") == 20);
}

TEST_CASE("fit writes scikit-learn's lasso weights, and no zeros") {
  const auto [outcome, weights, named] = fit(contents(sample("regression.libsvm")), "lasso", "2", {"--tol", "1e-11"});
  CHECK(outcome.number("nonzero_weights") == 4);
  CHECK(weights.size() == 4);
  for (const auto& [feature, weight] : {std::pair{2, 2.947481}, {5, -1.956209}, {11, 1.443781}, {17, -0.955099}}) {
    CHECK_THAT(weights.at(feature), WithinAbs(weight, 1e-5));
  }
}

TEST_CASE("fit finds 1 for min (w - 3)^2 / 2 + 2 |w|, under the file's own index") {
  const std::string method = GENERATE("default", "plain");
  const auto [outcome, weights, named] = fit("3 2000000000:1", "lasso", "2", {"--tol", "1e-12", "--method", method});
  CHECK_THAT(weights.at(2'000'000'000), WithinAbs(1, 1e-5));
  CHECK_THAT(outcome.number("objective"), WithinRel(4, 1e-11));
}

TEST_CASE("fit returns no weight when the penalty outweighs every feature") {
  const auto [model, loss] =
      GENERATE(std::pair{"lasso", 0.5}, std::pair{"logistic", std::log(2)}, std::pair{"svm", 1.0});
  const auto [outcome, weights, named] = fit(three_to_one("1", "-1", "1:1"), model, GENERATE("3", "1e308"));
  CHECK(weights.empty());
  CHECK_THAT(outcome.number("objective"), WithinRel(4 * loss, 1e-12));
}

// With three positives and a negative at the value a, the logistic optimum has the probability (3 - L / a) / 4, and the
// SVM the margin 1.
TEST_CASE("fit takes any two labels, and the greater is positive") {
  const auto [negative, positive] = GENERATE(std::pair{"-1", "+1"}, std::pair{"0", "1"}, std::pair{"9", "10"},
                                             std::pair{"ham", "spam"}, std::pair{"a\"b", "c\\d"});
  const auto [outcome, weights, named] =
      fit(three_to_one(positive, negative, "1:1"), "logistic", "0.5", {"--tol", "1e-12"});
  CHECK_THAT(weights.at(1), WithinRel(std::log(2.5 / 1.5), 1e-4));
  CHECK(outcome.text("negative_class") == negative);
  CHECK(outcome.text("positive_class") == positive);
  CHECK_THAT(fit(three_to_one(negative, positive, "1:1"), "svm", "0.5").weights.at(1), WithinRel(-1, 1e-4));
}

TEST_CASE("fit solves separate features of very different scales") {
  const std::map<int, double> values{{1, 1e-6}, {2, 1}, {3, 1e9}, {4, 1e200}};
  std::string text;
  for (const auto& [j, a] : values) text += three_to_one("1", "-1", std::to_string(j) + ':' + csv_number(a));
  const std::string model = GENERATE("lasso", "logistic", "svm");
  const auto weights = fit(text, model, "5e-7", {"--tol", "1e-10"}).weights;
  for (const auto& [j, a] : values) {
    const double pull = 5e-7 / a;
    const double margin = model == "lasso" ? (2 - pull) / 4 : model == "svm" ? 1 : std::log((3 - pull) / (1 + pull));
    CAPTURE(model, j);
    CHECK_THAT(weights.at(j) * a, WithinRel(margin, 1e-3));
  }
}

// Without a penalty the optimum does not depend on the scales. It is NumPy's least-squares value.
TEST_CASE("fit solves coupled features whose scales span sixteen powers of ten") {
  CHECK_THAT(fit(rescaled("regression.libsvm"), "lasso", "0").outcome.number("objective"),
             WithinRel(0.194783852, 1e-6));
}

// The optima are those of SciPy's L-BFGS-B and of HiGHS.
TEST_CASE("fit classifies with such features", "[slow]") {
  const auto [model, optimum] = GENERATE(std::pair{"logistic", 72.3772645}, std::pair{"svm", 88.5090108});
  CHECK_THAT(fit(rescaled("classification.libsvm"), model, "2").outcome.number("objective"), WithinRel(optimum, 2e-6));
}

// More features matter than the first working set holds.
TEST_CASE("fit finds 120 useful features among 600", "[slow]") {
  std::string text;
  for (int j = 0; j < 600; ++j) text += three_to_one("1", "-1", std::to_string(j) + (j % 5 == 0 ? ":1" : ":0.1"));
  const auto [model, weight] =
      GENERATE(std::pair{"lasso", 0.375}, std::pair{"logistic", std::log(2.5 / 1.5)}, std::pair{"svm", 1.0});
  const auto weights = fit(text, model, "0.5", {"--tol", "1e-11"}).weights;
  CHECK(weights.size() == 120);
  for (int j = 0; j < 600; j += 5) CHECK_THAT(weights.at(j), WithinRel(weight, 1e-3));
}

// Column 2 is orthogonal to the labels, and 298 weaker copies of column 1 crowd it out of the first working set.
TEST_CASE("fit brings in a feature that is useless at the start") {
  std::string first = "1 1:1";
  std::string second = "0 1:1 2:-1";
  for (int j = 3; j <= 300; ++j) {
    first += ' ' + std::to_string(j) + ":0.5";
    second += ' ' + std::to_string(j) + ":0.5";
  }
  // The residuals are -2 L and L.
  const auto weights = fit(first + '\n' + second, "lasso", "0.1", {"--tol", "1e-11"}).weights;
  CHECK(weights.size() == 2);
  CHECK_THAT(weights.at(1), WithinAbs(0.8, 1e-4));
  CHECK_THAT(weights.at(2), WithinAbs(0.7, 1e-4));
  CHECK_THAT(fit(first + '\n' + second, "lasso", "1e-6").outcome.number("objective"), WithinRel(2e-6, 1e-5));
}

TEST_CASE("fit reads a table, and names its weights") {
  const std::string table = "y,a,b\n1,2,3\n0,1,1\n";
  const auto first = fit(table, "lasso", "0");
  CHECK_THAT(first.named.at("\"a\""), WithinAbs(-1, 1e-8));
  CHECK_THAT(first.named.at("\"b\""), WithinAbs(1, 1e-8));
  const auto chosen = fit(table, "lasso", "0", {"--label", "b", "--ignore", "y", "--tol", "1e-12"});
  CHECK_THAT(chosen.named.at("\"a\""), WithinAbs(1.4, 1e-5));
  CHECK(chosen.outcome.text("label") == "b");
  const auto rents = fit(contents(sample("rents.csv")), "lasso", "0", {"--intercept"});
  CHECK_THAT(rents.named.at("(intercept)"), WithinAbs(200, 1e-6));
  CHECK_THAT(rents.named.at("\"area\""), WithinAbs(12.5, 1e-6));
}

// At the value a there is one positive to three negatives, and at a + 2 the reverse. The model is 0 at a + 1.
TEST_CASE("fit does not penalise the intercept") {
  const auto [model, weight, alone] = GENERATE(std::tuple{"lasso", 3.5 / 8, 0.5}, std::tuple{"svm", 1.0, 1.0},
                                               std::tuple{"logistic", std::log(5.5 / 2.5), std::log(3)});
  const Command flags{"--intercept", "--tol", "1e-10"};
  for (const double a : {0.0, 1e9}) {
    CAPTURE(model, a);
    const std::string text =
        three_to_one("-1", "1", "2:7 1:" + csv_number(a)) + three_to_one("1", "-1", "2:7 1:" + csv_number(a + 2));
    const auto fitted = fit(text, model, "0.5", flags);
    CHECK(fitted.weights.size() == 1);
    CHECK_THAT(fitted.weights.at(1), WithinRel(weight, 1e-4));
    CHECK_THAT(fitted.outcome.number("intercept"), WithinRel(-(a + 1) * weight, 1e-4));
  }
  std::string many;  // enough for a working set
  for (int j = 0; j < 300; ++j) many += three_to_one("1", "-1", std::to_string(j) + ":1");
  CHECK_THAT(fit(many, model, "100", flags).outcome.number("intercept"), WithinRel(alone, 1e-4));
}

TEST_CASE("fit converges on an exact fit, and quickly under a tiny penalty") {
  auto exact = fit("1 1:1 2:1\n2 1:2 2:4\n3 1:3 2:9\n4 1:4 2:16\n", "lasso", "0").weights;
  CHECK_THAT(exact[1], WithinAbs(1, 1e-9));
  CHECK_THAT(exact[2], WithinAbs(0, 1e-9));
  auto tiny = fit("2 1:1 2:2", "lasso", "1e-8");
  CHECK(tiny.outcome.number("iterations") < 2000);
  CHECK(tiny.weights[1] == 0);
  CHECK_THAT(tiny.weights[2], WithinAbs(1 - 2.5e-9, 1e-11));
}

TEST_CASE("fit names what is wrong with its data") {
  struct Case {
    const char* text;
    const char* model;
    const char* cause;
  };
  const Case c = GENERATE(Case{"1 1:1\n2 1:2\n3 1:3\n", "svm", "data:3: "},
                          Case{"1 1:1\n1 1:2\n", "logistic", "data: "}, Case{"1 1:1\n2 1:nan\n", "lasso", "data:2: "},
                          Case{"yes 1:1\n", "lasso", "data:1: "}, Case{"1 1:1\n0 1:-2\n", "logistic", "separable"},
                          Case{"1e200 1:1\n", "lasso", "overflows"}, Case{"1e100 1:1e-300\n", "lasso", "overflows"});
  const Folder folder;
  fbsplit_io::write_file(folder / "data", c.text);
  const Outcome outcome = run({"fit", folder / "data", "--model", c.model, "--l1", "0"});
  CAPTURE(c.text, outcome.err);
  CHECK(outcome.exit_code == 2);
  CHECK(contains(outcome.err, c.cause));
}

TEST_CASE("fit reaches the reference optima", "[data]") {
  for (const auto& row : read_csv(FBSPLIT_SOURCE_DIR "/tests/programs/reference/fit-optima.csv")) {
    CAPTURE(row.at("file"), row.at("model"));
    const std::string text = contents(fbsplit::test::data_dir() / "libsvm" / row.at("file"));
    const Outcome outcome = fit(text, row.at("model"), row.at("l1")).outcome;
    CHECK_THAT(outcome.number("objective"), WithinRel(std::stod(row.at("objective")), 1e-6));
  }
}

}  // namespace fit_test
