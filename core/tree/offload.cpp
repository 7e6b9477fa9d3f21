#include "core/tree/offload.hpp"

#include <algorithm>

#include "core/tree/callbacks.hpp"
#include "core/tree/lazy.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// One call_rcu() on an offloaded CPU.
struct OffloadedCall {
  CallbackKind kind;
  CallbackAction* action;
  bool lazy;
  bool may_wake;
};

// The kernel's rcu_advance_cbs_nowake(). In a flood the kthreads may lag, so the flooding CPU
// helps, once a jiffy. Only during a grace period: then a request cannot need the wakeup that this
// caller may not make.
Routine<> help_to_advance(State& rcu, CpuData& rdp) {
  if (rdp.nocb->gp_adv_time == rcu.jiffies() || !oldest_wait_is_over(rcu, rdp)) co_return;
  rdp.nocb->gp_adv_time = rcu.jiffies();
  if (!SeqMath::in_progress(rdp.mynode->gp_seq)) co_return;
  const NodeGuard leaf = co_await rcu.try_lock(*rdp.mynode);
  if (!leaf || !SeqMath::in_progress(leaf->gp_seq)) co_return;
  const bool wake = co_await advance_cbs(rcu, *leaf, rdp);
  rcu.require(!wake, "advancing during a grace period asked for a wakeup");
}

// After each further qhimark callbacks rcuog is woken, unless rcuo is at work or a timer is set.
// Otherwise a flood could grow while both kthreads sleep.
Routine<> answer_overflow(State& rcu, CpuData& rdp, NocbGuard list) {
  rcu.reached(Probe::nocb_overflow);
  rdp.qlen_last_fqs_check = rdp.cblist.qlen();
  co_await help_to_advance(rcu, rdp);
  const bool invoking = !list->nocb_cb_sleep && rdp.cblist.has_ready();
  if (rcu.behaviour.offload_overflow_wakeup && !invoking && !reminder_is_set(rcu, *list->group)) {
    co_await defer_nocb_wakeup(rcu, std::move(list), DeferredWake::force, "WakeOvfIsDeferred");
    co_return;
  }
  if (rcu.behaviour.offload_group_timer) trace_nocb(rcu, rdp, "WakeNot");
  list.unlock();
}

// The main list has grown: the kernel's __call_rcu_nocb_wake().
Routine<> announce_growth(State& rcu, CpuData& rdp, NocbGuard list, bool first, bool may_wake) {
  if (first || rcu.config.rcu_nocb_poll) {
    return announce_first_callback(rcu, rdp, std::move(list), may_wake);
  }
  if (rdp.cblist.qlen() > rdp.qlen_last_fqs_check + rcu.config.qhimark) {
    return answer_overflow(rcu, rdp, std::move(list));
  }
  trace_nocb(rcu, rdp, "WakeNot");
  list.unlock();
  return {};
}

// Counts this call against the rate at which callbacks may take the lock.
bool rate_calls_for_bypass(State& rcu, OffloadedCpu& nocb) {
  const std::int64_t limit = rcu.tuning.nobypass_lim_per_jiffy;
  if (std::exchange(nocb.nobypass_last, rcu.jiffies()) == rcu.jiffies()) {
    ++nocb.nobypass_count;
  } else {
    nocb.nobypass_count = std::clamp<std::int64_t>(nocb.nobypass_count - limit, 0, limit);
  }
  return nocb.nobypass_count >= limit;
}

void add_to_bypass(State& rcu, CpuData& rdp, const OffloadedCall& call) {
  OffloadedCpu& nocb = *rdp.nocb;
  rcu.reached(Probe::bypass_used);
  if (call.lazy) rcu.reached(Probe::lazy_queued);
  Callback& callback = rcu.platform.callbacks().make(call.kind, call.action);
  rdp.cblist.admit(callback);
  if (nocb.bypass.empty()) nocb.bypass_first = rcu.jiffies();
  nocb.bypass.push(callback);
  if (call.lazy) ++nocb.lazy_len;
  trace_queued(rcu.platform, rcu.flavor, rdp.cpu, rdp.cblist, callback);
  rcu.platform.order(Order::release, &nocb.bypass);
}

// A bypass list is kept for one jiffy, or while lazy for much longer, and to qhimark callbacks.
bool bypass_is_spent(const State& rcu, const OffloadedCpu& nocb) {
  if (nocb.bypass.empty()) return false;
  if (nocb.bypass.size >= rcu.config.qhimark) return true;
  return nocb.only_lazy_in_bypass() ? laziness_has_run_out(rcu, nocb)
                                    : nocb.bypass_first != rcu.jiffies();
}

// A lazy callback goes along with the spent list, whose grace period it gets for nothing. Any other
// begins the next list.
Routine<> turn_bypass_over(State& rcu, CpuData& rdp, NocbGuard list, OffloadedCall call) {
  const bool first = !rdp.cblist.has_pending();
  if (list->only_lazy_in_bypass() && laziness_has_run_out(rcu, *list)) {
    rcu.reached(Probe::lazy_expired);
  }
  if (call.lazy) add_to_bypass(rcu, rdp, call);
  flush_bypass(rcu, rdp);
  if (!call.lazy) add_to_bypass(rcu, rdp, call);
  co_await help_to_advance(rcu, rdp);
  // Without lazy callbacks, the rcuog's reminder is never more than two jiffies away.
  if (rcu.behaviour.lazy_callbacks) {
    co_await announce_growth(rcu, rdp, std::move(list), first, call.may_wake);
  } else {
    list.unlock();
  }
}

// Only two callbacks concern the rcuog: a list's first, and the first that is not lazy.
Routine<> call_rcu_bypassing(State& rcu, CpuData& rdp, OffloadedCall call) {
  OffloadedCpu& nocb = *rdp.nocb;
  if (bypass_is_spent(rcu, nocb)) {
    NocbGuard list = co_await rcu.lock(nocb);
    if (!nocb.bypass.empty()) {
      co_await turn_bypass_over(rcu, rdp, std::move(list), call);
      co_return;
    }
  }
  const bool first = nocb.bypass.empty();
  const bool hurries = nocb.only_lazy_in_bypass() && !call.lazy;
  add_to_bypass(rcu, rdp, call);
  if (!first && !hurries) co_return;
  if (first) trace_nocb(rcu, rdp, "FirstBQ");
  if (hurries) rcu.reached(Probe::lazy_hurried);
  NocbGuard list = co_await rcu.lock(nocb);
  const bool awake = rdp.cblist.has_pending();
  trace_nocb(rcu, rdp, awake ? Tag("FirstBQnoWake") : Tag("FirstBQwake"));
  if (!awake) co_await announce_first_callback(rcu, rdp, std::move(list), call.may_wake);
}

Routine<> call_rcu_locking(State& rcu, CpuData& rdp, OffloadedCall call) {
  NocbGuard list = co_await rcu.lock(*rdp.nocb);
  const bool first = !rdp.cblist.has_pending();
  if (first) trace_nocb(rcu, rdp, "FirstQ");
  if (list->only_lazy_in_bypass()) rcu.reached(Probe::lazy_hurried);
  flush_bypass(rcu, rdp);
  enqueue_callback(rcu, rdp, call.kind, call.action);
  co_await announce_growth(rcu, rdp, std::move(list), first, call.may_wake);
}

}  // namespace

Routine<> call_rcu_offloaded(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake) {
  const OffloadedCall call{kind, action, may_be_lazy(rcu, kind), may_wake};
  const bool flooding = rate_calls_for_bypass(rcu, *rdp.nocb);
  if (flooding || call.lazy) return call_rcu_bypassing(rcu, rdp, call);
  return call_rcu_locking(rcu, rdp, call);
}

void flush_bypass(State& rcu, CpuData& rdp) {
  rcu.require_list_locked(rdp);
  if (rdp.nocb == nullptr || rdp.nocb->bypass.empty()) return;
  rcu.reached(Probe::bypass_flush);
  rcu.platform.order(Order::acquire, &rdp.nocb->bypass);
  rdp.nocb->lazy_len = 0;
  rcu.trace(rdp, "flush", rdp.cblist.append(std::exchange(rdp.nocb->bypass, {})));
}

}  // namespace rcusim::tree
