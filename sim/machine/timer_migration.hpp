// Which CPU runs the unpinned timers of one that has stopped its tick.
#pragma once

#include <map>
#include <set>

#include "core/platform/platform.hpp"

namespace rcusim::machine {

/// The kernel's tmigr hierarchy. CPUs form groups of eight, and so do groups. Each group with an
/// active member has a migrator among those, whose tick runs the timers of the inactive ones. So an
/// idle CPU need not wake for a timer while another is ticking anyway. When no CPU is active, the
/// last to stop wakes for everybody's.
class TimerMigration {
 public:
  /// All start inactive.
  explicit TimerMigration(std::int64_t cpus);

  void activate(CpuId cpu);
  void deactivate(CpuId cpu);
  bool is_active(CpuId cpu) const { return (levels_[0][cpu / 8].active >> (cpu % 8) & 1) != 0; }
  /// Would no CPU be active without this one?
  bool is_last(CpuId cpu) const { return active_ == (is_active(cpu) ? 1 : 0); }

  /// The first expiry among an inactive CPU's unpinned timers is now this; `forever` for none.
  void leave_timers(CpuId cpu, Jiffies expiry);
  /// The first expiry among all that were left.
  Jiffies next_expiry() const { return left_.empty() ? forever : left_.begin()->first; }
  /// A CPU with a timer due that `runner` should run, or `no_cpu`.
  CpuId due_for(CpuId runner, Jiffies now) const;
  /// The active CPU that runs the timers of `idle`; `no_cpu` if none is active.
  CpuId migrator_of(CpuId idle) const;
  /// Can any other CPU's timers fall to this one?
  bool is_migrator(CpuId cpu) const;
  /// Those of the timers that are due.
  CpuList migrators_with_work(Jiffies now) const;
  /// Counts what could have changed that answer.
  std::int64_t changes() const { return changes_; }

 private:
  struct Group {
    std::uint8_t active = 0;  ///< A bit for each member.
    std::uint8_t migrator = 0;
  };

  std::vector<std::vector<Group>> levels_;  ///< The CPUs' own groups first.
  CpuId active_ = 0;
  std::int64_t changes_ = 0;
  std::set<std::pair<Jiffies, CpuId>> left_;
  std::map<CpuId, Jiffies> left_by_cpu_;
};

}  // namespace rcusim::machine
