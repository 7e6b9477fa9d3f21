// Priority boosting (CONFIG_RCU_BOOST).
//
// A preempted reader cannot end while real-time tasks keep it from a CPU, and all grace periods
// wait for it. So a leaf's kthread lends its priority to such readers, one at a time, until each
// has ended. Without this, a busy real-time task could make the machine run out of memory.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_initiate_boost(). Call when only blocked readers hold a locked leaf up. A
/// normal grace period waits out boost_delay first; an expedited one does not.
void initiate_boost(State& rcu, Node& leaf);

/// The boosted reader has ended. The kernel releases the leaf's boost_mtx here.
void deboost(State& rcu, Node& leaf);

}  // namespace rcusim::tree
