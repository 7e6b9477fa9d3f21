#include "core/tree/notice.hpp"

#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// What has happened at the leaf since the CPU last looked. After a wrap the numbers cannot be
// compared, so it must assume both.
struct LeafNews {
  bool one_ended;
  bool one_began;
};

LeafNews news_for(const State& rcu, const CpuData& rdp) {
  const GpSeq now = rdp.mynode->gp_seq;
  return {.one_ended = rdp.gpwrap || rcu.seq.completed_since(rdp.gp_seq, now),
          .one_began = rdp.gpwrap || rcu.seq.started_since(rdp.gp_seq, now)};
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

void leave_grace_period(State& rcu, CpuData& rdp) {
  rcu.trace(rdp.gp_seq, "cpuend");
  if (rcu.behaviour.notice_clears_needs_qs) rdp.core_needs_qs = false;
}

// The CPU's own numbers are caches of the leaf's. A request that it has seen is never forgotten,
// unless a wrap has made its number meaningless.
void refresh_from_leaf(State& rcu, CpuData& rdp) {
  const Node& leaf = *rdp.mynode;
  const bool trusted = !std::exchange(rdp.gpwrap, false);
  const bool knows_more = trusted && rcu.seq.done(rdp.gp_seq_needed, leaf.gp_seq_needed);
  if (!knows_more) rdp.gp_seq_needed = leaf.gp_seq_needed;
  rdp.gp_seq = leaf.gp_seq;
  check_gpwrap(rcu, rdp);
}

void act_on_news(State& rcu, CpuData& rdp, LeafNews news) {
  if (news.one_ended) leave_grace_period(rcu, rdp);
  if (news.one_began) join_grace_period(rcu, rdp);
  refresh_from_leaf(rcu, rdp);
}

Routine<bool> act_on_news_with_callbacks(State& rcu, CpuData& rdp) {
  const LeafNews news = news_for(rcu, rdp);
  const auto update_list = news.one_ended ? advance_cbs : accelerate_cbs;
  const bool wake = co_await update_list(rcu, *rdp.mynode, rdp);
  act_on_news(rcu, rdp, news);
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
  rcu.require_locked(*rdp.mynode);
  if (rdp.gp_seq == rdp.mynode->gp_seq) return false;
  if (rdp.nocb == nullptr && rdp.cblist.has_pending()) return act_on_news_with_callbacks(rcu, rdp);
  act_on_news(rcu, rdp, news_for(rcu, rdp));
  return false;
}

Routine<> note_gp_changes(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (!leaf_has_news(rdp)) return {};
  return try_to_notice(rcu, rdp);
}

void check_gpwrap(State& rcu, CpuData& rdp) {
  rcu.require_locked(*rdp.mynode);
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
