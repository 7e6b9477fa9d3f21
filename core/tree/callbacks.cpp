#include "core/tree/callbacks.hpp"

#include <algorithm>

#include "core/tree/core_processing.hpp"
#include "core/tree/forcing.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

constexpr std::int64_t flood_blimit = 10'000;

// Each further qhimark callbacks, hurry the grace period and lift the limit on batches.
Routine<> relieve_flood(State& rcu, CpuData& rdp, const Callback& newest) {
  co_await note_gp_changes(rcu);
  if (!rcu.gp_in_progress()) {
    co_await accelerate_cbs_unlocked(rcu, rdp);
    co_return;
  }
  rdp.blimit = flood_blimit;
  if (rcu.n_force_qs == rdp.n_force_qs_snap && rdp.cblist.first_pending() != &newest) {
    rcu.reached(Probe::flood_forcing);
    co_await force_quiescent_state(rcu);
  }
  rdp.n_force_qs_snap = rcu.n_force_qs;
  rdp.qlen_last_fqs_check = rdp.cblist.qlen();
}

void ease_flood_limits(State& rcu, CpuData& rdp) {
  const std::int64_t left = rdp.cblist.qlen();
  if (rdp.blimit >= flood_blimit && left <= rcu.config.qlowmark) rdp.blimit = rcu.config.blimit;
  if (left == 0 && rdp.qlen_last_fqs_check != 0) {
    rdp.qlen_last_fqs_check = 0;
    rdp.n_force_qs_snap = rcu.n_force_qs;
  } else if (left < rdp.qlen_last_fqs_check - rcu.config.qhimark) {
    rdp.qlen_last_fqs_check = left;
  }
}

struct Batch {
  CallbackQueue ready;
  std::int64_t limit = 0;
  std::uint32_t invoked = 0;
  std::uint32_t lazy = 0;
};

bool in_core_kthread(State& rcu) {
  return rcu.config.boost && rcu.this_cpu().core_kthread == &rcu.platform.current();
}

// The limit on the count protects an interrupted task, so it does not bind where there is none.
// A large batch is also bounded in time, which is looked at every 32 callbacks.
Routine<> invoke_batch(State& rcu, const CpuData& rdp, Batch& batch) {
  Platform& platform = rcu.platform;
  const bool timed = batch.limit > 100;
  const Nanos deadline = platform.now() + Nanos{rcu.config.rcu_resched_ns};
  while (!batch.ready.empty()) {
    Callback& callback = batch.ready.pop();
    ++batch.invoked;
    if (callback.lazy()) ++batch.lazy;
    co_await invoke_callback(platform, rcu.flavor, callback);

    const CpuState& here = platform.here();
    const bool in_the_way = here.need_resched || (!here.idle && !in_core_kthread(rcu));
    if (rdp.nocb == nullptr && batch.invoked >= batch.limit && in_the_way) break;
    if (timed && batch.invoked % 32 == 0 && platform.now() >= deadline) {
      rcu.reached(Probe::batch_timed_out);
      break;
    }
    if (rdp.nocb != nullptr && !timed) {
      co_await platform.enable_bh();
      co_await yield_between_work(platform);
      platform.disable_bh();
    }
  }
}

}  // namespace

Callback& enqueue_callback(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action) {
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
  if (rdp.nocb != nullptr) {
    co_await call_rcu_offloaded(rcu, rdp, kind, action, may_wake);
    co_return;
  }
  const Callback& callback = enqueue_callback(rcu, rdp, kind, action);
  if (may_wake && rdp.cblist.qlen() > rdp.qlen_last_fqs_check + rcu.config.qhimark) {
    co_await relieve_flood(rcu, rdp, callback);
  }
}

Routine<> do_batch(State& rcu, CpuData& rdp) {
  SegCbList& list = rdp.cblist;
  Batch batch;
  {
    const NocbGuard guard = co_await rcu.lock_list(rdp);
    batch.limit = std::max(rdp.blimit, list.qlen() >> rcu.config.rcu_divisor);
    rcu.emit(event::BatchStart{list.qlen_lazy(), list.qlen(), batch.limit});
    rcu.trace(rdp, "extract", list.extract_done(batch.ready));
    if (rdp.nocb != nullptr) rdp.qlen_last_fqs_check = list.qlen();
  }
  co_await invoke_batch(rcu, rdp, batch);

  const NocbGuard guard = co_await rcu.lock_list(rdp);
  const CpuState& here = rcu.platform.here();
  rcu.emit(event::BatchEnd{batch.invoked, !batch.ready.empty(), here.need_resched, here.idle,
                           in_core_kthread(rcu)});
  rcu.trace(rdp, "requeue", list.requeue(batch.ready));
  list.retire(batch.invoked, batch.lazy);
  rcu.require(list.qlen() != 0 || list.empty(), "a callback list is longer than its count");
  ease_flood_limits(rcu, rdp);
  if (rdp.nocb == nullptr && list.has_ready()) invoke_core(rcu, rdp);
}

}  // namespace rcusim::tree
