// rcu_barrier(): waiting until every callback queued so far has run, as a module must before its
// code goes away. A grace period is not enough: callbacks can be ready and still not have run.
//
// A CPU that goes offline hands its callbacks to another, which the barrier may have passed
// already. So it once kept CPUs from coming and going. With `barrier_without_hotplug_lock`, the
// hand-over does the barrier's work for the dead CPU instead.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_barrier(). Puts a callback behind those of each CPU that has any, and waits for
/// all of them. Lists keep their order, even when adopted, so that is enough.
Routine<> barrier(State& rcu);

/// The ancestor with `onofflock` adopts callbacks without the hook below.
inline bool barrier_allows_hotplug(const State& rcu) {
  return rcu.behaviour.barrier_without_hotplug_lock && rcu.onofflock == nullptr;
}

/// Called for every CPU that has gone offline. Yields barrier_lock if its callbacks are to be
/// adopted, and they must be before that is released.
Routine<Locked<BareLock>> settle_barrier_for_dead_cpu(State& rcu, CpuData& dead);

}  // namespace rcusim::tree
