#include "core/tree/core_processing.hpp"

#include "core/tree/callbacks.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/preempt.hpp"
#include "core/tree/report.hpp"
#include "core/tree/request.hpp"
#include "core/tree/strict.hpp"

namespace rcusim::tree {
namespace {

bool has_qs_to_report(const CpuData& rdp) { return rdp.core_needs_qs && !rdp.cpu_no_qs; }

bool needs_a_grace_period(const State& rcu, const CpuData& rdp) {
  return !rcu.gp_in_progress() && rdp.nocb == nullptr && rdp.cblist.has_unassigned();
}

// The kernel's rcu_nohz_full_cpu(). A softirq would be jitter for the task that a nohz_full CPU is
// reserved for, and the scan can report for it once it is in user mode. So its tick does no core
// work until a grace period has waited a second, unless the tick found it in the kernel.
bool is_left_alone(const State& rcu, const CpuData& rdp, bool outside_kernel) {
  if (!rdp.nohz_full || (rdp.rcu_forced_tick && !outside_kernel && !rcu.behaviour.forced_tick))
    return false;
  const bool waiting = rcu.gp_in_progress();
  const Jiffies age = rcu.jiffies() - rcu.gp_start;
  if (waiting && age >= rcu.config.hz) return false;
  return outside_kernel || !rcu.behaviour.nohz_full_core_in_kernel ||
         (waiting && age < rcu.tuning.nohz_full_patience);
}

bool has_callbacks_to_invoke(const State& rcu, const CpuData& rdp) {
  return rdp.cblist.has_ready() &&
         (rdp.nocb == nullptr || !rcu.behaviour.offload_raises_no_softirq);
}

// The kernel's rcu_cpu_kthread(). It sleeps after ten busy rounds. Otherwise, at real-time
// priority, a flood of callbacks would let it starve every other task of its CPU.
Routine<> core_kthread(State& rcu, CpuData& rdp) {
  Platform& platform = rcu.platform;
  for (;;) {
    while (!rdp.core_has_work) co_await platform.sleep(forever);
    for (int round = 0; round < 10 && rdp.core_has_work; ++round) {
      rdp.rcuc_activity = rcu.jiffies();
      platform.disable_bh();
      rdp.core_has_work = false;
      co_await run_core(rcu);
      co_await platform.enable_bh();
    }
    if (!rdp.core_has_work) continue;
    rcu.reached(Probe::core_kthread_yield);
    rdp.core_yielding = true;
    co_await platform.sleep(2);
    rdp.core_yielding = false;
  }
}

// The kernel's invoke_rcu_core_kthread().
void wake_core_kthread(State& rcu, CpuData& rdp) {
  rdp.core_has_work = true;
  if (rdp.core_kthread == nullptr) {
    const KthreadSpec spec{.name = "rcuc/" + std::to_string(rdp.cpu),
                           .first_cpu = rdp.cpu,
                           .priority = rcu.config.boost ? rcu.tuning.kthread_prio : 0,
                           .per_cpu = true};
    rdp.core_kthread =
        &rcu.platform.start_kthread(spec, [&rcu, &rdp] { return core_kthread(rcu, rdp); });
  } else if (!rdp.core_yielding || rcu.platform.here().idle) {
    rcu.platform.wake(*rdp.core_kthread);
  }
}

}  // namespace

bool has_core_work(const State& rcu, const CpuData& rdp, bool outside_kernel) {
  if (tick_delivers_wakeup(rcu, rdp)) return true;
  if (is_left_alone(rcu, rdp, outside_kernel)) return false;
  return has_qs_to_report(rdp) || leaf_has_news(rdp) || has_callbacks_to_invoke(rcu, rdp) ||
         needs_a_grace_period(rcu, rdp);
}

// Only a tick that finds work is charged for the cache lines that it read, since the misses of
// other ticks delay nobody.
bool core_pending(State& rcu, CpuData& rdp, bool outside_kernel) {
  if (!has_core_work(rcu, rdp, outside_kernel)) return false;
  rcu.platform.read(rcu.gp_seq_line, rdp.cached_state);
  if (leaf_has_news(rdp)) rcu.platform.read(rdp.mynode->lock.line, rdp.cached_leaf);
  return true;
}

void invoke_core(State& rcu, CpuData& rdp) {
  if (rcu.tuning.use_softirq) return rcu.platform.raise_softirq();
  wake_core_kthread(rcu, rdp);
}

Routine<> run_core(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  CpuState& here = rcu.platform.here();
  if (here.in_softirq) ++rdp.softirqs;
  rcu.platform.charge(Work::core_pass);

  if (has_deferred_qs(rcu, rdp)) {
    if (here.preempt_off == 0 && !here.idle) {
      co_await report_deferred_qs(rcu);
    } else {
      here.need_resched = true;
    }
  }
  co_await note_gp_changes(rcu);
  if (has_qs_to_report(rdp)) co_await report_qs_rdp(rcu, rdp);
  if (needs_a_grace_period(rcu, rdp)) {
    const IrqsOff irqs_off(rcu.platform);
    co_await accelerate_cbs_unlocked(rcu, rdp);
  }
  if (rdp.nocb == nullptr && rdp.cblist.has_ready()) co_await do_batch(rcu, rdp);
  co_await flush_deferred_wakeup(rcu);
  if (rcu.tuning.strict) queue_strict_report(rcu, rdp);
}

}  // namespace rcusim::tree
