// Hands a planted problem to its splitting. Of the sweep's files, only those that include this one compile a solver.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <fbsplit/observers/history.hpp>
#include <fbsplit/observers/lyapunov_checker.hpp>
#include <fbsplit/operators/smooth/quadratic.hpp>
#include <fbsplit/solve/solve.hpp>
#include <fbsplit/splittings.hpp>
#include <stdexcept>
#include <verdicts/planted_run.hpp>
#include <verdicts/planted_terms.hpp>

namespace fbsplit::test::planted {

/// The checker and the history, each if the settings ask for it.
template <std::floating_point Real>
struct Watch {
  bool checking = false;
  bool recording = false;
  LyapunovChecker<Real> checker{};
  History history{};

  [[nodiscard]] bool watches_steps() const { return checking; }

  template <class E>
  void after_step(E& engine) {
    checker.after_step(engine);
  }

  template <class E>
  void operator()(const Check<E>& check) {
    if (recording) history(check);
  }
};

template <std::floating_point Real, class Policy = Automatic>
class Runner {
  using V = Eigen::VectorX<Real>;
  using Matrix = Eigen::MatrixX<Real>;
  using Polyhedral = Proximal<Real>;
  using Curved = Proximal<Real, false>;
  using Separable = Proximal<Real, true, true>;
  using I = const Instance&;

 public:
  Runner(const Job& job, const Settings& settings, Policy policy = {})
      : job_(&job), settings_(settings), policy_(policy) {}

  Answer run() const {
    const Instance& instance = job_->instance;
    switch (instance.splitting) {
      case Splitting::proximal_point:
        return primal([](I p) { return proximal_point(term(p.g)); });
      case Splitting::proximal_gradient:
        return primal([](I p) { return proximal_gradient(smooth<Real>(p.f), term(p.g)); });
      case Splitting::unstated_beta:
        return primal([](I p) { return proximal_gradient(Gradient<Real>{smooth<Real>(p.f).map}, term(p.g)); });
      case Splitting::chambolle_pock:
      case Splitting::saddle_point:
        return traits(instance.g.kind).polyhedral || traits(instance.h.kind).polyhedral ? with_map(saddle<Polyhedral>)
                                                                                        : with_map(saddle<Curved>);
      case Splitting::condat_vu:
        return with_map([](I p) { return condat_vu(smooth<Real>(p.f), term(p.g), term(p.h), rounded(p.k)); });
      case Splitting::douglas_rachford:
        return reflected([](I p) { return douglas_rachford(term(p.h), term(p.g)); });
      case Splitting::admm:
        return with_map([](I p) { return admm(quadratic(hessian(p), slope(p)), term(p.h), rounded(p.k)); });
      case Splitting::diagonal_admm:
        return with_map([](I p) {
          return diagonal_admm(sparse(hessian(p)), slope(p), term<Separable>(p.g), term<Separable>(p.h),
                               sparse(rounded(p.k)));
        });
      case Splitting::davis_yin:
        return reflected([](I p) { return davis_yin(smooth<Real>(p.f), term(p.g), term(p.h)); });
      case Splitting::krasnoselskii_mann:
        return primal(averaged_map);
    }
    throw std::logic_error("unknown splitting");
  }

 private:
  /// Enough for a run without a solution to end or to drift far.
  static constexpr std::int64_t earlier_iterations = 2000;

  template <class Hidden = Polyhedral>
  static Hidden term(const Term& t) {
    return {proximal_map<Real>(t)};
  }

  static Matrix rounded(const MatrixXd& matrix) { return matrix.cast<Real>(); }
  static Eigen::SparseMatrix<Real> sparse(const Matrix& matrix) { return matrix.sparseView(0, 0); }
  static V slope(I p) { return (p.f.kind == Kind::quadratic ? p.f.b : p.f.cost).template cast<Real>(); }
  static Matrix hessian(I p) {
    return p.f.kind == Kind::quadratic ? rounded(p.f.matrix) : Matrix(Matrix::Zero(p.k.cols(), p.k.cols()));
  }

  /// Both factories return one type, and so share a solver.
  template <class Hidden>
  static auto saddle(I p) {
    const auto g = term<Hidden>(p.g);
    const auto h = term<Hidden>(p.h);
    return p.splitting == Splitting::saddle_point ? saddle_point(g, h.conjugate(), rounded(p.k))
                                                  : chambolle_pock(g, h, rounded(p.k));
  }

  /// A gradient step on f, or the projection onto h, and then the proximal map of g. Two firmly nonexpansive maps make
  /// one that is 2/3-averaged. Without curvature, the step is the unit of x over the slope.
  static auto averaged_map(I p) {
    const auto f = smooth<Real>(p.f);
    const double slope_size = p.f.cost.norm();
    const double flat_step = slope_size > 0 ? p.unit / slope_size : 1;
    const Real t = f.beta() > 0 ? 1 / f.beta() : static_cast<Real>(flat_step);
    auto map = [f, t, g = term(p.g), h = term(p.h), work = V(p.k.cols())](const V& x, V& out) mutable {
      f.gradient(x, out);
      out = x - t * out;
      h.prox(t, out, work);
      g.prox(t, work, out);
    };
    return krasnoselskii_mann(map, 2.0L / 3);
  }

  template <class Make>
  Answer primal(Make make) const {
    Answer answer = solve_from(make, V(job_->start.x.template cast<Real>()));
    answer.point.y = VectorXd::Zero(answer.point.x.size());
    return answer;
  }

  template <class Make>
  Answer with_map(Make make) const {
    return solve_from(make, PrimalDual<V>{job_->start.x.template cast<Real>(), job_->start.y.template cast<Real>()});
  }

  /// The dual of Douglas-Rachford and Davis-Yin is -y - grad f(x). A start without y has none.
  template <class Make>
  Answer reflected(Make make) const {
    const auto other = [this](const Pair& pair) { return VectorXd(-pair.y - gradient(job_->instance.f, pair.x)); };
    const VectorXd dual = job_->warm || !job_->start.y.isZero(0) ? other(job_->start) : job_->start.y;
    Answer answer = solve_from(make, PrimalDual<V>{job_->start.x.template cast<Real>(), dual.cast<Real>()});
    answer.point.y = other(answer.point);
    return answer;
  }

  template <class Make, class Start>
  Answer solve_from(Make make, const Start& start) const {
    const Options options{.max_iterations = settings_.max_iterations};
    Watch<Real> watch{settings_.checker, settings_.log != nullptr};
    const auto result = [&] {
      if (!job_->earlier) return solve(make(job_->instance), start, policy_, options, watch);
      Watch<Real> idle;
      const auto failed = solve(make(*job_->earlier), start, policy_, {.max_iterations = earlier_iterations}, idle);
      if (settings_.log != nullptr) *settings_.log << "the earlier run: " << failed << '\n';
      return solve(make(job_->instance), failed, policy_, options, watch);
    }();
    if (settings_.log != nullptr) {
      watch.history.write_csv(*settings_.log);
      *settings_.log << result << '\n' << watch.checker << '\n';
    }
    return {{result.x.template cast<double>(), result.dual.template cast<double>()},
            to_string(result.status),
            result.iterations,
            watch.checker.violations().empty() ? "" : watch.checker.report()};
  }

  const Job* job_;
  Settings settings_;
  Policy policy_;
};

}  // namespace fbsplit::test::planted
