// A CPU's share of the work, done from softirq or by its rcuc kthread.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_pending(): has this CPU anything to do?
bool core_pending(State& rcu, CpuData& rdp, bool outside_kernel = true);
/// The same question, at no cost.
bool has_core_work(const State& rcu, const CpuData& rdp, bool outside_kernel);

/// Arranges for run_core() on the calling CPU.
void invoke_core(State& rcu, CpuData& rdp);

/// The kernel's rcu_core(): notice, report, request, invoke. Softirqs are disabled.
Routine<> run_core(State& rcu);

}  // namespace rcusim::tree
