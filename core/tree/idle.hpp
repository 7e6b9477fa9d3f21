// What RCU does as a CPU goes idle and wakes, beside stepping its dyntick counter.
//
// Only its own tick moves a CPU's callbacks along, so a CPU that has some keeps its tick. Otherwise
// they would be stranded until it happened to wake. With fast_no_hz it sleeps a few jiffies at a
// time instead, or some seconds if all its callbacks are lazy. All of these run with interrupts
// off.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_needs_cpu(). See Rcu::needs_cpu().
Routine<Jiffies> needs_cpu(State& rcu);

/// Delivers deferred wakeups and reports, which would otherwise wait for as long as the CPU idles.
Routine<> before_eqs(State& rcu);

/// The kernel's rcu_prepare_for_idle(), for fast_no_hz: gets callbacks a grace period before the
/// CPU sleeps.
Routine<> prepare_for_idle(State& rcu);
/// The kernel's rcu_cleanup_after_idle(), for fast_no_hz: catches up with grace periods that ended
/// meanwhile.
Routine<> cleanup_after_idle(State& rcu);

}  // namespace rcusim::tree
