// Each callback runs once, in its turn, and before any later rcu_barrier() returns.
#pragma once

#include <unordered_map>

#include "sim/check/findings.hpp"
#include "sim/stats/id_table.hpp"

namespace rcusim::check {

/// Order is promised only among the callbacks that one CPU queued during one online period.
class ConservationChecker {
 public:
  explicit ConservationChecker(Findings& findings) : findings_(findings) {}

  void on(const Record& at, const event::CallbackQueued& queued);
  void on(const Record& at, const event::InvokeCallback& invoked);
  void on(const Record& at, const event::Wait& wait);
  void on(const Record& at, const event::Hotplug& hotplug);

  std::int64_t pending() const { return pending_count_; }
  /// Which callback has waited longest, and since when. There must be one.
  std::string describe_oldest();

 private:
  struct Entry {
    std::int64_t predecessor = 0;
    Nanos t;
    CpuId owner = 0;
    Flavor flavor = Flavor::main;
  };

  static std::int64_t list_key(CpuId owner, std::size_t flavor) {
    return std::int64_t{owner} * 8 + static_cast<std::int64_t>(flavor);
  }
  std::string describe(std::int64_t id);

  Findings& findings_;
  IdTable<Entry> pending_;
  std::int64_t pending_count_ = 0;
  std::int64_t newest_ = 0;
  std::int64_t barrier_checked_ = 0;  ///< No barrier can be owed a callback up to this id.
  std::unordered_map<std::int64_t, std::int64_t> last_of_list_;
  std::unordered_map<std::int32_t, std::int64_t> newest_at_barrier_;
};

}  // namespace rcusim::check
