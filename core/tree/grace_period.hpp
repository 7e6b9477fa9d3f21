// The grace-period kthread: wait for a request, initialize, force, clean up, again.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

void start_gp_kthread(State& rcu);

/// Lets other tasks in, and shows the stall detector that the kthread is alive.
inline Routine<> gp_kthread_breathes(State& rcu) {
  rcu.gp_activity = rcu.jiffies();
  return yield_between_work(rcu.platform);
}

}  // namespace rcusim::tree
