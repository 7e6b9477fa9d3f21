#include "core/tree/notice.hpp"

#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

bool missed_an_end(const State& rcu, const CpuData& rdp) {
  return rdp.gpwrap || rcu.seq.completed_since(rdp.gp_seq, rdp.mynode->gp_seq);
}

// Quiescent states from before this moment are forgotten: they may predate the grace period.
void join_grace_period(State& rcu, CpuData& rdp) {
  Node& leaf = *rdp.mynode;
  rcu.trace(leaf.gp_seq, "cpustart");
  if (rcu.injected(Bug::notice_clears_bit)) leaf.qsmask &= ~rdp.grpmask();
  rdp.cpu_no_qs = rdp.core_needs_qs = (leaf.qsmask & rdp.grpmask()) != 0;
  if (rcu.injected(Bug::notice_owes_nothing)) rdp.core_needs_qs = false;
  rdp.ticks_this_gp = 0;
  rdp.softirq_snap = rdp.softirqs;
  rdp.last_fqs_resched = rcu.jiffies();
}

void adopt_leaf_sequence(State& rcu, CpuData& rdp) {
  const Node& leaf = *rdp.mynode;
  if (missed_an_end(rcu, rdp)) rcu.trace(rdp.gp_seq, "cpuend");
  if (rdp.gpwrap || rcu.seq.started_since(rdp.gp_seq, leaf.gp_seq)) join_grace_period(rcu, rdp);
  rdp.gp_seq = leaf.gp_seq;
  if (rdp.gpwrap || rcu.seq.before(rdp.gp_seq_needed, leaf.gp_seq_needed)) {
    rdp.gp_seq_needed = leaf.gp_seq_needed;
  }
  rdp.gpwrap = false;
  check_gpwrap(rcu, rdp);
}

Routine<bool> adopt_with_callbacks(State& rcu, CpuData& rdp) {
  const auto update_list = missed_an_end(rcu, rdp) ? advance_cbs : accelerate_cbs;
  const bool wake = co_await update_list(rcu, *rdp.mynode, rdp);
  adopt_leaf_sequence(rcu, rdp);
  co_return wake;
}

Routine<> try_to_notice(State& rcu, CpuData& rdp) {
  const IrqsOff irqs_off(rcu.platform);
  NodeGuard leaf = co_await rcu.try_lock(*rdp.mynode);
  if (!leaf) {
    rcu.reached(Probe::notice_trylock_failed);
    co_return;
  }
  const bool wake = co_await note_gp_changes_locked(rcu, rdp);
  leaf.unlock();
  if (wake) wake_gp_kthread(rcu);
}

}  // namespace

Routine<bool> note_gp_changes_locked(State& rcu, CpuData& rdp) {
  if (rdp.gp_seq == rdp.mynode->gp_seq) return false;
  if (rdp.nocb == nullptr && rdp.cblist.has_pending()) return adopt_with_callbacks(rcu, rdp);
  adopt_leaf_sequence(rcu, rdp);
  return false;
}

Routine<> note_gp_changes(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (!leaf_has_news(rdp)) return {};
  return try_to_notice(rcu, rdp);
}

void check_gpwrap(State& rcu, CpuData& rdp) {
  const GpSeq current = rdp.mynode->gp_seq;
  if (rcu.seq.distance(rdp.gp_seq, current) > rcu.tuning.gpwrap_lag) {
    rcu.reached(Probe::gpwrap);
    rdp.gpwrap = true;
  }
  if (rcu.seq.distance(rdp.rcu_iw_gp_seq, current) > rcu.seq.quarter_range()) {
    rdp.rcu_iw_gp_seq = rcu.seq.add(current, rcu.seq.quarter_range());
  }
}

}  // namespace rcusim::tree
