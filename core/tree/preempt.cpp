#include "core/tree/preempt.hpp"

#include "core/tree/boost.hpp"
#include "core/tree/expedited_report.hpp"
#include "core/tree/report.hpp"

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

// The region around the unlock is a reader too, so the work waits for its end. This arranges to
// be there: by a softirq where only interrupts are off, otherwise by a trip through the scheduler.
void defer_unlock(State& rcu, Task& task) {
  rcu.reached(Probe::deferred_qs);
  CpuState& here = rcu.platform.here();
  CpuData& rdp = rcu.this_cpu();
  const bool blocks_exp =
      task.special.blocked && rcu.cpus[task.blocked_on_cpu].mynode->blkd_tasks.exp_tasks != nullptr;
  const bool urgent = blocks_exp || (rdp.mynode->expmask & rdp.grpmask()) != 0 || rdp.nohz_full;
  const bool irqs_off = here.irqs_off != 0;
  const bool safe_to_raise =
      here.in_interrupt() || here.bh_off != 0 || (urgent && !task.special.deferred_qs);
  if (irqs_off && rcu.config.use_softirq && safe_to_raise) {
    rcu.platform.raise_softirq();
  } else {
    here.need_resched = true;
    // Enabling interrupts does not reschedule, but returning from one does.
    if (irqs_off && urgent && !std::exchange(rdp.defer_qs_iw_pending, true)) {
      rcu.platform.send_ipi(rdp.cpu, [&rdp] {
        rdp.defer_qs_iw_pending = false;
        return Routine<>();
      });
    }
  }
  task.special.deferred_qs = true;
}

}  // namespace

Routine<> read_unlock(State& rcu) {
  Task& task = rcu.platform.current();
  const CpuState& here = rcu.platform.here();
  if (--task.rcu_read_lock_nesting != 0 || !task.special.any() || here.in_nmi) return {};
  if (rcu.in_disabled_region() || (rcu.consolidated() && here.irqs_off != 0)) {
    defer_unlock(rcu, task);
    return {};
  }
  return report_deferred_qs(rcu);
}

Routine<> report_deferred_qs(State& rcu) {
  const IrqsOff irqs_off(rcu.platform);
  Task& task = rcu.platform.current();
  CpuData& rdp = rcu.this_cpu();
  task.special.deferred_qs = task.special.exp_hint = false;
  if (std::exchange(task.special.need_qs, false)) record_qs(rcu, rdp);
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
  if (node.blkd_tasks.empty() || rcu.injected(Bug::blocked_reader_ignored)) return;
  // A leaf that this grace period leaves out can hold only readers that began after it did.
  if (node.qsmaskinit == 0 && !node.wait_blkd_tasks) return;
  node.blkd_tasks.gp_tasks = node.blkd_tasks.newest();
  rcu.emit(event::BlockingTask{node.gp_seq, node.blkd_tasks.gp_tasks->ref()});
}

}  // namespace rcusim::tree
