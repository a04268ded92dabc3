// All of the library's traffic on one communicator, and how a failure at one rank reaches the others.
//
// A rank that throws cannot know which sum the others will reach next. So every sum is a reduction of the same length
// with a slot for failures, and the failing rank joins whichever comes. Until then it answers each neighbour's message
// with an empty one, so that nobody waits for it inside a product.
//
// MPI matches messages by their order, so two threads on one channel would get each other's. A rank that sees two at
// once says so in every later sum, and then all ranks refuse.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <exception>
#include <fbsplit/detail/require.hpp>
#include <memory>
#include <mutex>
#include <span>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <vector>

namespace fbsplit::detail {

/// Marks an exception that every rank has thrown.
struct OnAllRanks {};

template <std::derived_from<std::exception> Base>
struct SharedError : Base, OnAllRanks {
  explicit SharedError(const std::string& message) : Base(message) {}
};

class Channel {
 public:
  /// Numbers in one reduction. With the slots below they fill 1 KiB, which costs little more than the latency.
  static constexpr std::size_t capacity = 60;

  /// The channel of `communicator`, which keeps it as an attribute. The first call for a communicator is collective.
  static std::shared_ptr<const Channel> of(MPI_Comm communicator) {
    require(mpi_is_running(), "MPI is not running: call this between MPI_Init and MPI_Finalize");
    require(communicator != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
    require_thread_support();
    Attribute& attribute = attribute_of(communicator);
    const std::lock_guard lock(attribute.making);
    if (!attribute.channel) attribute.channel = std::make_shared<const Channel>(communicator);
    return attribute.channel;
  }

  /// Works on a duplicate, so that its messages never meet the user's.
  explicit Channel(MPI_Comm communicator) {
    int between_groups = 0;
    MPI_Comm_test_inter(communicator, &between_groups);
    require(between_groups == 0, "the communicator is an inter-communicator");
    MPI_Comm_dup(communicator, &comm_);
    MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(comm_, &rank_);
    MPI_Comm_size(comm_, &size_);
  }

  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  ~Channel() {
    if (mpi_is_running()) MPI_Comm_free(&comm_);
  }

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  /// For another collective call, which must follow agree() with nothing between that can throw.
  [[nodiscard]] MPI_Comm comm() const { return comm_; }

  /// Sums in place. MPI requires that all ranks receive identical results.
  void sum(std::span<long double> values) const {
    for (std::size_t first = 0; first < values.size(); first += capacity) {
      reduce(values.subspan(first, std::min(capacity, values.size() - first)));
    }
  }

  /// Returns if no rank has failed.
  void agree() const { reduce({}); }

  /// Swaps one message, which may be empty, with a rank that does the same. The buffers are in use until wait().
  void swap(int peer, std::span<const std::byte> out, std::span<std::byte> in, MPI_Request* two_requests) const {
    MPI_Irecv(in.data(), static_cast<int>(in.size()), MPI_BYTE, peer, tag, comm_, two_requests);
    MPI_Isend(out.data(), static_cast<int>(out.size()), MPI_BYTE, peer, tag, comm_, two_requests + 1);
  }

  /// Yields when it has polled a while, since a rank that shares this core cannot answer until it runs.
  static void wait(std::span<MPI_Request> requests) {
    int polls = 0;
    for (MPI_Request& request : requests) {
      while (!is_done(request)) {
        if (polls < busy_polls) {
          ++polls;
        } else {
          std::this_thread::yield();
        }
      }
    }
  }

  template <std::invocable Body>
  auto together(Body&& body) const {
    try {
      if constexpr (std::is_void_v<std::invoke_result_t<Body&>>) {
        body();
        agree();
      } else {
        auto result = body();
        agree();
        return result;
      }
    } catch (const OnAllRanks&) {
      throw;
    } catch (const std::invalid_argument& error) {
      announce(error.what(), true);
    } catch (const std::exception& error) {
      announce(error.what(), false);
    } catch (...) {
      announce("an exception that is no std::exception", false);
    }
  }

  /// together(), for a body that keeps the channel busy, as a solve does. A second thread waits for the first to be
  /// refused, and is then refused itself, so that each meets one thread of every other rank.
  template <std::invocable Body>
  auto exclusively(Body&& body) const {
    require_thread_support();
    std::unique_lock turn(turn_, std::try_to_lock);
    if (!turn) {
      crowded_ = true;
      turn.lock();
    }
    return together(body);
  }

 private:
  /// What a communicator keeps. Making the channel is collective, so only its own threads may wait for that.
  struct Attribute {
    std::mutex making;
    std::shared_ptr<const Channel> channel;
  };

  static constexpr int tag = 1;           // any will do on a private duplicate
  static constexpr int busy_polls = 100;  // some microseconds, in which a rank on another core answers

  /// The two sums of the count tell whether all ranks brought the same one.
  enum Slot : unsigned char { failures = capacity, crowds, counts, squared_counts, slots };
  using Packet = std::array<long double, slots>;

  static bool mpi_is_running() {
    int begun = 0;
    int ended = 0;
    MPI_Initialized(&begun);
    MPI_Finalized(&ended);
    return begun != 0 && ended == 0;
  }

  static void require_thread_support() {
    int level = MPI_THREAD_SINGLE;
    int on_main = 0;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&on_main);
    require(on_main != 0 || level >= MPI_THREAD_SERIALIZED,
            "only the thread that started MPI may call it: for another, ask MPI_Init_thread for MPI_THREAD_SERIALIZED, "
            "or for MPI_THREAD_MULTIPLE if several work at once");
  }

  static Attribute& attribute_of(MPI_Comm communicator) {
    static const int key = make_key();
    static std::mutex looking;
    const std::lock_guard lock(looking);
    void* held = nullptr;
    int found = 0;
    MPI_Comm_get_attr(communicator, key, static_cast<void*>(&held), &found);
    if (found == 0) {
      held = new Attribute;
      MPI_Comm_set_attr(communicator, key, held);
    }
    return *static_cast<Attribute*>(held);
  }

  static int make_key() {
    int key = MPI_KEYVAL_INVALID;
    const auto release = [](MPI_Comm /*communicator*/, int /*key*/, void* held, void* /*state*/) -> int {
      delete static_cast<Attribute*>(held);
      return MPI_SUCCESS;
    };
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, release, &key, nullptr);
    return key;
  }

  static bool is_done(MPI_Request& request) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    return done != 0;
  }

  MPI_Request start_reduction(const Packet& own, Packet& total) const {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(own.data(), total.data(), slots, MPI_LONG_DOUBLE, MPI_SUM, comm_, &request);
    return request;
  }

  void reduce(std::span<long double> values) const {
    Packet own{};
    Packet total{};
    std::copy(values.begin(), values.end(), own.begin());
    own[counts] = static_cast<long double>(values.size());
    own[squared_counts] = own[counts] * own[counts];
    if (reducing_++ > 0) crowded_ = true;
    own[crowds] = crowded_ ? 1 : 0;
    MPI_Request request = start_reduction(own, total);
    wait({&request, 1});
    --reducing_;
    if (total[failures] > 0) throw_first_failure(nullptr, false);
    if (total[crowds] > 0) {
      throw SharedError<std::invalid_argument>(
          "fbsplit: two threads have used this communicator at once, and it is of no further use: give each thread a "
          "communicator of its own, from MPI_Comm_dup");
    }
    if (size_ * total[squared_counts] != total[counts] * total[counts]) {
      throw SharedError<std::invalid_argument>(
          "fbsplit: the ranks are out of step: each must make the same calls, with the same policy and observers, "
          "from one thread at a time");
    }
    std::copy_n(total.begin(), values.size(), values.begin());
  }

  [[noreturn]] void announce(const char* message, bool bad_input) const {
    Packet own{};
    Packet total{};
    own[failures] = 1;
    for (MPI_Request request = start_reduction(own, total); !is_done(request);) {
      int arrived = 0;
      MPI_Status status;
      MPI_Iprobe(MPI_ANY_SOURCE, tag, comm_, &arrived, &status);
      if (arrived == 0) {
        std::this_thread::yield();
        continue;
      }
      int bytes = 0;
      MPI_Get_count(&status, MPI_BYTE, &bytes);
      std::vector<std::byte> unread(static_cast<std::size_t>(bytes));
      MPI_Recv(unread.data(), bytes, MPI_BYTE, status.MPI_SOURCE, tag, comm_, MPI_STATUS_IGNORE);
      MPI_Send(nullptr, 0, MPI_BYTE, status.MPI_SOURCE, tag, comm_);
    }
    throw_first_failure(message, bad_input);
  }

  /// Throws the error of the lowest rank that has a `message`.
  [[noreturn]] void throw_first_failure(const char* message, bool bad_input) const {
    const int own = message != nullptr ? rank_ : size_;
    int first = 0;
    MPI_Allreduce(&own, &first, 1, MPI_INT, MPI_MIN, comm_);
    std::string text = message != nullptr ? message : "";
    std::array<int, 2> header{static_cast<int>(text.size()), bad_input ? 1 : 0};
    MPI_Bcast(header.data(), 2, MPI_INT, first, comm_);
    text.resize(static_cast<std::size_t>(header[0]));
    MPI_Bcast(text.data(), header[0], MPI_CHAR, first, comm_);
    text += concatenate(" (on rank ", first, ")");
    if (header[1] != 0) raise(SharedError<std::invalid_argument>(text), message != nullptr);
    raise(SharedError<std::runtime_error>(text), message != nullptr);
  }

  template <std::derived_from<std::exception> Error>
  [[noreturn]] static void raise(const Error& error, bool nest_the_cause) {
    if (nest_the_cause) std::throw_with_nested(error);
    throw Error(error);
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  mutable std::recursive_mutex turn_;
  mutable std::atomic<int> reducing_ = 0;
  mutable std::atomic<bool> crowded_ = false;
};

}  // namespace fbsplit::detail
