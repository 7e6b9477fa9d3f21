#include "core/tree/hotplug.hpp"

#include "core/tree/barrier.hpp"
#include "core/tree/escalation.hpp"
#include "core/tree/expedited_report.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/overload.hpp"
#include "core/tree/report.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// A leaf keeps its bit in the parent while it has CPUs or blocked readers. Otherwise a grace period
// would overlook a reader that was preempted on a CPU which has since gone offline.
Routine<> apply_to_leaf(State& rcu, const NodeGuard& guard) {
  Node& leaf = *guard;
  const bool was_in_tree = leaf.qsmaskinit != 0 || leaf.wait_blkd_tasks;
  leaf.qsmaskinit = leaf.qsmaskinitnext;
  leaf.wait_blkd_tasks = leaf.qsmaskinit == 0 && !leaf.blkd_tasks.empty();
  if (leaf.wait_blkd_tasks) rcu.reached(Probe::empty_leaf_blocked_readers);
  const bool in_tree = leaf.qsmaskinit != 0 || leaf.wait_blkd_tasks;
  if (in_tree == was_in_tree) return {};
  rcu.reached(in_tree ? Probe::leaf_restored : Probe::leaf_removed);
  return propagate_leaf(rcu, leaf, in_tree);
}

}  // namespace

Routine<> apply_buffered_hotplug(State& rcu) {
  for (Node& next : rcu.leaves) {
    const Locked<BareLock> no_departures = co_await rcu.lock(rcu.ofl_lock);
    const NodeGuard leaf = co_await rcu.lock(next);
    co_await apply_to_leaf(rcu, leaf);
  }
}

Routine<> propagate_leaf(State& rcu, Node& leaf, bool populated) {
  rcu.require_locked(leaf);
  for (Node* child = &leaf; child->parent != nullptr; child = child->parent) {
    const NodeGuard node = co_await rcu.lock(*child->parent);
    const Mask others = node->qsmaskinit & ~child->grpmask;
    node->qsmaskinit = populated ? others | child->grpmask : others;
    if (others != 0) break;
  }
}

Routine<> set_fully_functional(State& rcu, CpuId cpu, bool functional) {
  const CpuData& rdp = rcu.cpus[cpu];
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  leaf->ffmask = functional ? leaf->ffmask | rdp.grpmask() : leaf->ffmask & ~rdp.grpmask();
}

// It waits for rcuc's batch, as parking that kthread does in Linux. The callbacks of a batch are on
// no list, so they could not be adopted.
Routine<> begin_departure(State& rcu, CpuId cpu) {
  co_await set_fully_functional(rcu, cpu, false);
  while (rcu.cpus[cpu].core_in_batch) co_await rcu.platform.sleep(1);
  if (!rcu.behaviour.forced_tick) co_return;
  rcu.hotplug_wants_ticks = true;
  for (const CpuId tickless : rcu.config.nohz_full) rcu.platform.kick_tick(tickless);
}

Routine<> prepare_cpu(State& rcu, CpuId cpu) {
  CpuData& rdp = rcu.cpus[cpu];
  {
    const NodeGuard root = co_await rcu.lock(rcu.root());
    rdp.flood() = {.blimit = rcu.config.blimit, .n_force_qs_snap = rcu.n_force_qs};
  }
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  rdp.gp_seq = rdp.gp_seq_needed = leaf->gp_seq;
  rdp.cpu_no_qs = true;
  rdp.core_needs_qs = false;
  rdp.rcu_iw_pending = rdp.defer_qs_iw_pending = false;
  rdp.rcu_iw_gp_seq = rcu.seq.add(leaf->gp_seq, -1);
  rcu.trace(rdp.gp_seq, "cpuonl");
}

Routine<> cpu_starting(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  Locked<BareLock> no_hotplug_pass;
  if (rcu.behaviour.arrival_takes_ofl_lock) no_hotplug_pass = co_await rcu.lock(rcu.ofl_lock);
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  leaf->qsmaskinitnext |= rdp.grpmask();
  check_gpwrap(rcu, rdp);
  if ((leaf->qsmask & rdp.grpmask()) == 0) co_return;
  rcu.reached(Probe::online_during_init);
  co_await report_qs_rnp(rcu, std::move(leaf), rdp.grpmask(), rdp.mynode->gp_seq);
}

Routine<> report_dead(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  Node& home = *rdp.mynode;
  const auto awaited = [&] { return (home.qsmask & rdp.grpmask()) != 0; };
  rcu.trace(home.gp_seq,
            awaited() != rcu.behaviour.trace_cpuofl_swapped ? Tag("cpuofl") : Tag("cpuofl-bgp"));
  co_await report_exp_cpu(rcu, rdp);

  const Locked<BareLock> no_hotplug_pass = co_await rcu.lock(rcu.ofl_lock);
  NodeGuard leaf = co_await rcu.lock(home);
  // A grace period can initialize the leaf whenever it is unlocked. Leaving first, under the same
  // hold as the test, means that it or we report, whichever comes second.
  home.qsmaskinitnext &= ~rdp.grpmask();
  if (!awaited()) co_return;
  rcu.reached(Probe::dying_cpu_reported);
  withdraw_pressure(rcu, rdp);
  co_await report_qs_rnp(rcu, std::move(leaf), rdp.grpmask(), home.gp_seq);
}

Routine<> migrate_callbacks(State& rcu, CpuId dead) {
  CpuData& orphans = rcu.cpus[dead];
  rcu.hotplug_wants_ticks = false;
  if (has_deferred_wakeup(rcu, orphans)) co_await deliver_deferred_wakeup(rcu, orphans);
  Locked<BareLock> no_barrier = co_await settle_barrier_for_dead_cpu(rcu, orphans);
  if (orphans.nocb != nullptr) co_return;
  if (orphans.cblist.empty() || rcu.injected(Bug::migration_drops_callbacks)) co_return;

  const IrqsOff irqs_off(rcu.platform);
  CpuData& heir = rcu.this_cpu();
  NocbGuard list = co_await rcu.lock_list(heir);
  if (list) flush_bypass(rcu, heir);
  NodeGuard leaf = co_await rcu.lock(*heir.mynode);
  // Advancing first spares the callbacks whose grace period has ended from waiting again.
  bool wake = co_await advance_cbs(rcu, *leaf, orphans);
  if (!wake) wake = co_await advance_cbs(rcu, *leaf, heir);
  if (orphans.cblist.has_ready()) rcu.reached(Probe::adopted_ready_callbacks);
  const SegCbList::Merged merged = heir.cblist.merge(orphans.cblist, true);
  rcu.trace(orphans, "merge", merged.left);
  rcu.trace(heir, "merge", merged.arrived);
  no_barrier.unlock();
  if (!wake) wake = co_await advance_cbs(rcu, *leaf, heir);
  update_overload_mark(rcu, leaf, heir);
  leaf.unlock();
  if (list) co_await announce_first_callback(rcu, heir, std::move(list), true);
  if (wake) wake_gp_kthread(rcu);
}

}  // namespace rcusim::tree
