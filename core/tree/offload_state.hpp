// The state of CPUs whose callbacks are offloaded to kthreads.
#pragma once

#include "core/tree/cpu_data.hpp"

namespace rcusim::tree {

/// Neighbouring offloaded CPUs share one rcuog kthread, which waits for their grace periods.
struct OffloadGroup {
  SpinLock lock;
  std::vector<CpuData*> members;  ///< The first gives the group its name.
  Task* kthread = nullptr;
  bool nocb_gp_sleep = true;  ///< Cleared to ask for another pass over the members.
  Timer bypass_timer;
};

enum class DeferredWake : std::uint8_t { none, wake, force };

/// `lock` guards the CPU's callback list as well, since the kthreads reach it from elsewhere.
struct OffloadedCpu {
  SpinLock lock;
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
};

using NocbGuard = Locked<OffloadedCpu>;

}  // namespace rcusim::tree
