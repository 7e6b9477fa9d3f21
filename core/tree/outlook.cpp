#include "core/tree/outlook.hpp"

#include <algorithm>

#include "core/tree/core_processing.hpp"
#include "core/tree/offload_groups.hpp"
#include "core/tree/preempt.hpp"

namespace rcusim::tree {
namespace {

bool tick_would_record_qs(State& rcu, bool user) {
  if (rcu.injected(Bug::qs_inside_reader)) return true;
  if (rcu.preemptible)
    return rcu.platform.current().rcu_read_lock_nesting == 0 && !rcu.in_disabled_region();
  return user || (rcu.behaviour.preempt_count_qs && rcu.interrupted_preemptible_code());
}

// What other CPUs and kthreads can change without going through the leaf.
bool tick_watches_others(const State& rcu, const CpuData& rdp) {
  if (rcu.config.rcu_kick_kthreads) return true;
  if (rdp.cblist.has_unassigned() && !SeqMath::in_progress(rdp.gp_seq)) return true;
  if (rdp.nocb != nullptr && !rcu.behaviour.offload_raises_no_softirq && rdp.cblist.qlen() != 0)
    return true;
  if (!rcu.behaviour.offload_group_timer) return false;
  const OffloadGroup* const group = group_around(rcu, rdp.cpu);
  return group != nullptr && group->leader == rdp.cpu;
}

}  // namespace

Holdup holdup(const State& rcu) {
  Holdup facts{.gp_kthread = rcu.gp_kthread,
               .gp_in_progress = rcu.gp_in_progress(),
               .gp_requested = rcu.gp_flags.init};
  if (facts.gp_in_progress)
    facts.kthread_overdue = rcu.jiffies() - std::max(rcu.jiffies_force_qs, rcu.gp_activity);
  for (const Node& leaf : rcu.leaves) {
    for (Mask rest = leaf.qsmask | leaf.expmask; rest != 0; rest &= rest - 1) {
      facts.cpus.push_back(leaf.first_cpu_in(rest));
    }
    const BlockedTasks& blocked = leaf.blkd_tasks;
    const Task* reader = blocked.gp_tasks != nullptr ? blocked.gp_tasks : blocked.exp_tasks;
    for (; reader != nullptr; reader = reader->older_blocked) facts.readers.push_back(reader);
  }
  for (const CpuData& rdp : rcu.cpus) {
    if (rdp.cblist.qlen() == 0) continue;
    if (rdp.nocb == nullptr) {
      facts.cpus_with_callbacks.push_back(rdp.cpu);
      continue;
    }
    for (const Task* kthread : {rdp.nocb->group->kthread, rdp.nocb->cb_kthread}) {
      if (kthread != nullptr) facts.offload_kthreads.push_back(kthread);
    }
  }
  return facts;
}

Jiffies next_tick_that_matters(State& rcu, bool user) {
  const CpuData& rdp = rcu.this_cpu();
  const Task& task = rcu.platform.current();
  const Jiffies now = rcu.jiffies();
  if (has_core_work(rcu, rdp, user) || rdp.rcu_urgent_qs || task.rcu_tasks_holdout) return now;
  if (rdp.exp_deferred_qs || has_deferred_qs(rcu, rdp) || tick_watches_others(rcu, rdp)) return now;
  if (rdp.cpu_no_qs && tick_would_record_qs(rcu, user)) return now;

  // No grace period that has yet to begin can stall sooner than this.
  Jiffies next = now + rcu.tuning.stall_timeout;
  if (rcu.gp_in_progress() && !rcu.config.rcu_cpu_stall_suppress)
    next = std::min(next, rcu.jiffies_stall);
  const bool in_awaited_reader =
      task.rcu_read_lock_nesting > 0 && rdp.core_needs_qs && rdp.cpu_no_qs;
  if (in_awaited_reader) next = std::min(next, rcu.gp_start + rcu.config.hz);
  // A warning prints the ticks of the CPUs that it names, so they must be counted by then.
  return next - 1;
}

}  // namespace rcusim::tree
