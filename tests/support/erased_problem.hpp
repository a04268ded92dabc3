// Any problem on Eigen::VectorXd behind one type, so that the solver is compiled once for each policy. The optional
// members come from the library's own table; only those that the engine calls directly are added here.
#pragma once

#include <Eigen/Core>
#include <fbsplit/core/detail/any_problem.hpp>
#include <memory>

namespace fbsplit::test {

/// What a problem's type decides about the default method.
struct Kind {
  Structure structure = Structure::general;
  bool unit_step = false;
  bool retuned = false;

  bool operator==(const Kind&) const = default;
};

/// Copies share the problem.
struct Erased : detail::AnyProblem<Eigen::VectorXd> {
  using State = Eigen::VectorXd;
  using Dual = State;
  using Sink = detail::Method<void(Eigen::Index, double)>;

  template <Problem<State> P>
  Erased(const std::shared_ptr<P>& owned, Eigen::Index size)
      : AnyProblem(of<State>(*owned)),
        kind{detail::structure_of<P>(), detail::UnitStep<P>, detail::Retuned<P>},
        owner_(owned),
        state_size_(size) {
    P& problem = *owned;
    step = {problem, [](P& p, double gamma, const State& y, const State& z, State& out) { p.step(gamma, y, z, out); }};
    beta = {problem, [](P& p) { return p.beta(); }};
    refactorise = {problem, []([[maybe_unused]] P& p) {
                     if constexpr (detail::Refactorises<P>) p.refactorise();
                   }};
    refresh = {problem, [](P& p) { detail::refresh(p); }};
    plain_relaxation = {problem, [](P& p) { return detail::plain_relaxation(p); }};
    forward = {problem, []([[maybe_unused]] P& p, [[maybe_unused]] const State& y, State& out) {
                 out.setZero();
                 if constexpr (detail::HasForward<P, State>) p.forward(y, out);
               }};
    if constexpr (detail::Repairable<P, State>) repair = {problem, [](P& p, double by) { return p.repair(by); }};
    if constexpr (detail::Retuned<P>) retune_metric = {problem, [](P& p, State& z) { p.retune(z); }};
    if constexpr (detail::HasDual<P>) {
      state_size_ = problem.state_size();
      dual_size_ = problem.dual_size();
    } else {
      pack = {problem, [](P& /*p*/, const State& x, const State& /*dual*/, State& z) { z = x; }};
      unpack = {problem, [](P& /*p*/, const State& z, State& x, State& /*dual*/) { x = z; }};
    }
  }

  [[nodiscard]] Eigen::Index state_size() const { return state_size_; }
  [[nodiscard]] Eigen::Index dual_size() const { return dual_size_; }

  Kind kind;
  detail::Method<void(double, const State&, const State&, State&)> step;
  detail::Method<double()> beta;
  decltype(AnyProblem::pack) pack = AnyProblem::pack;  // the engine needs these even if the table has none
  decltype(AnyProblem::unpack) unpack = AnyProblem::unpack;
  detail::Method<void()> refresh;
  detail::Method<void()> refactorise;
  detail::Method<double()> plain_relaxation;
  detail::Method<void(const State&, State&)> forward;
  detail::Method<bool(double)> repair;
  detail::Method<void(State&)> retune_metric;
  detail::Method<void(double, const State&, Sink)> sweep;  ///< the problem's fuse, if erase() was asked for it

 private:
  std::shared_ptr<void> owner_;
  Eigen::Index state_size_;
  Eigen::Index dual_size_ = 0;
};

template <bool fused, detail::Storage Description>
Erased erase(const Description& description, const Eigen::VectorXd& like) {
  using P = detail::Bound<Description, Eigen::VectorXd>;
  const auto owned = std::make_shared<P>(description.bind(like, Reducer{}));
  Erased erased(owned, like.size());
  if constexpr (fused && detail::Fuses<P, Eigen::VectorXd>) {
    erased.sweep = {*owned,
                    [](P& p, double gamma, const Eigen::VectorXd& y, Erased::Sink sink) { p.fuse(gamma, y, sink); }};
  }
  return erased;
}

/// An erased problem whose type says again what the original's did.
template <Kind known, bool fused = false>
struct Typed : Erased {
  static constexpr Structure structure = known.structure;
  static constexpr bool unit_step = known.unit_step;

  explicit Typed(const Erased& problem) : Erased(problem), image_(fused ? state_size() : 0) {}

  void retune(State& state)
    requires(known.retuned)
  {
    retune_metric(state);
  }

  template <std::invocable<Eigen::Index, double> Kernel>
    requires fused
  void fuse(double gamma, const State& y, Kernel kernel) {
    if (sweep) return sweep(gamma, y, {kernel, [](Kernel& k, Eigen::Index i, double p) { k(i, p); }});
    step(gamma, y, y, image_);
    for (Eigen::Index i = 0; i < image_.size(); ++i) kernel(i, image_[i]);
  }

 private:
  State image_;
};

/// Calls `action` with the problem under its own Kind, so that the default method is the one that a user gets.
template <bool fused, class Action>
auto with_own_kind(const Erased& problem, Action action) {
  constexpr Kind minimisation{Structure::minimisation};
  constexpr Kind polyhedral{Structure::polyhedral, true};
  constexpr Kind curved{Structure::curved, true};
  constexpr Kind splitting{Structure::general, true};
  constexpr Kind retuned{Structure::general, true, true};
  if (problem.kind == minimisation) return action(Typed<minimisation, fused>(problem));
  if (problem.kind == polyhedral) return action(Typed<polyhedral, fused>(problem));
  if (problem.kind == curved) return action(Typed<curved, fused>(problem));
  if (problem.kind == splitting) return action(Typed<splitting, fused>(problem));
  if (problem.kind == retuned) return action(Typed<retuned, fused>(problem));
  detail::require(problem.kind == Kind{}, "the tests do not know this kind of problem");
  return action(Typed<Kind{}, fused>(problem));
}

}  // namespace fbsplit::test
