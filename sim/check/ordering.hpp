// RCU's ordering guarantee, checked with vector clocks.
//
// For each reader and each request, either the request happens before the reader's start, or the
// reader's end happens before the callback or the return. This is happens-before over the edges
// that the core and the machine declare. It is not a model of weak memory.
#pragma once

#include <map>
#include <unordered_map>

#include "core/events/monitor.hpp"
#include "sim/check/findings.hpp"

namespace rcusim::check {

class OrderingChecker {
 public:
  /// Stands for a request until forget().
  using Ticket = std::int32_t;
  static constexpr Ticket no_ticket = -1;

  struct Reader {
    std::string_view task;
    Nanos since;
    CpuId cpu = 0;
  };

  OrderingChecker(CpuId cpus, Findings& findings);

  void edge(CpuId cpu, Order order, const void* object);

  void reader_begins(const Scope& scope, std::int32_t pid, const Reader& reader);
  void reader_ends(const Scope& scope, std::int32_t pid, CpuId cpu);
  void reader_begins(Flavor flavor, std::int32_t pid, const Reader& reader) {
    reader_begins(Scope{flavor}, pid, reader);
  }
  void reader_ends(Flavor flavor, std::int32_t pid, CpuId cpu) {
    reader_ends(Scope{flavor}, pid, cpu);
  }

  /// `fences_so_far`: how many of the fences that publish the request came before its event.
  Ticket request(const Record& at, int fences_so_far);
  void fulfil(const Record& at, Ticket ticket, const std::function<std::string()>& story);
  void forget(Ticket ticket);

 private:
  /// A CPU's own stamp rises after each release and each reader's start.
  using Stamp = std::uint64_t;
  /// For each CPU, the latest of its stamps that happens before.
  using Clock = std::vector<Stamp>;

  struct OpenReader {
    Reader reader;
    Clock start;
  };
  struct EndedReader {
    Reader reader;
    Stamp end = 0;
  };
  /// The requests that one CPU made at one stamp: the same readers precede them all.
  struct Requests {
    Scope scope;
    CpuId cpu = 0;
    Stamp stamp = 0;
    Nanos t;
    std::int64_t holders = 0;
    /// By CPU: the last reader to end there that the requests did not happen before.
    std::vector<EndedReader> must_follow;
  };
  struct Fulfilled {
    Stamp stamp = 0;
    Nanos t;
  };
  struct Books {
    std::map<std::int32_t, OpenReader> open;
    std::vector<EndedReader> last_ended;                ///< By CPU.
    std::map<std::pair<CpuId, Stamp>, Ticket> pending;  ///< By where they were made.
    std::vector<Fulfilled> fulfilled;                   ///< By CPU: the latest request of those.
  };

  Books& books(const Scope& scope);

  Findings& findings_;
  std::vector<Clock> clocks_;
  std::unordered_map<const void*, Clock> published_;
  ByScope<Books> books_;
  std::vector<Requests> requests_;
  std::vector<Ticket> spare_tickets_;
};

}  // namespace rcusim::check
