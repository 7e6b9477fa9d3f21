// Recording quiescent states and carrying them up the tree.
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

/// Takes the calling CPU's recorded quiescent state to its leaf.
Routine<> report_qs_rdp(State& rcu, CpuData& rdp);

/// Clears `mask` in `node` for grace period `seq`, and climbs while that leaves a node quiet.
/// Only the last reporter of a subtree climbs, so each lock sees at most one report per child.
Routine<> report_qs_rnp(State& rcu, NodeGuard node, Mask mask, GpSeq seq);

}  // namespace rcusim::tree
