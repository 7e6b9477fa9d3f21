// The grace-period kthread: wait for a request, initialize, force quiescent states, clean up.
//
// One task starts and ends every grace period, so any number of updaters share one, and no CPU
// walks the tree with interrupts off. A grace period ends only after each CPU that was online at
// its start has passed a quiescent state, and each reader that was blocked then has ended. If it
// ended sooner, a callback could free memory under a reader.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_spawn_gp_kthread(), put off until the first request.
void start_gp_kthread(State& rcu);

/// Lets other tasks in, and shows the stall detector that the kthread is alive.
inline Routine<> gp_kthread_breathes(State& rcu) {
  rcu.gp_activity = rcu.jiffies();
  return yield_between_work(rcu.platform);
}

}  // namespace rcusim::tree
