// A CPU's share of the work, done from softirq or by its rcuc kthread.
//
// The tick only tests, without a lock, whether there is work. The work itself runs later with
// interrupts on, so that a batch of callbacks does not delay them. The test must cover all that the
// core does: work that it overlooked would wait until something else raised the softirq.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's rcu_pending(): has this CPU anything to do?
bool core_pending(State& rcu, CpuData& rdp, bool outside_kernel = true);
/// The same question, at no cost.
bool has_core_work(const State& rcu, const CpuData& rdp, bool outside_kernel);

/// The kernel's invoke_rcu_core(): arranges for run_core() on the calling CPU.
void invoke_core(State& rcu, CpuData& rdp);

/// The kernel's rcu_core(): notice, report, request, invoke. Softirqs are disabled.
Routine<> run_core(State& rcu);

}  // namespace rcusim::tree
