// Callback offloading, on the side of the kthreads.
//
// A group's rcuog requests grace periods for its CPUs and waits for them, and each CPU's rcuo
// invokes its callbacks. One kthread invokes each list, so callbacks keep their order. If one did
// both jobs, a long batch on one CPU would delay the grace periods of the whole group.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Wakes the group's rcuog, or starts it if it has never run.
void wake_nocb_gp_kthread(State& rcu, OffloadGroup& group);

/// The kernel's rcu_nocb_queue_toggle_rdp(). Has the rcuog take a CPU on or let it go, and waits
/// until it has. One caller at a time.
Routine<> change_membership(State& rcu, OffloadedCpu& nocb, bool join);

}  // namespace rcusim::tree
