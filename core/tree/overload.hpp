// Overload: a CPU with qovld callbacks tells the grace-period kthread to hurry for everybody.
//
// The flood throttle forces one scan for each qhimark callbacks, which is too little if CPUs are
// slow to answer. A mark in the leaf lasts as long as the backlog does, and makes every scan come
// sooner and press harder. Without it, a flood beside a long kernel loop could use up memory.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

inline bool is_overloaded(const State& rcu, const CpuData& rdp) {
  return rdp.cblist.qlen() >= rcu.tuning.qovld;
}

/// The kernel's check_cb_ovld_locked().
inline void update_overload_mark(const State& rcu, const NodeGuard& leaf, const CpuData& rdp) {
  const Mask others = leaf->cbovldmask & ~rdp.grpmask();
  leaf->cbovldmask = is_overloaded(rcu, rdp) ? others | rdp.grpmask() : others;
}

/// The lockless test of the kernel's check_cb_ovld().
inline bool overload_mark_is_wrong(const State& rcu, const CpuData& rdp) {
  return rcu.behaviour.overload &&
         is_overloaded(rcu, rdp) != ((rdp.mynode->cbovldmask & rdp.grpmask()) != 0);
}

/// At the end of a grace period, since a CPU that has stopped queueing never clears its own.
inline void clear_old_overload_marks(const State& rcu, const NodeGuard& node) {
  for (Mask rest = node->cbovldmask; rest != 0; rest &= rest - 1) {
    update_overload_mark(rcu, node, rcu.cpus[node->first_cpu_in(rest)]);
  }
}

}  // namespace rcusim::tree
