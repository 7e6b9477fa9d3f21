// The CPUs' side of an expedited grace period: answering its IPI and clearing expmask.
//
// Reports combine up the tree as normal ones do, but at once and not from the next tick. A CPU that
// is interrupted inside a reader reports when that ends. Reporting from the handler would end the
// grace period under the reader.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_exp_handler(). Reports now if the IPI interrupted no reader, and otherwise
/// arranges for a report at the reader's end.
Routine<> exp_handler(State& rcu);

/// The kernel's rcu_report_exp_rdp().
Routine<> report_exp_cpu(State& rcu, CpuData& rdp);
/// The kernel's rcu_report_exp_cpu_mult(). Does nothing if the bits are clear already.
Routine<> report_exp_cpus(State& rcu, Node& leaf, Mask cpus);
/// The kernel's __rcu_report_exp_rnp(): climbs while nodes are done, and wakes the worker if the
/// root is.
Routine<> report_exp_rnp(State& rcu, NodeGuard node);

}  // namespace rcusim::tree
