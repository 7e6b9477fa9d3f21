// Each callback runs once, in its turn, and before any later barrier that owes it returns.
#pragma once

#include <unordered_map>

#include "sim/check/findings.hpp"
#include "sim/stats/id_table.hpp"

namespace rcusim::check {

/// Something that has begun and not finished.
struct Pending {
  Nanos since;
  std::string what;  ///< A clause such as "w/1 has been in synchronize_rcu()".
};

/// Order is promised only among the callbacks of one list, and for Tree RCU, whose lists move when
/// a CPU leaves, only during one online period. What kfree_rcu() batches is on no list.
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
  /// The same, or nothing if none is pending.
  std::optional<Pending> oldest_pending();

 private:
  struct Entry {
    std::int64_t predecessor = 0;
    Nanos t;
    CpuId owner = 0;
    std::uint32_t scope : 30 = 0;  ///< An index into `books_`.
    std::uint32_t listed : 1 = 0;
    std::uint32_t frees : 1 = 0;  ///< It came from kfree_rcu().
  };

  struct Books {
    std::unordered_map<CpuId, std::int64_t> last_of_list;
    std::int64_t barrier_checked = 0;  ///< No barrier can be owed a callback up to this id.
  };

  std::string describe(std::int64_t id);
  std::int64_t oldest_id();
  /// The first callback after `checked`, up to `newest`, that is pending and `owed`; or 0.
  std::int64_t first_owed(std::int64_t& checked, std::int64_t newest, const auto& owed);

  Findings& findings_;
  IdTable<Entry> pending_;
  std::int64_t pending_count_ = 0;
  std::int64_t newest_ = 0;
  std::int64_t frees_checked_ = 0;  ///< As Books::barrier_checked, for kvfree_rcu_barrier().
  ByScope<Books> books_;
  std::unordered_map<std::int32_t, std::int64_t> newest_at_barrier_;
};

}  // namespace rcusim::check
