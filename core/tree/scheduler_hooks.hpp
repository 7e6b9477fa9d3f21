// Where quiescent states are seen: the tick, context switches and cond_resched().
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_sched_clock_irq().
Routine<> sched_clock_irq(State& rcu, bool user);

Routine<> note_context_switch(State& rcu);

/// The kernel's rcu_all_qs(): cond_resched() is a quiescent state only when one is urgent.
Routine<> note_cond_resched(State& rcu);

Routine<> note_softirq_qs(State& rcu);

}  // namespace rcusim::tree
