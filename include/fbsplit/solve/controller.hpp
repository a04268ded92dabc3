// What moves a run between two steps, and what all such controllers share.
#pragma once

#include <cmath>
#include <cstdint>
#include <fbsplit/engine/any_engine.hpp>
#include <fbsplit/solve/options.hpp>
#include <fbsplit/solve/result.hpp>
#include <fbsplit/solve/scratch.hpp>
#include <optional>

namespace fbsplit::detail {

/// What a controller did.
enum class Move : std::uint8_t {
  none,
  restarted,  ///< the engine begins again from another point
  stretched,  ///< gamma changed a little, and the engine goes on
  // After the following, no other controller acts at this check.
  jumped,
  rescaled,     ///< the metric changed, and the engine begins again
  repaired,     ///< beta or |K| changed, and with it the steps
  no_solution,  ///< the run ends
};

/// Whether residuals from before the move cannot be compared with later ones.
inline bool changes_steps(Move move) {
  return move == Move::stretched || move == Move::rescaled || move == Move::repaired;
}

/// One run, as its controllers see it.
template <DenseVector V>
struct Run {
  using Real = RealOf<V>;

  /// The most evaluations that controllers spend at one check.
  static constexpr std::int64_t most_evaluations = 5;

  AnyEngine<V> engine;
  const Options& options;
  const Features& features;
  Summary& summary;
  V& r;  ///< p - y
  Scratch<V>& scratch;
  std::int64_t setup_evaluations = 0;
  double began = 0;
  bool has_own_rule = false;  ///< an observer is a stop_when()

  Real squared_norm = 0;                        ///< |r|_M^2, which may be negative or NaN
  Real residual = 0;                            ///< |r|_M / gamma
  std::optional<Status> status = std::nullopt;  ///< how the run would end at this check
  bool epoch_ended = false;                     ///< at this check
  bool fresh_metric = true;                     ///< no residual has been measured in it yet
  bool stretched = false;                       ///< the steps are longer than beta allows
  bool landed = false;  ///< a jump has met the tolerance, and is to be checked before a step can leave it
  bool prompt = false;  ///< the next check is to follow the next step

  [[nodiscard]] std::int64_t iterations() const { return setup_evaluations + engine.evaluations; }
  [[nodiscard]] std::int64_t remaining() const { return options.max_iterations - iterations(); }
  [[nodiscard]] bool negative_norm() const { return std::isfinite(squared_norm) && squared_norm < 0; }
  [[nodiscard]] bool restarts_at_epochs() const { return features.restart && engine.parameters().mu > 0; }
};

/// The interface of a controller, whose members do nothing until a derived class hides them.
template <DenseVector V>
struct Controller {
  /// Forgets the last run. Only the first call may allocate.
  static void begin(Run<V>& /*run*/) {}

  /// At a check, before the observers see it. Any move takes the check back, with the status that it had reached.
  static Move review(Run<V>& /*run*/) { return Move::none; }

  /// After a check that did not end the run.
  static Move act(Run<V>& /*run*/) { return Move::none; }

  /// After a controller, this one included, has changed the steps or the metric.
  static void hear(Run<V>& /*run*/, Move /*move*/) {}
};

}  // namespace fbsplit::detail
