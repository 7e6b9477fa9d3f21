// Where quiescent states are seen: the tick, context switches and cond_resched().
//
// Readers announce nothing, which is what makes them cheap. So RCU infers that a CPU is outside any
// reader from events that cannot happen inside one. A hook records a quiescent state only where
// that is certain: one too many ends a grace period under a reader, and one too few only delays it.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_sched_clock_irq().
Routine<> sched_clock_irq(State& rcu, bool user);

/// The kernel's rcu_note_context_switch().
Routine<> note_context_switch(State& rcu);

/// The kernel's rcu_all_qs(): cond_resched() is a quiescent state only when one is urgent.
Routine<> note_cond_resched(State& rcu);

/// The kernel's rcu_softirq_qs(). Without it, a stream of softirqs would hold grace periods up.
Routine<> note_softirq_qs(State& rcu);

}  // namespace rcusim::tree
