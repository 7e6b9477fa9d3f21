// Offloading, on the side of the kthreads: a group's rcuog waits for grace periods, and each
// CPU's rcuo invokes its callbacks.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Starts it if it has never run.
void wake_nocb_gp_kthread(State& rcu, OffloadGroup& group);

/// Has the rcuog take a CPU on or let it go, and waits until it has. One caller at a time.
Routine<> change_membership(State& rcu, OffloadedCpu& nocb, bool join);

}  // namespace rcusim::tree
