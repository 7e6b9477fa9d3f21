#include "core/tree/forcing.hpp"

#include <algorithm>

#include "core/tree/boost.hpp"
#include "core/tree/escalation.hpp"
#include "core/tree/grace_period.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/report.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// The first scan finds CPUs that are idle: the kernel's dyntick_save_progress_counter(), in 6.18
// rcu_watching_snap_save(). Later ones find those that have been idle since: the first half of
// rcu_implicit_dynticks_qs(), in 6.18 rcu_watching_snap_recheck().
bool was_quiescent(State& rcu, CpuData& rdp, bool first_scan) {
  // The kthread is running there and is in no reader, and a preempted one is listed on its leaf.
  if (rcu.behaviour.scan_reports_own_cpu && rdp.cpu == rcu.platform.here().id) {
    rcu.emit(event::Fqs{rdp.gp_seq, rdp.cpu, "dti"});
    return true;
  }
  const std::uint32_t counter = rcu.dynticks.snapshot(rdp.cpu);
  if (first_scan) rdp.dynticks_snap = counter;
  if (first_scan ? Dynticks::shows_eqs(counter) : counter != rdp.dynticks_snap) {
    rcu.emit(event::Fqs{rdp.gp_seq, rdp.cpu, "dti"});
    check_gpwrap(rcu, rdp);
    return true;
  }
  return false;
}

// A leaving CPU reports for itself, or else initialization does, so the scan never needs to.
void require_online(State& rcu, const CpuData& rdp) {
  if ((rdp.mynode->qsmaskinitnext & rdp.grpmask()) != 0) return;
  const bool too_soon_to_tell =
      !rcu.behaviour.prompt_offline_warning && rcu.jiffies() <= rcu.gp_start + rcu.config.hz;
  rcu.require(too_soon_to_tell, "a grace period is waiting for an offline CPU");
}

struct LeafScan {
  Mask quiescent = 0;
  Mask to_kick = 0;
};

LeafScan look_at_cpus(State& rcu, const NodeGuard& leaf, bool first_scan) {
  LeafScan found;
  for (Mask rest = leaf->qsmask; rest != 0; rest &= rest - 1) {
    CpuData& rdp = rcu.cpus[leaf->first_cpu_in(rest)];
    if (was_quiescent(rcu, rdp, first_scan)) {
      withdraw_pressure(rcu, rdp);
      found.quiescent |= rdp.grpmask();
    } else if (!first_scan) {
      require_online(rcu, rdp);
      if (press_cpu(rcu, leaf, rdp)) found.to_kick |= rdp.grpmask();
    }
  }
  return found;
}

void kick_cpus(State& rcu, const Node& leaf, Mask cpus) {
  for (; cpus != 0; cpus &= cpus - 1) kick_cpu(rcu, rcu.cpus[leaf.first_cpu_in(cpus)]);
}

// The kernel's rcu_gp_fqs() and force_qs_rnp(). It learns of overload as it goes, so it acts on
// that one scan late.
Routine<> scan(State& rcu, bool first_scan) {
  rcu.trace(rcu.gp_seq, "fqsstart");
  rcu.gp_activity = rcu.jiffies();
  ++rcu.n_force_qs;
  rcu.cbovld = std::exchange(rcu.cbovldnext, false);
  if (rcu.cbovld) {
    rcu.reached(Probe::overloaded_scan);
    rcu.trace(rcu.gp_seq, "overload");
  }
  for (Node& next : rcu.leaves) {
    co_await yield_between_work(rcu.platform);
    NodeGuard leaf = co_await rcu.lock(next);
    rcu.cbovldnext = rcu.cbovldnext || leaf->cbovldmask != 0;
    if (leaf->qsmask == 0) {
      if (leaf->has_blocking_readers()) initiate_boost(rcu, next);
      continue;
    }
    const LeafScan found = look_at_cpus(rcu, leaf, first_scan);
    if (!rcu.behaviour.resched_after_unlock) kick_cpus(rcu, next, found.to_kick);
    if (found.quiescent != 0) {
      co_await report_qs_rnp(rcu, std::exchange(leaf, NodeGuard()), found.quiescent, next.gp_seq);
    }
    leaf.unlock();
    if (rcu.behaviour.resched_after_unlock) kick_cpus(rcu, next, found.to_kick);
  }
  if (rcu.gp_flags.fqs) {
    const NodeGuard root = co_await rcu.lock(rcu.root());
    rcu.gp_flags.fqs = false;
  }
  rcu.trace(rcu.gp_seq, "fqsend");
}

// Under overload the first two scans do not wait, since it takes two to see a CPU pass through
// idle.
Jiffies wait_before_scan(const State& rcu, std::int64_t scans_done) {
  const Jiffies usual = scans_done == 0 ? rcu.tuning.first_fqs : rcu.tuning.next_fqs;
  if (!rcu.cbovld) return usual;
  if (rcu.behaviour.overload_skips_waits && scans_done < 2) return 0;
  return rcu.behaviour.overload_shortens_scans ? std::max<Jiffies>(1, (usual + 2) / 3) : usual;
}

}  // namespace

Routine<> force_until_quiet(State& rcu) {
  for (std::int64_t scans = 0;; ++scans) {
    const Jiffies interval = wait_before_scan(rcu, scans);
    const Jiffies due = rcu.jiffies_force_qs = rcu.jiffies() + interval;
    rcu.jiffies_kick_kthreads = rcu.jiffies() + (interval != 0 ? 3 * interval : 2);
    rcu.trace(rcu.gp_seq, "fqswait");
    rcu.gp_state = GpState::wait_fqs;
    while (!rcu.gp_flags.fqs && !rcu.root().quiet() && rcu.jiffies() < due) {
      co_await rcu.platform.sleep(due - rcu.jiffies());
    }
    rcu.gp_state = GpState::doing_fqs;
    if (rcu.root().quiet()) co_return;
    co_await scan(rcu, scans == 0);
    co_await gp_kthread_breathes(rcu);
  }
}

// A caller that meets another on the way up leaves the job to that one. Otherwise a flood on many
// CPUs would have them all queue for the root's lock.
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
