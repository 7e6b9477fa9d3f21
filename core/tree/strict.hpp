// Strict grace periods: as short as they can be made, whatever it costs.
//
// They are for finding pointers that are used after their reader has ended. With ordinary grace
// periods of many milliseconds, the memory would hardly ever be freed in time for that to show.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_strict_gp_boundary(): no CPU waits for its tick to notice a start or an end.
void run_core_everywhere(State& rcu);

/// The kernel's rcu_read_unlock_strict(): the calling CPU, outside any reader, reports at once. It
/// then spins for rcu_unlock_delay, so that the grace period can end before the task goes on.
Routine<> report_strictly(State& rcu);

/// The kernel's strict_work: a CPU that has just noticed a grace period soon reports from a
/// kworker.
void queue_strict_report(State& rcu, const CpuData& rdp);

}  // namespace rcusim::tree
