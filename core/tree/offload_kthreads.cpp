#include "core/tree/offload_kthreads.hpp"

#include "core/tree/callbacks.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

void wake_or_start(State& rcu, Task*& kthread, char role, const CpuData& rdp, Job body) {
  if (kthread != nullptr) return rcu.platform.wake(*kthread);
  const KthreadSpec spec{.name = std::string("rcuo") + role + '/' + std::to_string(rdp.cpu),
                         .first_cpu = static_cast<CpuId>(rcu.config.kthread_cpu)};
  kthread = &rcu.platform.start_kthread(spec, std::move(body));
}

Routine<> nocb_cb_kthread(State& rcu, CpuData& rdp) {
  Platform& platform = rcu.platform;
  for (;;) {
    rcu.dynticks.momentary_idle();  // A long flood must not hold up the next grace period.
    platform.disable_bh();
    co_await do_batch(rcu, rdp);
    co_await platform.enable_bh();

    NocbGuard list = co_await rcu.lock(*rdp.nocb);
    bool wake = false;
    if (oldest_wait_is_over(rcu, rdp)) {
      const NodeGuard leaf = co_await rcu.try_lock(*rdp.mynode);
      if (leaf) wake = co_await advance_cbs(rcu, *leaf, rdp);
    }
    list->nocb_cb_sleep = !rdp.cblist.has_ready();
    if (list->nocb_cb_sleep) trace_nocb(rcu, rdp, "CBSleep");
    list.unlock();
    if (wake) wake_gp_kthread(rcu);
    while (rdp.nocb->nocb_cb_sleep) co_await platform.sleep(forever);
    co_await yield_between_work(platform);
  }
}

// What one pass over a group's CPUs found.
struct GroupSurvey {
  bool bypass_in_use = false;
  bool handed_over = false;
  Node* wait_node = nullptr;  // The leaf of a CPU that needs the soonest grace period.
  GpSeq wait_seq = 0;
};

Routine<> survey_member(State& rcu, CpuData& rdp, GroupSurvey& survey) {
  trace_nocb(rcu, rdp, "Check");
  OffloadedCpu& nocb = *rdp.nocb;
  NocbGuard list = co_await rcu.lock(nocb);
  if (rcu.jiffies() > nocb.bypass_first + 1 || nocb.bypass.size > 2 * rcu.config.qhimark) {
    flush_bypass(rcu, rdp);
  }
  if (!nocb.bypass.empty()) {
    trace_nocb(rcu, rdp, "Bypass");
    survey.bypass_in_use = true;
  }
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
    wake_or_start(rcu, nocb.cb_kthread, rcu.name()[4], rdp,
                  [&rcu, &rdp] { return nocb_cb_kthread(rcu, rdp); });
  }
  if (wake_gp) wake_gp_kthread(rcu);
}

Routine<> wait_for_gp_or_callbacks(State& rcu, OffloadGroup& group, Node& leaf, GpSeq seq) {
  trace_request(rcu, leaf, seq, "StartWait");
  leaf.nocb_gp_waiters.push_back(group.kthread);
  while (group.nocb_gp_sleep && !rcu.seq.done(leaf.gp_seq, seq)) {
    co_await rcu.platform.sleep(forever);
  }
  std::erase(leaf.nocb_gp_waiters, group.kthread);
  trace_request(rcu, leaf, seq, "EndWait");
}

Routine<> nocb_gp_kthread(State& rcu, OffloadGroup& group) {
  Platform& platform = rcu.platform;
  const CpuData& leader = *group.members.front();
  const bool polling = rcu.config.rcu_nocb_poll;
  for (;;) {
    if (!polling) {
      // Set before the pass, so that a callback which the pass misses clears it again.
      const Locked<OffloadGroup> guard = co_await rcu.lock(group);
      platform.del_timer(group.bypass_timer);
      group.nocb_gp_sleep = true;
    }
    GroupSurvey survey;
    for (CpuData* member : group.members) co_await survey_member(rcu, *member, survey);
    // Callbacks join a bypass list without a wakeup, so come back for them.
    if (survey.bypass_in_use && !polling) platform.mod_timer(group.bypass_timer, rcu.jiffies() + 2);

    if (polling) {
      if (survey.handed_over) trace_nocb(rcu, leader, "Poll");
      co_await platform.sleep(1);
    } else if (survey.wait_node != nullptr) {
      co_await wait_for_gp_or_callbacks(rcu, group, *survey.wait_node, survey.wait_seq);
    } else {
      trace_nocb(rcu, leader, "Sleep");
      while (group.nocb_gp_sleep) co_await platform.sleep(forever);
      trace_nocb(rcu, leader, "EndSleep");
    }
    co_await yield_between_work(platform);
  }
}

}  // namespace

void wake_nocb_gp_kthread(State& rcu, OffloadGroup& group) {
  wake_or_start(rcu, group.kthread, 'g', *group.members.front(),
                [&rcu, &group] { return nocb_gp_kthread(rcu, group); });
}

}  // namespace rcusim::tree
