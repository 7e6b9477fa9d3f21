// Invoking ready callbacks, and when to stop: the kernel's rcu_do_batch(). See callbacks.hpp.
#include <algorithm>

#include "core/tree/callbacks.hpp"
#include "core/tree/core_processing.hpp"

namespace rcusim::tree {
namespace {

// What ends a batch early or lets others in. That depends on whom the batch keeps waiting.
struct BatchRules {
  std::int64_t limit = 0;
  bool limit_binds = false;  // While another task is kept from the CPU.
  bool timed = false;        // Looked at every 32 callbacks, since reading the clock costs.
  bool watches_jiffies = false;
  bool yields = false;  // Between callbacks.
  Nanos time;
};

bool in_core_kthread(State& rcu) { return rcu.this_cpu().core_kthread == &rcu.platform.current(); }

// Older kernels recognize rcuc only if they are built for boosting.
bool shows_as_core_kthread(State& rcu) {
  return (rcu.config.boost || rcu.behaviour.batch_limit_in_softirq_only) && in_core_kthread(rcu);
}

BatchRules rules_for_batch(State& rcu, const CpuData& rdp) {
  const Behaviours& behaviour = rcu.behaviour;
  const std::int64_t backlog =
      behaviour.batch_counts_ready ? rdp.cblist.length(Segment::done) : rdp.cblist.qlen();
  BatchRules rules{.limit = std::max(rdp.blimit, backlog >> rcu.config.rcu_divisor),
                   .watches_jiffies = rcu.config.double_check_cb_time,
                   .time = {rcu.config.rcu_resched_ns}};
  if (behaviour.batch_time_clamped)
    rules.time = std::clamp(rules.time, milliseconds(1), seconds(1));
  rules.timed = rules.limit > 100 || rules.watches_jiffies;

  if (!behaviour.batch_limit_in_softirq_only) {
    rules.limit_binds = rdp.nocb == nullptr;
    rules.yields = rdp.nocb != nullptr && !rules.timed;
  } else if (rcu.platform.here().in_softirq) {
    rules.limit_binds = true;
  } else {
    const bool rcuc = rdp.nocb == nullptr;
    rules.timed = rules.timed && rcuc && behaviour.rcuc_batch_time;
    // The rcuc of a CPU that is leaving could be left behind with callbacks in its hands.
    rules.yields = !rcuc || (rdp.mynode->ffmask & rdp.grpmask()) != 0;
  }
  return rules;
}

struct Batch {
  BatchRules rules;
  CallbackQueue ready;
  std::uint32_t invoked = 0;
  std::uint32_t lazy = 0;
  Nanos deadline;
  Jiffies last_jiffy = 0;
};

bool is_over_count(State& rcu, const Batch& batch) {
  if (!batch.rules.limit_binds || batch.invoked < batch.rules.limit) return false;
  const CpuState& here = rcu.platform.here();
  return here.need_resched || (!here.idle && !shows_as_core_kthread(rcu));
}

bool is_over_time(State& rcu, const Batch& batch) {
  const bool looks =
      batch.invoked % 32 == 0 || (batch.rules.watches_jiffies && rcu.jiffies() > batch.last_jiffy);
  if (!batch.rules.timed || !looks || rcu.platform.now() < batch.deadline) return false;
  rcu.reached(Probe::batch_timed_out);
  return true;
}

Routine<> invoke_batch(State& rcu, Batch& batch) {
  Platform& platform = rcu.platform;
  batch.deadline = platform.now() + batch.rules.time;
  batch.last_jiffy = rcu.jiffies() + batch.rules.time / tick_period(rcu.config.hz) + 1;
  // A nohz_full CPU could not report from a long batch without its tick.
  Task& task = platform.current();
  task.rcu_wants_tick = rcu.behaviour.forced_tick && rcu.this_cpu().nohz_full;
  if (task.rcu_wants_tick) platform.kick_tick(platform.here().id);
  while (!batch.ready.empty()) {
    Callback& callback = batch.ready.pop();
    ++batch.invoked;
    if (callback.lazy()) ++batch.lazy;
    co_await invoke_callback(platform, rcu.flavor, callback);
    if (is_over_count(rcu, batch) || is_over_time(rcu, batch)) break;
    if (batch.rules.yields) {
      co_await platform.enable_bh();
      co_await yield_between_work(platform);
      platform.disable_bh();
    }
  }
  task.rcu_wants_tick = false;
}

}  // namespace

Routine<> do_batch(State& rcu, CpuData& rdp) {
  SegCbList& list = rdp.cblist;
  Batch batch;
  {
    const NocbGuard guard = co_await rcu.lock_list(rdp);
    batch.rules = rules_for_batch(rcu, rdp);
    rcu.emit(event::BatchStart{list.qlen_lazy(), list.qlen(), batch.rules.limit});
    rcu.trace(rdp, "extract", list.extract_done(batch.ready));
    if (rdp.nocb != nullptr) rdp.qlen_last_fqs_check = list.qlen();
  }
  const bool preemptible_rcuc = batch.rules.yields && rdp.nocb == nullptr;
  if (preemptible_rcuc) rdp.core_in_batch = true;
  co_await invoke_batch(rcu, batch);
  if (preemptible_rcuc) rdp.core_in_batch = false;

  const NocbGuard guard = co_await rcu.lock_list(rdp);
  const CpuState& here = rcu.platform.here();
  rcu.emit(event::BatchEnd{batch.invoked, !batch.ready.empty(), here.need_resched, here.idle,
                           shows_as_core_kthread(rcu)});
  rcu.trace(rdp, "requeue", list.requeue(batch.ready));
  list.retire(batch.invoked, batch.lazy);
  rcu.require(list.qlen() != 0 || list.empty(), "a callback list is longer than its count");
  rdp.flood().recede(list.qlen(), rcu.n_force_qs,
                     {rcu.config.blimit, rcu.config.qlowmark, rcu.config.qhimark});
  if (rdp.nocb == nullptr && list.has_ready()) invoke_core(rcu, rdp);
}

}  // namespace rcusim::tree
