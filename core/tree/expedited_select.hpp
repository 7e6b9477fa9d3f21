// Starting an expedited grace period: finding the CPUs that must be interrupted.
//
// Idle and offline CPUs run no readers, so they are reported for and left asleep. Every other CPU
// gets an IPI and reports for itself. There is no later scan, so a CPU that got neither would keep
// the grace period waiting for good.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's sync_rcu_exp_select_cpus(). Fills the expmasks, then has a worker on each leaf
/// report for its idle and offline CPUs and send the others an IPI. Returns when all the workers
/// have finished.
Routine<> select_exp_cpus(State& rcu);

/// One of the kthreads that later kernels have for expedited work, on CPUs `first` to `last`.
KthreadSpec exp_worker(const State& rcu, std::string name, CpuId first, CpuId last);

/// Runs `work` once, in a new kworker on `cpu`. A WorkItem can also be delayed and flushed.
void queue_work(State& rcu, CpuId cpu, Job work);

}  // namespace rcusim::tree
