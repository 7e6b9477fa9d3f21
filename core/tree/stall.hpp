// Stall warnings: noticing that a grace period is too old, and gathering who is to blame.
//
// A grace period that never ends shows only as memory running out, long after its cause. So every
// tick compares the time with one deadline. A CPU that is to blame reports itself at once, and the
// others wait a little longer, so that the warning has the culprit's own stack if it can tick at
// all. Whoever moves the deadline prints, so each warning appears once.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// At the start of a grace period.
void arm_stall_check(State& rcu);

inline Jiffies stall_repeat_interval(const State& rcu) { return 3 * rcu.tuning.stall_timeout + 3; }

/// The tick's quick test of whether check_cpu_stall() could have anything to do.
inline bool stall_check_due(const State& rcu) {
  return rcu.gp_in_progress() &&
         (rcu.jiffies() >= rcu.jiffies_stall || rcu.config.rcu_kick_kthreads);
}
Routine<> check_cpu_stall(State& rcu, CpuData& rdp);

/// Sends a slow CPU an interrupt, once a grace period. If it has not run by the time of the
/// warning, the CPU has interrupts off. Also starts the table of CPU time. The leaf is locked.
void probe_interrupts(State& rcu, CpuData& rdp);

void report_expedited_stall(State& rcu, Jiffies age);

}  // namespace rcusim::tree
