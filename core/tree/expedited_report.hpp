// The CPUs' side of an expedited grace period: answering its IPI and clearing expmask.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The IPI. Reports now if it interrupted no reader, and otherwise arranges for it at the end.
Routine<> exp_handler(State& rcu);

Routine<> report_exp_cpu(State& rcu, CpuData& rdp);
/// Does nothing if the bits are clear already.
Routine<> report_exp_cpus(State& rcu, Node& leaf, Mask cpus);
/// Climbs while nodes are done, and wakes the worker if the root is.
Routine<> report_exp_rnp(State& rcu, NodeGuard node);

}  // namespace rcusim::tree
