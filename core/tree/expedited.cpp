#include "core/tree/expedited.hpp"

#include "core/tree/expedited_select.hpp"
#include "core/tree/stall.hpp"

namespace rcusim::tree {
namespace {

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

// Climbs until it meets someone who wants the same grace period, and then waits there. Yields
// true, with exp_mutex held, to the one who reaches the top and must run it.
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

Routine<> wait_for_exp_reports(State& rcu) {
  const Jiffies began = rcu.jiffies();
  Jiffies warn_at = began + rcu.tuning.stall_timeout;
  for (;;) {
    NodeGuard root = co_await rcu.lock(rcu.root());
    if (root->exp_done()) co_return;
    root.unlock();
    if (rcu.jiffies() >= warn_at) {
      report_expedited_stall(rcu, rcu.jiffies() - began);
      warn_at = rcu.jiffies() + stall_repeat_interval(rcu);
    }
    rcu.exp_waiter = &rcu.platform.current();
    co_await rcu.platform.sleep(warn_at - rcu.jiffies());
    rcu.exp_waiter = nullptr;
  }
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

// The next grace period may start while this one's waiters are being woken, but cannot end.
Routine<> run_expedited_gp(State& rcu, GpSeq wanted) {
  co_await select_exp_cpus(rcu);
  co_await wait_for_exp_reports(rcu);
  co_await rcu.exp_wake_mutex.lock();
  rcu.fenced_store(rcu.expedited_sequence, rcu.seq.end(rcu.expedited_sequence));
  rcu.emit(event::ExpGracePeriod{wanted, "end"});
  co_await wake_exp_waiters(rcu, wanted);
  rcu.emit(event::ExpGracePeriod{wanted, "endwake"});
  rcu.exp_wake_mutex.unlock();
}

}  // namespace

Routine<> wait_for_expedited_gp(State& rcu) {
  const GpSeq wanted = rcu.fenced_snap(rcu.expedited_sequence);
  rcu.emit(event::ExpGracePeriod{wanted, "snap"});
  const bool leader = co_await exp_funnel_lock(rcu, wanted);
  if (!leader) co_return;
  rcu.fenced_store(rcu.expedited_sequence, rcu.seq.start(rcu.expedited_sequence));
  rcu.emit(event::ExpGracePeriod{wanted, "start"});
  queue_work(rcu, rcu.platform.here().id, [&rcu, wanted] { return run_expedited_gp(rcu, wanted); });
  co_await sleep_at_node(rcu, rcu.root(), wanted);
  rcu.exp_mutex.unlock();
}

}  // namespace rcusim::tree
