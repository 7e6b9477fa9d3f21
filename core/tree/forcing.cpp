#include "core/tree/forcing.hpp"

#include "core/tree/boost.hpp"
#include "core/tree/grace_period.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/report.hpp"
#include "core/tree/request.hpp"
#include "core/tree/stall.hpp"

namespace rcusim::tree {
namespace {

void kick_cpu(State& rcu, CpuData& rdp) {
  rcu.reached(Probe::resched_ipi);
  rcu.emit(event::Fqs{rdp.gp_seq, rdp.cpu, "kick"});
  rdp.last_fqs_resched = rcu.jiffies();
  rdp.rcu_forced_tick = rdp.nohz_full;  // Without a tick it could never report from the kernel.
  rcu.platform.resched_cpu(rdp.cpu);
}

// The older the grace period, the ruder the request: a flag that the next tick or cond_resched()
// sees, then one that also steps the dyntick counter, then IPIs.
void escalate(State& rcu, CpuData& rdp) {
  const Jiffies now = rcu.jiffies();
  const Jiffies patience = rcu.tuning.to_sched_qs;
  const bool near_stall = now > rcu.jiffies_resched;
  if (!rdp.rcu_need_heavy_qs && (now > rcu.gp_start + 2 * patience || near_stall)) {
    rdp.rcu_need_heavy_qs = rdp.rcu_urgent_qs = true;
  } else if (now > rcu.gp_start + patience) {
    rcu.reached(Probe::urgent_qs);
    rdp.rcu_urgent_qs = true;
  }
  if (rdp.nohz_full && now > rdp.last_fqs_resched + 3 * patience) kick_cpu(rcu, rdp);
  if (near_stall) {
    if (now > rdp.last_fqs_resched + patience) kick_cpu(rcu, rdp);
    probe_interrupts(rcu, rdp);
  }
}

// The first scan finds CPUs that are idle. Later ones find those that have been idle since.
bool was_quiescent(State& rcu, CpuData& rdp, bool first_scan) {
  const std::uint32_t counter = rcu.dynticks.snapshot(rdp.cpu);
  if (first_scan) rdp.dynticks_snap = counter;
  if (first_scan ? Dynticks::shows_eqs(counter) : counter != rdp.dynticks_snap) {
    rcu.emit(event::Fqs{rdp.gp_seq, rdp.cpu, "dti"});
    check_gpwrap(rcu, rdp);
    return true;
  }
  if (first_scan) return false;
  const bool online = (rdp.mynode->qsmaskinitnext & rdp.grpmask()) != 0;
  rcu.require(online || rcu.jiffies() <= rcu.gp_start + rcu.config.hz,
              "a grace period has waited a second for an offline CPU");
  escalate(rcu, rdp);
  return false;
}

Mask quiescent_cpus(State& rcu, const Node& leaf, bool first_scan) {
  Mask found = 0;
  for (Mask rest = leaf.qsmask; rest != 0; rest &= rest - 1) {
    CpuData& rdp = rcu.cpus[leaf.first_cpu_in(rest)];
    if (was_quiescent(rcu, rdp, first_scan)) found |= rdp.grpmask();
  }
  return found;
}

Routine<> scan(State& rcu, bool first_scan) {
  rcu.trace(rcu.gp_seq, "fqsstart");
  rcu.gp_activity = rcu.jiffies();
  ++rcu.n_force_qs;
  for (Node& next : rcu.leaves) {
    co_await yield_between_work(rcu.platform);
    NodeGuard leaf = co_await rcu.lock(next);
    if (leaf->qsmask == 0) {
      if (leaf->has_blocking_readers()) initiate_boost(rcu, next);
    } else if (const Mask found = quiescent_cpus(rcu, next, first_scan); found != 0) {
      co_await report_qs_rnp(rcu, std::move(leaf), found, next.gp_seq);
    }
  }
  if (rcu.gp_flags.fqs) {
    const NodeGuard root = co_await rcu.lock(rcu.root());
    rcu.gp_flags.fqs = false;
  }
  rcu.trace(rcu.gp_seq, "fqsend");
}

}  // namespace

Routine<> force_until_quiet(State& rcu) {
  for (bool first = true;; first = false) {
    const Jiffies interval = first ? rcu.tuning.first_fqs : rcu.tuning.next_fqs;
    const Jiffies due = rcu.jiffies_force_qs = rcu.jiffies() + interval;
    rcu.jiffies_kick_kthreads = rcu.jiffies() + (interval != 0 ? 3 * interval : 2);
    rcu.trace(rcu.gp_seq, "fqswait");
    rcu.gp_state = GpState::wait_fqs;
    while (!rcu.gp_flags.fqs && !rcu.root().quiet() && rcu.jiffies() < due) {
      co_await rcu.platform.sleep(due - rcu.jiffies());
    }
    rcu.gp_state = GpState::doing_fqs;
    if (rcu.root().quiet()) co_return;
    co_await scan(rcu, first);
    co_await gp_kthread_breathes(rcu);
  }
}

// Another funnel: whoever meets a competitor on the way up leaves the job to them.
Routine<> force_quiescent_state(State& rcu) {
  Locked<BareLock> below;
  for (Node* node = rcu.this_cpu().mynode; node != nullptr; node = node->parent) {
    if (rcu.gp_flags.fqs) co_return;
    below = co_await rcu.try_lock(node->fqslock);
    if (!below) co_return;
  }
  NodeGuard root = co_await rcu.lock(rcu.root());
  below.unlock();
  if (std::exchange(rcu.gp_flags.fqs, true)) co_return;
  root.unlock();
  wake_gp_kthread(rcu);
}

}  // namespace rcusim::tree
