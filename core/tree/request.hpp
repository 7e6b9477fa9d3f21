// Matching callbacks with grace periods, and asking for those to happen.
//
// The routines that yield a bool yield true if the caller must wake_gp_kthread() once it has
// dropped its locks.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Gives rdp's newest callbacks a grace period to wait for, and requests it. `node` is locked.
Routine<bool> accelerate_cbs(State& rcu, Node& node, CpuData& rdp);
/// First marks those ready whose grace period `node` has seen end.
Routine<bool> advance_cbs(State& rcu, Node& node, CpuData& rdp);
/// With interrupts off and no lock, which it takes only if the request is new.
Routine<> accelerate_cbs_unlocked(State& rcu, CpuData& rdp);

/// The kernel's start_poll_synchronize_rcu_common(): asks for a whole grace period from now, with
/// no callback to wait for it.
Routine<> request_next_gp(State& rcu);

void wake_gp_kthread(State& rcu);

void trace_request(State& rcu, const Node& node, GpSeq wanted, Tag what);

}  // namespace rcusim::tree
