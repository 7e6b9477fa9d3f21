// What RCU is waiting for at one moment. The core gathers the facts; text is made elsewhere.
#pragma once

#include "core/platform/task.hpp"

namespace rcusim {

struct Holdup {
  const Task* gp_kthread = nullptr;
  bool gp_in_progress = false;
  bool gp_requested = false;
  Jiffies kthread_overdue = 0;  ///< How long ago it should have started a grace period or scanned.
  CpuList cpus;                 ///< That owe a quiescent state, of either kind.
  std::vector<const Task*> readers;           ///< Blocked ones that a grace period waits for.
  CpuList cpus_with_callbacks;                ///< That are not offloaded.
  std::vector<const Task*> offload_kthreads;  ///< Of the others.
};

}  // namespace rcusim
