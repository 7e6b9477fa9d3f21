// The state of CPUs whose callbacks are offloaded to kthreads.
#pragma once

#include "core/platform/blocking.hpp"
#include "core/tree/cpu_data.hpp"

namespace rcusim::tree {

/// Why an rcuog is to be woken later. `bypass` and `lazy` are reminders that only a timer delivers.
enum class DeferredWake : std::uint8_t { none, wake, force, bypass, lazy };

/// Asks an rcuog to take a CPU on or to let it go, which it does between two passes.
struct MembershipChange {
  CpuData& rdp;
  bool join = false;
  Completion done;
};

/// Neighbouring offloaded CPUs share one rcuog kthread, which waits for their grace periods.
struct OffloadGroup {
  SpinLock lock{.rank = LockRank::innermost};
  std::vector<CpuData*> members;
  Task* kthread = nullptr;
  bool nocb_gp_sleep = true;  ///< Cleared to ask for another pass over the members.
  Timer bypass_timer;         ///< Unused once the group has the one `timer` below.

  CpuId leader = 0;  ///< Gives the group its name. It need not be a member.
  bool awaits_gp = false;
  DeferredWake defer_wakeup = DeferredWake::none;
  Timer timer;
  MembershipChange* change = nullptr;
};

/// `lock` guards the CPU's callback list as well, since the kthreads reach it from elsewhere.
struct OffloadedCpu {
  SpinLock lock{.rank = LockRank::offloaded_list};
  OffloadGroup* group = nullptr;
  Task* cb_kthread = nullptr;
  bool nocb_cb_sleep = true;

  /// A caller with interrupts off may hold scheduler locks, so it leaves its wakeup for later.
  DeferredWake defer_wakeup = DeferredWake::none;
  Timer timer;

  /// Takes a flood of callbacks without `lock`. Its own lock is all but uncontended, so only the
  /// ordering that it gives is modelled.
  CallbackQueue bypass;
  Jiffies bypass_first = 0;
  Jiffies nobypass_last = 0;
  std::int64_t nobypass_count = 0;
  Jiffies gp_adv_time = 0;

  CpuData* rdp = nullptr;
  std::uint32_t lazy_len = 0;  ///< How many in `bypass` are lazy.
  bool parking = false;        ///< rcuo is to sleep after this batch, whatever is left.
  Task* switcher = nullptr;    ///< Waits for rcuo to sleep.

  /// Nobody is waiting for anything in the bypass list, and it is not empty.
  bool only_lazy_in_bypass() const { return lazy_len != 0 && lazy_len == bypass.size; }
};

/// What offloading keeps for the whole machine.
struct Offloading {
  explicit Offloading(Platform& platform) : nocb_mutex(platform) {}

  std::vector<OffloadGroup*> group_of_stride;  ///< As long as it needs to be; null for no group.
  Mutex nocb_mutex;                            ///< Held to switch a CPU, and by the shrinker.
};

using NocbGuard = Locked<OffloadedCpu>;

}  // namespace rcusim::tree
