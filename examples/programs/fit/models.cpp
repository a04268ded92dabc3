// Each model is min L(K x) + sum_j penalty_j |x_j| in the scaled weights x, with the dual max -L*(y) subject to
// |K* y|_j <= penalty_j. Any y, shrunk until it is feasible, bounds the optimum from below.
#include "models.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fbsplit/operators/functions/hinge.hpp>
#include <fbsplit/operators/functions/l1_norm.hpp>
#include <fbsplit/operators/linear/compose.hpp>
#include <fbsplit/operators/linear/diagonal_map.hpp>
#include <fbsplit/operators/linear/operator_norm.hpp>
#include <fbsplit/operators/smooth/least_squares.hpp>
#include <fbsplit/operators/smooth/logistic.hpp>
#include <fbsplit/splittings/primal_dual.hpp>
#include <fbsplit/splittings/proximal_gradient.hpp>
#include <fbsplit_cli/bounds.hpp>
#include <fbsplit_cli/solve.hpp>
#include <limits>
#include <stdexcept>
#include <vector>

#include "features.hpp"
#include "intercept.hpp"
#include "working_set.hpp"

namespace fit {
namespace {

using Eigen::VectorXd;

/// The evaluations under each boosted penalty: enough to cross the null space, and little to lose where there is none.
constexpr int boosted_steps = 200;

class Task {
 public:
  /// With `intercept`, the last column has no penalty.
  Task(fbsplit_cli::Session& session, const fbsplit_io::Dataset& data, bool classifies, double l1, bool intercept)
      : session_(&session),
        intercept_(intercept),
        labels_(VectorXd::Map(data.labels.data(), data.features.rows)),
        ones_(VectorXd::Ones(labels_.size())),
        k_(data.features, classifies ? labels_ : ones_),
        // A unit column with a penalty this large has the weight 0, whatever the labels.
        penalty_((l1 / k_.scales().array()).min(1e160)),
        bounds_(session.settings().tolerance,
                classifies ? 0 : std::numeric_limits<double>::epsilon() * labels_.squaredNorm() / 2),
        x_(VectorXd::Zero(k_.cols())),
        image_(k_.rows()),
        slope_(k_.cols()) {
    if (intercept) penalty_[k_.cols() - 1] = 0;
  }

  /// L(z) = |z - b|^2 / 2, and y is the residual.
  Fitted lasso() {
    if (!std::isfinite(labels_.squaredNorm())) throw std::invalid_argument("the sum of the squared labels overflows");
    const auto offer = [this](const VectorXd& /*dual*/) {
      image_ -= labels_;
      const double loss = image_.squaredNorm() / 2;
      if (intercept_) image_.array() -= image_.mean();
      const double square = image_.squaredNorm();
      const double product = image_.dot(labels_);
      offer_both(loss, image_, [=](double s) { return -s * (s * square / 2 + product); });
    };
    return solve(VectorXd{}, offer, [this](const Features& k, const VectorXd& penalty) {
      return fbsplit::proximal_gradient(fbsplit::least_squares(k, labels_), fbsplit::l1_norm(penalty));
    });
  }

  /// L(z) = sum log(1 + exp(-z)). For y = -q, where q is the probability of the wrong class, -L* is the entropy of q.
  Fitted logistic() {
    const auto offer = [this](const VectorXd& /*dual*/) {
      auto z = image_.array();
      if (penalty_.isZero(0) && (z > 0).all()) {
        throw std::invalid_argument(
            "the classes are separable, so the logistic loss has no minimum: give a positive --l1");
      }
      const Eigen::ArrayXd odds = (-z.abs()).exp();
      const double loss = (log_1p(odds) - z.min(0)).sum();
      z = (z > 0).select(odds, 1) / (1 + odds);
      even_classes(image_);
      offer_both(loss, image_, [this](double s) {
        const Eigen::ArrayXd q = s * image_;
        return -(q * q.max(std::numeric_limits<double>::min()).log() + (1 - q) * log_1p(-q.min(1 - 1e-16))).sum();
      });
    };
    return solve(VectorXd{}, offer, [this](const Features& k, const VectorXd& penalty) {
      return fbsplit::proximal_gradient(fbsplit::logistic(k, ones_), fbsplit::l1_norm(penalty));
    });
  }

  /// L(z) = sum max(0, 1 - z), and y in [-1, 0] is the splitting's dual.
  Fitted svm() {
    const auto offer = [this](const VectorXd& dual) {
      const double loss = (1 - image_.array()).max(0).sum();
      image_ = dual;
      even_classes(image_);
      offer_both(loss, image_, [this](double s) { return -s * image_.sum(); });
    };
    return solve(-ones_, offer, [this](const Features& k, const VectorXd& penalty) {
      // Each sample's dual step is the inverse of its absolute sum, so an outlier does not shorten the others'.
      VectorXd sigma(k.rows());
      VectorXd tau(k.cols());
      k.absolute_sums(sigma, tau);
      sigma = sigma.cwiseMax(1e-3 * sigma.mean()).cwiseInverse();
      tau.setOnes();
      const double norm = fbsplit::operator_norm(fbsplit::compose(fbsplit::diagonal_map(sigma.cwiseSqrt()), k));
      const fbsplit::Steps steps{
          .tau = 0.998 / norm, .sigma = 0.998 / norm, .norm = norm, .balance = balance_, .rebalance = true};
      return fbsplit::chambolle_pock(fbsplit::l1_norm(penalty), fbsplit::hinge(), k,
                                     fbsplit::diagonal_steps(tau, sigma, steps));
    });
  }

 private:
  /// Solves `problem(features, penalties)` on a working set, which is chosen anew whenever the features outside it
  /// make up most of the gap. `offer(dual)` finds K x in image_. `first_dual` is empty if the splitting has no dual.
  template <class Offer, class Problem>
  Fitted solve(const VectorXd& first_dual, const Offer& offer, const Problem& problem) {
    image_.setZero();
    offer(first_dual);
    VectorXd dual = VectorXd::Zero(first_dual.size());
    std::vector<double> boosts = first_dual.size() == 0 ? penalty_boosts() : std::vector<double>{1};
    for (bool after_boost = false;;) {
      const bool boosted = boosts.size() > 1;
      working_ = session_->settings().method == "plain" ? all_columns(k_.cols())
                                                        : next_working_set(x_, slope_, penalty_, std::ssize(working_));
      if (intercept_ && working_.back() != k_.cols() - 1) working_.push_back(k_.cols() - 1);
      const Features k = k_.subset(working_);
      const auto judge = [&](const auto& check) {
        outgrown_ = false;
        fbsplit_cli::Verdict verdict = bounds_.judge(check, [&] {
          x_(working_) = check.x();
          k.apply(check.x(), image_);
          offer(check.dual());
        });
        // A stall on some of the features says nothing of the others.
        outgrown_ = k.cols() < k_.cols() && (verdict.done || (outgrown_ && check.iterations >= 10));
        verdict.done = verdict.done || outgrown_ || (boosted && check.iterations >= boosted_steps);
        // A drop of the penalty stirs up weights that are too small for the gap to see. They get time to return to 0.
        if (after_boost && !outgrown_ && check.iterations < boosted_steps) verdict.done = false;
        if (boosted && verdict.done) x_(working_) = check.x();
        return verdict;
      };
      const auto bound = problem(k, boosts.back() * penalty_(working_));
      const auto result = fbsplit_cli::solve(*session_, bound, fbsplit::PrimalDual<VectorXd>{x_(working_), dual},
                                             {.detect_no_solution = false}, judge);
      if (!(outgrown_ || boosted) || bounds_.converged() || session_->limit_reached()) {
        return {bounds_.report(*session_, result.status), bounds_.point().cwiseQuotient(k_.scales())};
      }
      after_boost = boosted;
      if (boosted) boosts.pop_back();
      dual = result.dual;
      balance_ = result.balance;
      bounds_.begin_run();
    }
  }

  /// Factors on the penalty for successive runs, from the back. Only the penalty moves the weights along the null space
  /// of K, at a speed in proportion to it, so a tiny one is approached from 1% of that which makes all weights 0.
  [[nodiscard]] std::vector<double> penalty_boosts() const {
    double zeroing = 0;
    for (Eigen::Index j = 0; j < k_.cols(); ++j) {
      if (penalty_[j] > 0) zeroing = std::max(zeroing, slope_[j] / penalty_[j]);
    }
    std::vector<double> boosts{1};
    if (session_->settings().method == "plain" || zeroing < 1e4 || zeroing > 1e100) return boosts;
    for (const double share : {1e-8, 1e-6, 1e-4, 1e-2}) {
      if (share * zeroing > 10) boosts.push_back(share * zeroing);
    }
    return boosts;
  }

  /// An intercept asks that y, whose entries have one sign, sums alike over both classes. The heavier class shrinks.
  void even_classes(VectorXd& y) const {
    if (!intercept_) return;
    std::array<double, 2> sums{};
    const auto side = [this](Eigen::Index i) { return labels_[i] > 0 ? 1U : 0U; };
    for (Eigen::Index i = 0; i < y.size(); ++i) sums[side(i)] += std::abs(y[i]);
    const double least = std::min(sums[0], sums[1]);
    for (Eigen::Index i = 0; i < y.size(); ++i) y[i] *= least > 0 ? least / sums[side(i)] : 0;
  }

  /// Offers x_, and the dual objective `bound(s)` of s y for the largest s <= 1 that is feasible.
  ///
  /// A feature of huge values has a penalty below the rounding of K* y, so a violation that a relative change of 1e-12
  /// in the column would remove does not count.
  template <class Bound>
  void offer_both(double loss, const VectorXd& y, const Bound& bound) {
    const double objective = loss + penalty_.dot(x_.cwiseAbs());
    bounds_.offer_point(x_, objective);
    k_.adjoint(y, slope_);
    slope_ = slope_.array().abs() - 1e-12 * y.norm();
    if (intercept_) slope_[k_.cols() - 1] = 0;  // The caller has made y orthogonal to that column.
    const VectorXd shares = (slope_.array() > penalty_.array()).select(penalty_.cwiseQuotient(slope_), 1);
    const double share = shares.minCoeff();
    const double lower = bound(share);
    bounds_.offer_bound(lower);
    if (working_.empty() || std::ssize(working_) == k_.cols()) return;
    const double inside = shares(working_).minCoeff();
    // Under a tiny penalty both bounds are near 0, and only the slopes tell.
    outgrown_ = inside < 0.1 ? slope_.maxCoeff() > 10 * slope_(working_).maxCoeff()
                             : inside > share && objective - bound(inside) < 0.3 * (objective - lower);
  }

  /// log(1 + t) through the vectorised logarithm, with the rounding of 1 + t put back.
  static Eigen::ArrayXd log_1p(const Eigen::ArrayXd& t) { return (1 + t).log() + (t - ((1 + t) - 1)) / (1 + t); }

  fbsplit_cli::Session* session_;
  bool intercept_;
  VectorXd labels_;
  VectorXd ones_;
  Features k_;
  VectorXd penalty_;
  fbsplit_cli::Bounds bounds_;
  VectorXd x_;
  VectorXd image_;
  VectorXd slope_;  // |K* y| at the last offer
  std::vector<Eigen::Index> working_;
  bool outgrown_ = false;
  double balance_ = 1;
};

}  // namespace

Fitted fit_model(fbsplit_cli::Session& session, const fbsplit_io::Dataset& data, const std::string& model, double l1,
                 bool intercept) {
  const auto run = [&](const fbsplit_io::Dataset& samples) {
    Task task(session, samples, model != "lasso", l1, intercept);
    if (model == "lasso") return task.lasso();
    return model == "logistic" ? task.logistic() : task.svm();
  };
  if (!intercept) return run(data);
  const Centred centred = with_ones(data, model == "lasso");
  Fitted fitted = run(centred.data);
  const Eigen::Index count = data.features.columns;
  fitted.intercept = centred.label_mean + fitted.weights[count];
  fitted.weights.conservativeResize(count);
  *fitted.intercept -= fitted.weights.dot(VectorXd::Map(centred.means.data(), count));
  return fitted;
}

}  // namespace fit
