// How a CPU learns from its leaf that grace periods have ended and begun.
//
// The kthread writes only the nodes, and each CPU catches up by itself, so an idle CPU is not
// disturbed. A CPU counts only the quiescent states that it passes after it has noticed the start.
// An earlier one may predate the grace period, and would end it under a reader.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

inline bool leaf_has_news(const CpuData& rdp) {
  return rdp.gp_seq != rdp.mynode->gp_seq || rdp.gpwrap;
}

/// The kernel's __note_gp_changes(): the leaf is locked. Yields true if the kthread must be woken.
Routine<bool> note_gp_changes_locked(State& rcu, CpuData& rdp);

/// The kernel's note_gp_changes(), for the calling CPU. It gives up if the leaf's lock is taken,
/// since the next tick will try again.
Routine<> note_gp_changes(State& rcu);

/// The kernel's rcu_gpnum_ovf(): marks a CPU that has fallen far behind its leaf, which is locked.
/// Otherwise gp_seq could wrap to the CPU's old value, and an old quiescent state pass for new.
void check_gpwrap(State& rcu, CpuData& rdp);

}  // namespace rcusim::tree
