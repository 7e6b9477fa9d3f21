// Lazy callbacks (CONFIG_RCU_LAZY). On a nearly idle machine each stray call_rcu() costs a grace
// period and the wakeups that go with it, only to free a little memory. So an offloaded CPU leaves
// such callbacks in its bypass list, where no grace period is asked for, until they are ten seconds
// old or too many, somebody waits behind them, or memory runs short.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Only a plain call_rcu() may be: a task waits for every other kind.
inline bool may_be_lazy(const State& rcu, CallbackKind kind) {
  return rcu.behaviour.lazy_callbacks && rcu.config.enable_rcu_lazy &&
         (kind == CallbackKind::call_rcu || kind == CallbackKind::kfree_rcu);
}

inline Jiffies lazy_flush_delay(const State& rcu) {
  return rcu.config.jiffies_lazy_flush.value_or(10 * rcu.config.hz);
}

/// Counted from the first callback of the bypass list.
inline bool laziness_has_run_out(const State& rcu, const OffloadedCpu& nocb) {
  return rcu.jiffies() > nocb.bypass_first + lazy_flush_delay(rcu);
}

/// Sends a CPU's lazy callbacks on their way. Yields false if it has none.
Routine<bool> hurry_lazy_callbacks(State& rcu, OffloadedCpu& nocb);

/// Memory is short: the kernel's lazy_rcu_shrink_scan(), asked for everything.
Routine<> shrink_lazy_callbacks(State& rcu);

}  // namespace rcusim::tree
