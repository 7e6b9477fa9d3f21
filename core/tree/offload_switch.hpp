// Offloading and deoffloading a CPU at run time. Its callback list changes owner, between the CPU
// itself and the kthreads, and with that how it is locked. Were both to invoke from it at once,
// callbacks would overtake each other, and were neither to look, they would never run.
//
// At first only an online CPU could be switched, list and all. With `offloading_when_offline` only
// an offline one can, and its list is emptied first.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_nocb_cpu_offload() and rcu_nocb_cpu_deoffload(). Yields false, and changes
/// nothing, if the CPU cannot be switched; true also if it is already as asked.
Routine<bool> set_offloaded(State& rcu, CpuId cpu, bool offloaded);

}  // namespace rcusim::tree
