// Queueing callbacks and invoking them in batches.
//
// Each CPU has its own list, so call_rcu() usually takes no lock and touches no shared line. Each
// callback runs once, after its grace period, and in the order of its list. A batch is limited by
// count and by time. Without the limits, a backlog would keep the CPU in softirq until it was gone.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's __call_rcu(), in 6.18 __call_rcu_common().
Routine<> call_rcu(State& rcu, CallbackKind kind, CallbackAction* action);

/// Makes a callback and adds it to the end of rdp's list, which is locked if it is offloaded.
Callback& enqueue_callback(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action);

/// The kernel's rcu_do_batch(): invokes ready callbacks, with softirqs disabled, and puts back
/// those it has no time for.
Routine<> do_batch(State& rcu, CpuData& rdp);

}  // namespace rcusim::tree
