// Invoking SRCU's callbacks.
//
// No tick looks after these lists. The end of a grace period tells each CPU that has callbacks, and
// one work item for each list runs all that are ready, in order. A CPU that was not told would keep
// its callbacks until some later grace period.
#pragma once

#include "core/srcu/state.hpp"

namespace rcusim::srcu {

/// The kernel's srcu_schedule_cbs_sdp(). The delay's timer is the caller's, not the queue's CPU's.
void schedule_callbacks(State& srcu, CpuQueue& queue, Jiffies delay);

/// Makes ready the callbacks whose grace period has ended.
void advance_callbacks(State& srcu, const Locked<CpuQueue>& queue);

/// The kernel's srcu_invoke_callbacks().
Routine<> invoke_callbacks(State& srcu, CpuQueue& its_queue);

}  // namespace rcusim::srcu
