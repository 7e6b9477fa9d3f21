#include "core/tree/preempt.hpp"

#include "core/tree/boost.hpp"
#include "core/tree/expedited_report.hpp"
#include "core/tree/report.hpp"
#include "core/tree/strict.hpp"

namespace rcusim::tree {
namespace {

Routine<> unblock_reader(State& rcu, Task& task) {
  Node& home = *rcu.cpus[task.blocked_on_cpu].mynode;
  if (&home != rcu.this_cpu().mynode) rcu.reached(Probe::reader_migrated);
  task.special.blocked = false;
  NodeGuard leaf = co_await rcu.lock(home);
  const bool held_gp = home.has_blocking_readers();
  const bool held_exp = !home.exp_done();
  home.blkd_tasks.remove(task);
  rcu.emit(event::UnlockPreemptedTask{home.gp_seq, task.ref()});
  const bool ends_exp = held_exp && home.exp_done();
  if (held_gp && !home.has_blocking_readers()) {
    co_await report_qs_rnp(rcu, std::move(leaf), 0, home.gp_seq);
  } else {
    leaf.unlock();
  }
  if (ends_exp) {
    leaf = co_await rcu.lock(home);
    co_await report_exp_rnp(rcu, std::move(leaf));
  }
  if (home.boosted == &task) deboost(rcu, home);
}

// How a deferred unlock gets RCU called again soon after the region around it has ended.
enum class Reminder : std::uint8_t {
  softirq,
  reschedule,
  reschedule_by_interrupt,  // Enabling interrupts does not reschedule, but returning from one does.
};

// Does anybody wait for this very reader, and in a hurry? In 6.18 this is
// rcu_unlock_needs_exp_handling().
bool unlock_is_pressing(State& rcu, const Task& task, const CpuData& rdp) {
  const bool blocked = task.special.blocked;
  if ((rdp.mynode->expmask & rdp.grpmask()) != 0) return true;
  if (blocked && rcu.cpus[task.blocked_on_cpu].mynode->blkd_tasks.exp_tasks != nullptr) return true;
  if (rcu.tuning.strict && (blocked || (rdp.mynode->qsmask & rdp.grpmask()) != 0)) return true;
  const bool may_be_boosted = blocked && rcu.config.boost && rcu.platform.here().irqs_off != 0;
  if (may_be_boosted && rcu.behaviour.unlock_hurries_boosted) return true;
  return rdp.nohz_full && !rcu.behaviour.unlock_softirq_in_irq;
}

// Raising a softirq outside an interrupt wakes ksoftirqd, which deadlocks if the caller holds a
// scheduler lock. Later kernels never risk that with interrupts off. Older ones do once a reader.
bool may_remind_by_softirq(State& rcu, const Task& task, bool pressing) {
  const CpuState& here = rcu.platform.here();
  if (!rcu.tuning.use_softirq) return false;
  if (rcu.behaviour.unlock_softirq_in_irq)
    return here.in_interrupt() || (pressing && here.irqs_off == 0);
  const bool wakes_nobody = here.in_interrupt() || here.bh_off != 0;
  return here.irqs_off != 0 && (wakes_nobody || (pressing && !task.special.deferred_qs));
}

Reminder choose_reminder(State& rcu, const Task& task, const CpuData& rdp) {
  const bool pressing = unlock_is_pressing(rcu, task, rdp);
  if (may_remind_by_softirq(rcu, task, pressing)) return Reminder::softirq;
  const bool needs_interrupt =
      pressing && rcu.platform.here().irqs_off != 0 && !rdp.defer_qs_iw_pending;
  return needs_interrupt ? Reminder::reschedule_by_interrupt : Reminder::reschedule;
}

// The deferring half of the kernel's rcu_read_unlock_special(). The region around the unlock is a
// reader too, so reporting now could end a grace period under it.
void defer_unlock(State& rcu, Task& task) {
  rcu.reached(Probe::deferred_qs);
  CpuData& rdp = rcu.this_cpu();
  const Reminder reminder = choose_reminder(rcu, task, rdp);
  task.special.deferred_qs = true;
  if (reminder == Reminder::softirq) return rcu.platform.raise_softirq();
  rcu.platform.here().need_resched = true;
  if (reminder == Reminder::reschedule) return;
  rdp.defer_qs_iw_pending = true;
  rcu.platform.send_ipi(rdp.cpu, [&rdp] {
    rdp.defer_qs_iw_pending = false;
    return Routine<>();
  });
}

bool is_outside_regions(const State& rcu) {
  return !rcu.in_disabled_region() && !(rcu.consolidated() && rcu.platform.here().irqs_off != 0);
}

}  // namespace

// A reader that cannot be preempted leaves no trace, unless the kernel counts disabled preemption.
void read_lock(State& rcu) {
  if (!rcu.preemptible) {
    if (rcu.counts_preemption) ++rcu.platform.here().preempt_off;
    return;
  }
  Task& task = rcu.platform.current();
  ++task.rcu_read_lock_nesting;
  if (rcu.tuning.strict) task.special.need_qs = true;
}

Routine<> read_unlock(State& rcu) {
  CpuState& here = rcu.platform.here();
  if (!rcu.preemptible) {
    if (rcu.counts_preemption) --here.preempt_off;
    return rcu.tuning.strict && is_outside_regions(rcu) ? report_strictly(rcu) : Routine<>();
  }
  Task& task = rcu.platform.current();
  if (--task.rcu_read_lock_nesting != 0 || !task.special.any() || here.in_nmi) return {};
  if (is_outside_regions(rcu)) return report_deferred_qs(rcu);
  defer_unlock(rcu, task);
  return {};
}

Routine<> report_deferred_qs(State& rcu) {
  const IrqsOff irqs_off(rcu.platform);
  Task& task = rcu.platform.current();
  CpuData& rdp = rcu.this_cpu();
  task.special.deferred_qs = task.special.exp_hint = false;
  if (std::exchange(task.special.need_qs, false)) {
    record_qs(rcu, rdp);
    if (rcu.tuning.strict) co_await report_strictly(rcu);
  }
  if (rdp.exp_deferred_qs) co_await report_exp_cpu(rcu, rdp);
  if (task.special.blocked) co_await unblock_reader(rcu, task);
}

// If the CPU has already reported, the reader began after the grace period did and is harmless.
Routine<> block_reader(State& rcu, CpuData& rdp) {
  Task& task = rcu.platform.current();
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  rcu.require((leaf->qsmaskinitnext & rdp.grpmask()) != 0, "a reader ran on an offline CPU");
  task.special.blocked = true;
  task.blocked_on_cpu = rdp.cpu;
  const bool blocks_gp = (leaf->qsmask & rdp.grpmask()) != 0;
  rcu.emit(event::PreemptTask{blocks_gp ? leaf->gp_seq : rcu.seq.snap(leaf->gp_seq), task.ref()});
  leaf->blkd_tasks.add(task, blocks_gp, (leaf->expmask & rdp.grpmask()) != 0);
}

void wait_for_blocked_readers(State& rcu, Node& node) {
  rcu.require_locked(node);
  if (node.blkd_tasks.empty() || rcu.injected(Bug::blocked_reader_ignored)) return;
  // A leaf that this grace period leaves out can hold only readers that began after it did.
  if (node.qsmaskinit == 0 && !node.wait_blkd_tasks) return;
  node.blkd_tasks.gp_tasks = node.blkd_tasks.newest();
  rcu.emit(event::BlockingTask{node.gp_seq, node.blkd_tasks.gp_tasks->ref()});
}

}  // namespace rcusim::tree
