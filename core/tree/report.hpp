// Recording quiescent states and carrying them up the tree.
//
// A CPU records one without a lock, and later clears its bit in its leaf. Only the last reporter of
// a node goes on to the parent, so the root becomes quiet exactly when every CPU and blocked reader
// has reported. With one mask for all CPUs, as in Classic RCU, they would all contend for one lock
// in every grace period.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_qs(): notes, for this CPU alone, that it is outside any reader.
inline void record_qs(State& rcu, CpuData& rdp) {
  if (!rdp.cpu_no_qs || rcu.injected(Bug::qs_not_recorded)) return;
  rcu.trace(rdp.gp_seq, "cpuqs");
  rdp.cpu_no_qs = false;
  if (rcu.preemptible) rcu.platform.current().special.need_qs = false;
}

/// The kernel's rcu_report_qs_rdp(): takes the calling CPU's recorded quiescent state to its leaf.
Routine<> report_qs_rdp(State& rcu, CpuData& rdp);

/// The kernel's rcu_report_qs_rnp() and rcu_report_qs_rsp(), and with an empty mask its
/// rcu_report_unblock_qs_rnp(). Clears `mask` in `node` for grace period `seq`, and climbs while
/// that leaves a node quiet. Each lock thus sees at most one report for each child.
Routine<> report_qs_rnp(State& rcu, NodeGuard node, Mask mask, GpSeq seq);

}  // namespace rcusim::tree
