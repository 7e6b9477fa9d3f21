// Direct wakeup: synchronize_rcu() without a callback.
//
// A waiter's callback needs one tick of its CPU to ask for a grace period and another to notice the
// end, and may queue behind thousands of others. A direct waiter asks at once and is woken by the
// kthread. Only those who were listed before a grace period began are woken at its end: one that
// came later could still be behind a reader that this grace period did not wait for.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's synchronize_rcu_normal(), with rcu_normal_wake_from_gp.
Routine<> wait_for_direct_wakeup(State& rcu);

/// The kernel's rcu_sr_normal_gp_init(), just before gp_seq shows the start.
void admit_direct_waiters(State& rcu, const NodeGuard& root);

/// The kernel's rcu_sr_normal_gp_cleanup(), after the end.
void wake_direct_waiters(State& rcu);

}  // namespace rcusim::tree
