// What RCU does as a CPU goes idle and wakes, beside stepping its dyntick counter.
//
// Normally a CPU with callbacks keeps its tick. With fast_no_hz it sleeps a few jiffies at a time
// instead, or some seconds if all its callbacks are lazy. All of these run with interrupts off.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// See Rcu::needs_cpu().
Routine<Jiffies> needs_cpu(State& rcu);

/// Finishes what cannot be left undone while RCU is not watching.
Routine<> before_eqs(State& rcu);

/// With fast_no_hz: gets callbacks a grace period before the CPU sleeps.
Routine<> prepare_for_idle(State& rcu);
/// With fast_no_hz: catches up with grace periods that ended meanwhile.
Routine<> cleanup_after_idle(State& rcu);

}  // namespace rcusim::tree
