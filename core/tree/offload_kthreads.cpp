#include "core/tree/offload_kthreads.hpp"

#include "core/platform/kthreads.hpp"
#include "core/tree/callbacks.hpp"
#include "core/tree/lazy.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// In later kernels rcuog has the grace-period kthread's priority, since starving either strands
// callbacks. rcuo can run for long, so it gets that priority only on request.
int offload_priority(const State& rcu, char role) {
  if (!rcu.behaviour.offload_kthread_prio) return 0;
  const bool boost_invocation = rcu.config.nocb_cpu_cb_boost || rcu.config.preempt_rt;
  return role == 'g' || boost_invocation ? rcu.tuning.kthread_prio : 0;
}

void wake_or_start(State& rcu, Task*& kthread, char role, CpuId cpu, Job body) {
  if (kthread != nullptr) return rcu.platform.wake(*kthread);
  const std::string name = std::string("rcuo") + role + '/' + std::to_string(cpu);
  KthreadSpec spec = unbound_kthread(rcu.config, name, offload_priority(rcu, role));
  spec.on_isolated_cpus = !rcu.behaviour.offload_housekeeping;
  kthread = &rcu.platform.start_kthread(spec, std::move(body));
}

// The kernel's rcu_nocb_cb_kthread() and nocb_cb_wait().
Routine<> nocb_cb_kthread(State& rcu, OffloadedCpu& nocb) {
  Platform& platform = rcu.platform;
  CpuData& rdp = *nocb.rdp;
  for (;;) {
    rcu.dynticks.momentary_idle();  // A long flood must not hold up the next grace period.
    platform.disable_bh();
    co_await do_batch(rcu, rdp);
    co_await platform.enable_bh();

    NocbGuard list = co_await rcu.lock(nocb);
    bool wake = false;
    if (oldest_wait_is_over(rcu, rdp)) {
      const NodeGuard leaf = co_await rcu.try_lock(*rdp.mynode);
      if (leaf) wake = co_await advance_cbs(rcu, *leaf, rdp);
    }
    nocb.nocb_cb_sleep = !rdp.cblist.has_ready() || nocb.parking;
    if (nocb.nocb_cb_sleep) trace_nocb(rcu, rdp, "CBSleep");
    list.unlock();
    if (wake) wake_gp_kthread(rcu);
    if (nocb.nocb_cb_sleep && nocb.switcher != nullptr) platform.wake(*nocb.switcher);
    while (nocb.nocb_cb_sleep) co_await platform.sleep(forever);
    co_await yield_between_work(platform);
  }
}

// What one pass over a group's CPUs found.
struct GroupSurvey {
  DeferredWake reminder = DeferredWake::none;  // For what is left in bypass lists.
  bool handed_over = false;
  Node* wait_node = nullptr;  // The leaf of a CPU that needs the soonest grace period.
  GpSeq wait_seq = 0;
};

// The queueing CPU turns its bypass list over sooner, as long as it keeps queueing.
void survey_bypass(State& rcu, const NocbGuard& list, GroupSurvey& survey) {
  if (list->bypass.empty()) return;
  const bool lazy = list->only_lazy_in_bypass();
  const bool old = lazy ? laziness_has_run_out(rcu, *list) : rcu.jiffies() > list->bypass_first + 1;
  if (old && lazy) rcu.reached(Probe::lazy_expired);
  if (old || list->bypass.size > 2 * rcu.config.qhimark) return flush_bypass(rcu, *list->rdp);
  trace_nocb(rcu, *list->rdp, lazy ? Tag("Lazy") : Tag("Bypass"));
  if (survey.reminder != DeferredWake::bypass) {
    survey.reminder = lazy ? DeferredWake::lazy : DeferredWake::bypass;
  }
}

Routine<> survey_member(State& rcu, CpuData& rdp, GroupSurvey& survey) {
  trace_nocb(rcu, rdp, "Check");
  OffloadedCpu& nocb = *rdp.nocb;
  NocbGuard list = co_await rcu.lock(nocb);
  survey_bypass(rcu, list, survey);
  bool wake_gp = false;
  if (rdp.cblist.has_unassigned() || oldest_wait_is_over(rcu, rdp)) {
    const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
    wake_gp = co_await advance_cbs(rcu, *leaf, rdp);
  }
  const GpSeq needed = rdp.cblist.gp_seq().wait;
  if (rcu.injected(Bug::nocb_skips_wait))
    rcu.trace(rdp, "advance", rdp.cblist.advance(needed, rcu.seq));
  if (rdp.cblist.has_pending()) {
    // Of equals, the last: cleanup reaches its leaf last, so one wakeup serves them all.
    if (survey.wait_node == nullptr || rcu.seq.done(survey.wait_seq, needed)) {
      survey.wait_node = rdp.mynode;
      survey.wait_seq = needed;
    }
    trace_nocb(rcu, rdp, "NeedWaitGP");
  }
  const bool wake_cb = rdp.cblist.has_ready() && std::exchange(nocb.nocb_cb_sleep, false);
  list.unlock();
  if (wake_cb) {
    survey.handed_over = true;
    wake_or_start(rcu, nocb.cb_kthread, rcu.name()[4], rdp.cpu,
                  [&rcu, &nocb] { return nocb_cb_kthread(rcu, nocb); });
  }
  if (wake_gp) wake_gp_kthread(rcu);
}

Routine<> wait_for_gp_or_callbacks(State& rcu, OffloadGroup& group, Node& leaf, GpSeq seq) {
  trace_request(rcu, leaf, seq, "StartWait");
  leaf.nocb_gp_waiters.push_back(group.kthread);
  group.awaits_gp = true;
  while (group.nocb_gp_sleep && !rcu.seq.done(leaf.gp_seq, seq)) {
    co_await rcu.platform.sleep(forever);
  }
  group.awaits_gp = false;
  std::erase(leaf.nocb_gp_waiters, group.kthread);
  trace_request(rcu, leaf, seq, "EndWait");
}

Routine<> wait_for_callbacks(State& rcu, OffloadGroup& group) {
  trace_nocb(rcu, group.leader, "Sleep");
  while (group.nocb_gp_sleep) co_await rcu.platform.sleep(forever);
  trace_nocb(rcu, group.leader, "EndSleep");
}

// The flag is set before the pass, so that a callback which the pass misses clears it again.
Routine<> prepare_pass(State& rcu, OffloadGroup& group) {
  const Locked<OffloadGroup> guard = co_await rcu.lock(group);
  cancel_reminders(rcu, guard);
  group.nocb_gp_sleep = true;
  MembershipChange* const change = std::exchange(group.change, nullptr);
  if (change == nullptr) co_return;
  if (change->join) {
    group.members.push_back(&change->rdp);
  } else {
    std::erase(group.members, &change->rdp);
  }
  change->done.complete();
}

// The kernel's rcu_nocb_gp_kthread() and nocb_gp_wait().
Routine<> nocb_gp_kthread(State& rcu, OffloadGroup& group) {
  const bool polling = rcu.config.rcu_nocb_poll;
  for (;;) {
    const bool polls_on = polling && !group.members.empty() && group.change == nullptr;
    if (!polls_on) co_await prepare_pass(rcu, group);
    GroupSurvey survey;
    for (CpuData* member : group.members) co_await survey_member(rcu, *member, survey);
    if (survey.reminder != DeferredWake::none && !polling) {
      co_await set_bypass_reminder(rcu, group, survey.reminder);
    }

    if (polling && !group.members.empty()) {
      if (survey.handed_over) trace_nocb(rcu, group.leader, "Poll");
      co_await rcu.platform.sleep(1);
    } else if (survey.wait_node != nullptr) {
      co_await wait_for_gp_or_callbacks(rcu, group, *survey.wait_node, survey.wait_seq);
    } else {
      co_await wait_for_callbacks(rcu, group);
    }
    co_await yield_between_work(rcu.platform);
  }
}

}  // namespace

void wake_nocb_gp_kthread(State& rcu, OffloadGroup& group) {
  wake_or_start(rcu, group.kthread, 'g', group.leader,
                [&rcu, &group] { return nocb_gp_kthread(rcu, group); });
}

Routine<> change_membership(State& rcu, OffloadedCpu& nocb, bool join) {
  MembershipChange change{*nocb.rdp, join, Completion(rcu.platform)};
  Locked<OffloadGroup> group = co_await rcu.lock(*nocb.group);
  group->change = &change;
  group->nocb_gp_sleep = false;
  group.unlock();
  wake_nocb_gp_kthread(rcu, *nocb.group);
  co_await change.done.wait();
}

}  // namespace rcusim::tree
