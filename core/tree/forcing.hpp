// The force-quiescent-state scan: reporting for CPUs that cannot report for themselves.
//
// An idle CPU has no tick, and waking it for each grace period would waste power. So every few
// jiffies the kthread samples the dyntick counter of each CPU that it still waits for, reports for
// those that are or have been idle, and presses the others (escalation.hpp). Without the scan, one
// idle CPU would keep a grace period from ever ending.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_gp_fqs_loop(): sleeps and scans until the root is quiet.
Routine<> force_until_quiet(State& rcu);

/// The kernel's rcu_force_quiescent_state(): asks the kthread to scan now.
Routine<> force_quiescent_state(State& rcu);

}  // namespace rcusim::tree
