// The guarantee itself: nothing that waited for a grace period goes ahead under an older reader.
#pragma once

#include <deque>
#include <map>
#include <tuple>
#include <unordered_map>

#include "core/kernel_config.hpp"
#include "sim/check/ordering.hpp"
#include "sim/check/reader_book.hpp"
#include "sim/stats/id_table.hpp"

namespace rcusim::check {

/// It looks only at what tasks did, never at masks or sequence numbers.
class SafetyChecker {
 public:
  /// If `ordering` is given, it is told of the same readers and requests.
  SafetyChecker(const KernelConfig& config, Findings& findings, OrderingChecker* ordering)
      : config_(config), findings_(findings), ordering_(ordering) {}

  /// `what` is "read" or a section's tag.
  void section(const Record& at, const TaskRef& task, Tag what, bool begin);
  /// Tasks RCU's idea of a reader.
  void kernel_span(Nanos t, CpuId cpu, const TaskRef& task, bool begin);

  void on(const Record& at, const event::CallbackQueued& queued);
  void on(const Record& at, const event::InvokeCallback& invoked);
  void on(const Record& at, const event::Wait& wait);
  void on(const Record& at, const event::Poll& poll);
  /// SRCU says that a task holds it up. That must be a reader of the same srcu_struct.
  void on(const Record& at, const event::BlockingTask& blamed);

  /// Who is in the oldest reader, and since when; empty if none began before `time`.
  std::string describe_reader_before(const Scope& scope, Nanos time);

  /// The scenario's readers may break the rules, so a violation may be theirs and not RCU's.
  bool misuse = false;

 private:
  struct Request {
    std::int64_t turn = 0;
    Nanos t;
    CpuId cpu = 0;
    OrderingChecker::Ticket ticket = OrderingChecker::no_ticket;
  };

  bool counts_as_reader(Flavor flavor, Tag what) const;
  std::string_view excuse(Flavor flavor) const;
  void mark(const Scope& scope, Nanos t, CpuId cpu, const TaskRef& task, bool begin);
  std::string_view name_of(const TaskRef& task);
  Request request(const Record& at, int fences_so_far = 0);
  /// `describe` says what went ahead; it is called only if that was wrong.
  void fulfil(const Record& at, const Request& request, const auto& describe);
  void forget(const Request& request);

  const KernelConfig& config_;
  Findings& findings_;
  OrderingChecker* ordering_;
  std::int64_t turns_ = 0;
  ByScope<ReaderBook> readers_;
  std::deque<std::string> names_;
  IdTable<Request> callbacks_;
  std::unordered_map<std::int32_t, Request> waits_;
  /// By the task's pid, the scope's index, and whether it is the full cookie.
  std::map<std::tuple<std::int32_t, std::size_t, bool>, Request> cookies_;
};

}  // namespace rcusim::check
