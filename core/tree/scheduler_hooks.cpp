#include "core/tree/scheduler_hooks.hpp"

#include "core/tree/core_processing.hpp"
#include "core/tree/expedited_report.hpp"
#include "core/tree/preempt.hpp"
#include "core/tree/report.hpp"
#include "core/tree/stall.hpp"

namespace rcusim::tree {
namespace {

// A normal grace period hears of it at the next core pass, an expedited one at once.
Routine<> pass_qs(State& rcu, CpuData& rdp) {
  record_qs(rcu, rdp);
  if (!rdp.exp_deferred_qs) return {};
  return report_exp_cpu(rcu, rdp);
}

void answer_urgent_request(State& rcu, CpuData& rdp) {
  if (!std::exchange(rdp.rcu_urgent_qs, false)) return;
  if (!std::exchange(rdp.rcu_need_heavy_qs, false)) return;
  rcu.reached(Probe::heavy_qs);
  rcu.dynticks.momentary_idle();
}

// Preemptible readers are counted, so any tick can tell whether it interrupted one.
Routine<> preemptible_tick(State& rcu, CpuData& rdp) {
  Task& task = rcu.platform.current();
  const bool in_reader = task.rcu_read_lock_nesting > 0;
  if (!in_reader && !rcu.in_disabled_region()) {
    if (has_deferred_qs(rcu, rdp)) return report_deferred_qs(rcu);
    record_qs(rcu, rdp);
  } else if (has_deferred_qs(rcu, rdp)) {
    rcu.platform.here().need_resched = true;
  } else if (in_reader && rdp.core_needs_qs && rdp.cpu_no_qs &&
             rcu.jiffies() > rcu.gp_start + rcu.config.hz) {
    rcu.reached(Probe::reader_asked_for_qs);
    task.special.need_qs = true;
  }
  return {};
}

// The kernel's rcu_flavor_sched_clock_irq(). A reader that cannot be preempted leaves no trace, so
// only user mode, idle or the preempt count proves that there is none.
Routine<> look_for_qs(State& rcu, CpuData& rdp, bool outside_kernel) {
  if (rcu.injected(Bug::qs_inside_reader)) record_qs(rcu, rdp);
  if (rcu.preemptible) return preemptible_tick(rcu, rdp);
  const bool counted = rcu.behaviour.preempt_count_qs && rcu.interrupted_preemptible_code();
  return outside_kernel || counted ? pass_qs(rcu, rdp) : Routine<>();
}

Routine<> finish_slow_tick(State& rcu, CpuData& rdp, bool outside_kernel, Routine<> looking) {
  co_await looking;
  if (stall_check_due(rcu)) co_await check_cpu_stall(rcu, rdp);
  if (core_pending(rcu, rdp, outside_kernel)) invoke_core(rcu, rdp);
}

Routine<> switch_out_of_reader(State& rcu, CpuData& rdp) {
  const Task& task = rcu.platform.current();
  if (task.rcu_read_lock_nesting > 0 && !task.special.blocked) {
    co_await block_reader(rcu, rdp);
  } else if (has_deferred_qs(rcu, rdp)) {
    co_await report_deferred_qs(rcu);
  }
  // Any reader is now the leaf's concern, so the CPU itself is quiescent.
  co_await pass_qs(rcu, rdp);
}

}  // namespace

Routine<> sched_clock_irq(State& rcu, bool user) {
  CpuData& rdp = rcu.this_cpu();
  ++rdp.ticks_this_gp;
  const bool outside_kernel = user || rcu.dynticks.interrupted_eqs();
  if (user) rcu.platform.current().rcu_tasks_holdout = false;
  if (std::exchange(rdp.rcu_urgent_qs, false) && !outside_kernel) {
    rcu.platform.here().need_resched = true;
  }
  Routine<> looking = look_for_qs(rcu, rdp, outside_kernel);
  if (!looking.done() || stall_check_due(rcu))
    return finish_slow_tick(rcu, rdp, outside_kernel, std::move(looking));
  if (core_pending(rcu, rdp, outside_kernel)) invoke_core(rcu, rdp);
  return {};
}

Routine<> note_context_switch(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (!rcu.preemptible) {
    answer_urgent_request(rcu, rdp);
  } else if (rcu.platform.current().rcu_read_lock_nesting > 0 || has_deferred_qs(rcu, rdp)) {
    return switch_out_of_reader(rcu, rdp);
  }
  return pass_qs(rcu, rdp);
}

Routine<> note_cond_resched(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (!rdp.rcu_urgent_qs) return {};
  answer_urgent_request(rcu, rdp);
  return pass_qs(rcu, rdp);
}

// ksoftirqd is never inside a reader here, so there is nothing deferred but an expedited report.
Routine<> note_softirq_qs(State& rcu) {
  if (rcu.behaviour.tasks_softirq_qs) rcu.platform.current().rcu_tasks_holdout = false;
  return pass_qs(rcu, rcu.this_cpu());
}

}  // namespace rcusim::tree
