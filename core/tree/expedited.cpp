#include "core/tree/expedited.hpp"

#include "core/tree/expedited_select.hpp"
#include "core/tree/polling.hpp"
#include "core/tree/stall.hpp"

namespace rcusim::tree {
namespace {

// The kernel's sync_exp_work_done().
bool exp_work_done(State& rcu, GpSeq wanted) {
  if (!rcu.fenced_done(rcu.expedited_sequence, wanted)) return false;
  rcu.emit(event::ExpGracePeriod{wanted, "done"});
  return true;
}

Routine<> sleep_at_node(State& rcu, Node& node, GpSeq wanted) {
  if (exp_work_done(rcu, wanted)) co_return;
  node.exp_funnel.waiters.push_back({&rcu.platform.current(), wanted});
  do {
    co_await rcu.platform.sleep(forever);
  } while (!exp_work_done(rcu, wanted));
}

// The kernel's exp_funnel_lock(). Climbs until it meets someone who wants the same grace period,
// and then waits there. Yields true, with exp_mutex held, to the one who reaches the top and must
// run it.
Routine<bool> exp_funnel_lock(State& rcu, GpSeq wanted) {
  Node* const leaf = rcu.this_cpu().mynode;
  const auto unclaimed = [&](const Node& node) {
    return rcu.seq.before(node.exp_funnel.exp_seq_rq, wanted);
  };
  if (!(unclaimed(*leaf) && unclaimed(rcu.root()) && rcu.exp_mutex.try_lock())) {
    for (Node* node = leaf; node != nullptr; node = node->parent) {
      if (exp_work_done(rcu, wanted)) co_return false;
      Locked<ExpFunnel> funnel = co_await rcu.lock(node->exp_funnel);
      const bool first = unclaimed(*node);
      if (first) funnel->exp_seq_rq = wanted;
      funnel.unlock();
      const NodeShape& at = node->shape;
      rcu.emit(
          event::ExpFunnelLock{at.level, at.grplo, at.grphi, first ? Tag("nxtlvl") : Tag("wait")});
      if (first) continue;
      rcu.reached(Probe::exp_shared);
      co_await sleep_at_node(rcu, *node, wanted);
      co_return false;
    }
    co_await rcu.exp_mutex.lock();
  }
  if (!exp_work_done(rcu, wanted)) co_return true;
  rcu.exp_mutex.unlock();
  co_return false;
}

// Yields true if the last report came in time.
Routine<bool> exp_reports_within(State& rcu, Jiffies timeout) {
  for (const Jiffies deadline = rcu.jiffies() + timeout;;) {
    NodeGuard root = co_await rcu.lock(rcu.root());
    if (root->exp_done()) co_return true;
    root.unlock();
    if (rcu.jiffies() >= deadline) co_return false;
    rcu.exp_waiter = &rcu.platform.current();
    co_await rcu.platform.sleep(deadline - rcu.jiffies());
    rcu.exp_waiter = nullptr;
  }
}

// A nohz_full CPU that deferred its report may have nothing left to bring it back to RCU.
Routine<> give_holdouts_their_tick(State& rcu) {
  for (Node& next : rcu.leaves) {
    const NodeGuard leaf = co_await rcu.lock(next);
    for (Mask rest = leaf->expmask; rest != 0; rest &= rest - 1) {
      CpuData& rdp = rcu.cpus[leaf->first_cpu_in(rest)];
      if (!rdp.nohz_full) continue;
      rcu.reached(Probe::exp_forced_tick);
      rdp.rcu_forced_tick_exp = true;
      rcu.platform.kick_tick(rdp.cpu);
    }
  }
}

// The kernel's synchronize_sched_expedited_wait(), in 6.18 synchronize_rcu_expedited_wait().
Routine<> wait_for_exp_reports(State& rcu) {
  const Jiffies began = rcu.jiffies();
  bool done = false;
  if (rcu.behaviour.exp_forced_tick && !rcu.config.nohz_full.empty()) {
    done = co_await exp_reports_within(rcu, 1);
    if (done) co_return;
    co_await give_holdouts_their_tick(rcu);
    done = co_await exp_reports_within(rcu, rcu.config.hz + rcu.tuning.first_fqs);
  }
  const Jiffies timeout = rcu.tuning.exp_stall_timeout;
  for (Jiffies patience = timeout; !done; patience = 3 * timeout + 3) {
    done = co_await exp_reports_within(rcu, patience);
    if (!done) report_expedited_stall(rcu, rcu.jiffies() - began);
  }
}

Routine<> mark_polled_period(State& rcu, bool beginning) {
  const NodeGuard root = co_await rcu.lock(rcu.root());
  (beginning ? begin_polled_period : end_polled_period)(rcu, root, PolledSequence::expedited);
}

Routine<> wake_exp_waiters(State& rcu, GpSeq ended) {
  for (Node& node : rcu.nodes) {
    ExpFunnel& funnel = node.exp_funnel;
    if (rcu.seq.before(funnel.exp_seq_rq, ended)) {
      // Kept up to date so that it cannot look like the future after a wrap.
      const Locked<ExpFunnel> guard = co_await rcu.lock(funnel);
      if (rcu.seq.before(funnel.exp_seq_rq, ended)) funnel.exp_seq_rq = ended;
    }
    std::erase_if(funnel.waiters, [&](const ExpFunnel::Waiter& waiter) {
      if (!rcu.seq.done(ended, waiter.seq)) return false;
      rcu.platform.wake(*waiter.task);
      return true;
    });
  }
}

// The kernel's rcu_exp_sel_wait_wake(). The next grace period may start while this one's waiters
// are being woken, but cannot end. Otherwise the wakeups of the two could overtake each other.
Routine<> run_expedited_gp(State& rcu) {
  const GpSeq wanted = rcu.seq.end(rcu.expedited_sequence);
  co_await select_exp_cpus(rcu);
  co_await wait_for_exp_reports(rcu);
  co_await rcu.exp_wake_mutex.lock();
  if (rcu.behaviour.polled_sequence) co_await mark_polled_period(rcu, false);
  rcu.fenced_store(rcu.expedited_sequence, rcu.seq.end(rcu.expedited_sequence));
  rcu.emit(event::ExpGracePeriod{wanted, "end"});
  co_await wake_exp_waiters(rcu, wanted);
  rcu.emit(event::ExpGracePeriod{wanted, "endwake"});
  rcu.exp_wake_mutex.unlock();
}

// Work queues run one grace period's work beside the last one's. A single kthread cannot.
WorkItem& work_for_expedited_gp(State& rcu, GpSeq wanted) {
  const bool has_kthread = rcu.behaviour.exp_kthread_workers || rcu.config.exp_kthread;
  while (rcu.exp_work.size() < (has_kthread ? 1 : 2)) {
    WorkItem& work =
        rcu.exp_work.emplace_back(rcu.platform, [&rcu] { return run_expedited_gp(rcu); });
    if (has_kthread)
      work.assign_to(exp_worker(rcu, "rcu_exp_gp_kthread_worker", 0, rcu.root().shape.grphi));
  }
  return rcu.exp_work[rcu.seq.counter(wanted) % rcu.exp_work.size()];
}

}  // namespace

Routine<> wait_for_expedited_gp(State& rcu) {
  const GpSeq wanted = rcu.fenced_snap(rcu.expedited_sequence);
  rcu.emit(event::ExpGracePeriod{wanted, "snap"});
  const bool leader = co_await exp_funnel_lock(rcu, wanted);
  if (!leader) co_return;
  rcu.fenced_store(rcu.expedited_sequence, rcu.seq.start(rcu.expedited_sequence));
  rcu.emit(event::ExpGracePeriod{wanted, "start"});
  if (rcu.behaviour.polled_sequence) co_await mark_polled_period(rcu, true);
  work_for_expedited_gp(rcu, wanted).queue();
  co_await sleep_at_node(rcu, rcu.root(), wanted);
  rcu.exp_mutex.unlock();
}

}  // namespace rcusim::tree
