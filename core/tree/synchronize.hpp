// Waiting for a grace period.
//
// The caller sleeps until every reader that began before the call has ended, and may then free what
// it had unlinked. This file only chooses the way: a callback that wakes the caller, a direct
// wakeup by the kthread, or an expedited grace period.
#pragma once

#include "core/tree/polling.hpp"

namespace rcusim::tree {

/// The kernel's synchronize_rcu() and synchronize_rcu_expedited(). `expedite` is what the caller
/// asks for; rcu_expedited and rcu_normal can overrule it.
Routine<> synchronize(State& rcu, bool expedite);

/// The kernel's rcu_blocking_is_gp(). Where readers cannot be preempted, a task that may block on
/// the only CPU proves that none is running.
inline bool waits_are_free(State& rcu) {
  return !rcu.preemptible && !rcu.behaviour.real_gp_on_one_cpu && rcu.platform.online_cpus() == 1;
}

}  // namespace rcusim::tree
