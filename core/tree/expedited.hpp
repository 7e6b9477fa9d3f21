// Expedited grace periods as their waiters see them.
//
// A normal grace period takes several jiffies, because it waits for ticks. An expedited one gives
// the same guarantee in microseconds by interrupting every CPU that is not idle. It runs beside the
// normal ones, with its own sequence number and masks. Concurrent waiters share one: otherwise each
// would interrupt the whole machine in turn.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The body of the kernel's synchronize_rcu_expedited().
Routine<> wait_for_expedited_gp(State& rcu);

}  // namespace rcusim::tree
