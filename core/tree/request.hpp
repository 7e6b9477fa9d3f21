// Matching callbacks with grace periods, and asking for those to happen.
//
// A callback must wait for a grace period that begins after it was queued: one that is already in
// progress may not wait for a reader that can still see the old data. Each request is recorded in a
// node that the kthread will read, so none is lost, and climbs no further than it must. If each
// went to the root, that one lock would limit the machine.
//
// The routines that yield a bool yield true if the caller must wake_gp_kthread() once it has
// dropped its locks.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_accelerate_cbs(): gives rdp's newest callbacks a grace period to wait for, and
/// requests it. `node` is locked, and so is the list if it is offloaded.
Routine<bool> accelerate_cbs(State& rcu, Node& node, CpuData& rdp);
/// The kernel's rcu_advance_cbs(): the same, after making those ready whose grace period `node` has
/// seen end.
Routine<bool> advance_cbs(State& rcu, Node& node, CpuData& rdp);
/// The kernel's rcu_accelerate_cbs_unlocked(). Interrupts are off. It takes the leaf's lock only if
/// the request is new.
Routine<> accelerate_cbs_unlocked(State& rcu, CpuData& rdp);

/// The kernel's start_poll_synchronize_rcu_common(): asks for a whole grace period from now, with
/// no callback to wait for it.
Routine<> request_next_gp(State& rcu);

/// The kernel's rcu_gp_kthread_wake().
void wake_gp_kthread(State& rcu);

/// The kernel's trace_rcu_this_gp().
void trace_request(State& rcu, const Node& node, GpSeq wanted, Tag what);

}  // namespace rcusim::tree
