#include "core/tree/callbacks.hpp"

#include "core/tree/forcing.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/overload.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// The kernel's __call_rcu_core(), in 6.18 call_rcu_core(). The backlog has grown by qhimark. If no
// grace period is running, starting one is all the help there is. Otherwise a scan may end it
// sooner, which is of use only to an older callback.
Routine<> answer_flood(State& rcu, CpuData& rdp, const Callback& newest) {
  co_await note_gp_changes(rcu);
  if (rcu.gp_in_progress()) {
    const bool worth_a_scan =
        rdp.flood().saw_no_scan(rcu.n_force_qs) && rdp.cblist.first_pending() != &newest;
    if (worth_a_scan) {
      rcu.reached(Probe::flood_forcing);
      co_await force_quiescent_state(rcu);
    }
    rdp.flood().lift_limit();
    rdp.flood().measure_from(rdp.cblist.qlen(), rcu.n_force_qs);
  } else {
    co_await accelerate_cbs_unlocked(rcu, rdp);
  }
}

}  // namespace

Callback& enqueue_callback(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action) {
  rcu.require_list_locked(rdp);
  Callback& callback = rcu.platform.callbacks().make(kind, action);
  const SegmentMoves moves = rdp.cblist.enqueue(callback);
  trace_queued(rcu.platform, rcu.flavor, rdp.cpu, rdp.cblist, callback);
  rcu.trace(rdp, "enqueue", moves);
  return callback;
}

Routine<> call_rcu(State& rcu, CallbackKind kind, CallbackAction* action) {
  rcu.platform.charge(Work::call_rcu);
  co_await rcu.platform.catch_up();
  // A caller with interrupts off may hold scheduler locks, so nothing may be woken for it.
  const bool may_wake = rcu.platform.here().irqs_off == 0;
  const IrqsOff irqs_off(rcu.platform);
  CpuData& rdp = rcu.this_cpu();
  if (overload_mark_is_wrong(rcu, rdp)) {
    const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
    update_overload_mark(rcu, leaf, rdp);
  }
  if (rdp.nocb != nullptr) {
    co_await call_rcu_offloaded(rcu, rdp, kind, action, may_wake);
    co_return;
  }
  const Callback& callback = enqueue_callback(rcu, rdp, kind, action);
  if (may_wake && rdp.flood().has_grown(rdp.cblist.qlen(), rcu.config.qhimark)) {
    co_await answer_flood(rcu, rdp, callback);
  }
}

}  // namespace rcusim::tree
