// The parameters that the kernel works out at boot, as in rcu_init_geometry() and
// adjust_jiffies_till_sched_qs(). Defaults and limits are applied here once, so that no mechanism
// sees a value that is out of range.
#pragma once

#include "core/versions/behaviours.hpp"

namespace rcusim::tree {

struct Tuning {
  Tuning(const KernelConfig& config, const CpuCounts& cpus);
  Tuning(const KernelConfig& config, const CpuCounts& cpus, const Behaviours& behaviour);

  Jiffies first_fqs;
  Jiffies next_fqs;
  Jiffies to_sched_qs;  ///< The age at which a grace period starts to ask for help.
  Jiffies stall_timeout;
  Jiffies boost_delay;
  Jiffies idle_lazy_gp_delay;
  std::int64_t gpwrap_lag;
  std::int64_t nocb_gp_stride;
  std::int64_t nobypass_lim_per_jiffy;
  int kthread_prio;
  bool normal_only;  ///< Expedited waits fall back to normal ones.
  bool use_softirq;
  bool direct_wakeup;
  bool strict;
  std::int64_t qovld;  ///< Out of reach where there is no such thing as overload.
  Jiffies nohz_full_patience;
  Jiffies exp_stall_timeout;
};

}  // namespace rcusim::tree
