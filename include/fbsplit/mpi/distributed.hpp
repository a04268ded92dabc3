#pragma once

#include <mpi.h>

#include <array>
#include <concepts>
#include <cstddef>
#include <fbsplit/core/problem.hpp>
#include <fbsplit/detail/require.hpp>
#include <fbsplit/mpi/channel.hpp>
#include <fbsplit/mpi/ranks.hpp>
#include <fbsplit/mpi/slices.hpp>
#include <fbsplit/solve/options.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <utility>

namespace fbsplit {
namespace detail {

/// Each rank compares its options with rank 0's. Time limits may differ: the first to pass ends the run.
inline void require_same_options(const Options& options, const Channel& channel) {
  struct Entry {
    const char* name;
    std::optional<long double> value;
  };
  const std::array entries{Entry{"step_size", options.step_size},
                           Entry{"relaxation", options.relaxation},
                           Entry{"beta_bar", options.beta_bar},
                           Entry{"tolerance", options.tolerance},
                           Entry{"relative_tolerance", options.relative_tolerance},
                           Entry{"max_iterations", options.max_iterations},
                           Entry{"check_interval", options.check_interval},
                           Entry{"restart", options.restart},
                           Entry{"jump_memory", options.jump_memory},
                           Entry{"adapt_step", options.adapt_step},
                           Entry{"rebalance", options.rebalance},
                           Entry{"repair", options.repair},
                           Entry{"detect_no_solution", options.detect_no_solution},
                           Entry{"digits", options.digits}};
  const auto number = [&entries](std::size_t i) {
    return entries[i].value.value_or(std::numeric_limits<long double>::lowest());
  };
  std::array<long double, entries.size()> first{};
  for (std::size_t i = 0; i < first.size() && channel.rank() == 0; ++i) first[i] = number(i);
  channel.sum(first);
  for (std::size_t i = 0; i < first.size(); ++i) {
    require(is_nan(number(i)) || number(i) == first[i], "the option ", entries[i].name, " differs from rank 0's");
  }
}

template <Storage Description>
class Distributed {
 public:
  static constexpr bool collective = true;

  Distributed(Description problem, std::shared_ptr<const Channel> channel)
      : problem_(std::move(problem)), channel_(std::move(channel)) {}

  [[nodiscard]] Reducer reducer() const { return reducer_on(channel_); }

  template <class X>
  [[nodiscard]] auto in_shape(const Layout<X>& x) const {
    return Distributed<decltype(whole_in_shape(problem_, x))>(whole_in_shape(problem_, x), channel_);
  }

  template <DenseVector X>
  [[nodiscard]] auto bind(const X& like, const Reducer& processes) const {
    return detail::bind(problem_, like, processes);
  }

  template <std::invocable Run>
  auto collectively(const Options& options, Run run) const {
    return channel_->exclusively([&] {
      require_same_options(options, *channel_);
      return run();
    });
  }

 private:
  Description problem_;
  std::shared_ptr<const Channel> channel_;
};

/// Whether a type is built from a map that communicates.
template <class T>
inline constexpr bool has_partitioned_map = false;

template <template <class...> class Template, class... Parts>
inline constexpr bool has_partitioned_map<Template<Parts...>> =
    (((DeclaredForSlices<Parts> && NamesProcesses<Parts>) || has_partitioned_map<Parts>) || ...);

template <class Description>
  requires(has_partitioned_map<Description> && !Collective<Description>)
inline constexpr bool lacks_processes<Description> = true;

}  // namespace detail

namespace mpi {

/// `problem`, with each rank holding a slice of x and of the dual. Every rank then makes the same calls to solve(), or
/// to a Solver or Engine, with its slice of the start, and gets its slice of the result and the same summary.
template <detail::Storage Description>
auto distributed(Description problem, MPI_Comm communicator) {
  static_assert(ActsOnSlices<Description>,
                "fbsplit: a part of this problem may couple entries that lie on different ranks, and would give a "
                "wrong answer on a slice. Use mpi::row_partitioned for a matrix. If the part is meant for each slice "
                "by itself, or is a lambda that is right on slices, wrap it in mpi::per_slice.");
  return detail::Distributed<Description>(std::move(problem), detail::Channel::of(communicator));
}

}  // namespace mpi
}  // namespace fbsplit
