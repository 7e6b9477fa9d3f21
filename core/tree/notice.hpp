// How a CPU learns from its leaf that grace periods have ended and begun.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

inline bool leaf_has_news(const CpuData& rdp) {
  return rdp.gp_seq != rdp.mynode->gp_seq || rdp.gpwrap;
}

/// The kernel's __note_gp_changes(): the leaf is locked. Yields true if the kthread must be woken.
Routine<bool> note_gp_changes_locked(State& rcu, CpuData& rdp);

/// For the calling CPU. Gives up if the leaf's lock is taken: the next tick will try again.
Routine<> note_gp_changes(State& rcu);

/// Marks a CPU that has been away for so long that comparing its gp_seq could mislead.
/// The leaf is locked.
void check_gpwrap(State& rcu, CpuData& rdp);

}  // namespace rcusim::tree
