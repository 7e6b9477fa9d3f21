#include "core/tree/idle.hpp"

#include "core/tree/core_processing.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/preempt.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

bool has_own_callbacks(const CpuData& rdp) { return rdp.nocb == nullptr && !rdp.cblist.empty(); }

// The kernel's TICK_DEP_BIT_RCU and TICK_DEP_BIT_RCU_EXP, which do not bind an idle CPU.
bool tick_is_forced(const State& rcu, const CpuData& rdp) {
  return !rcu.platform.here().idle &&
         (rdp.rcu_forced_tick || rdp.rcu_forced_tick_exp || rcu.hotplug_wants_ticks ||
          rcu.platform.current().rcu_wants_tick);
}

// The kernel's rcu_try_advance_all_cbs(). It acts at most once a jiffy, since a CPU may go in and
// out of idle far more often.
Routine<bool> advance_and_invoke(State& rcu, CpuData& rdp) {
  if (std::exchange(rdp.last_advance_all, rcu.jiffies()) == rcu.jiffies()) co_return false;
  const bool ended = rdp.gpwrap || rcu.seq.completed_since(rdp.gp_seq, rdp.mynode->gp_seq);
  if (ended && rdp.cblist.has_pending()) co_await note_gp_changes(rcu);
  if (!rdp.cblist.has_ready()) co_return false;
  invoke_core(rcu, rdp);
  co_return true;
}

// A long nap ends on a whole second, as each CPU counts them: three jiffies ahead of the last, so
// that they do not all wake to try one lock. It may end up to a quarter of a second early.
Jiffies lazy_nap(const State& rcu, CpuId cpu) {
  const Jiffies wanted = rcu.tuning.idle_lazy_gp_delay;
  const Jiffies second = rcu.config.hz;
  const Jiffies past = (rcu.jiffies() + wanted + 3 * Jiffies{cpu}) % second;
  const Jiffies rounded = wanted - past + (past < second / 4 ? 0 : second);
  return rounded > 0 ? rounded : wanted;
}

// Short naps are rounded up alike everywhere, so that sleeping CPUs wake together.
Jiffies short_nap(const State& rcu) {
  const Jiffies granule = std::max<Jiffies>(1, rcu.config.rcu_idle_gp_delay);
  return rcu.config.rcu_idle_gp_delay + (granule - rcu.jiffies() % granule) % granule;
}

Routine<Jiffies> nap_length(State& rcu, CpuData& rdp) {
  const bool busy = co_await advance_and_invoke(rcu, rdp);
  if (busy) co_return 0;
  rdp.all_lazy = rdp.cblist.qlen_lazy() == rdp.cblist.qlen();
  co_return rdp.all_lazy&& rcu.behaviour.fast_no_hz_lazy_delay ? lazy_nap(rcu, rdp.cpu)
                                                               : short_nap(rcu);
}

Routine<> accelerate_before_sleep(State& rcu, CpuData& rdp) {
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  const bool wake = co_await accelerate_cbs(rcu, *leaf, rdp);
  leaf.unlock();
  if (wake) wake_gp_kthread(rcu);
}

Routine<> advance_after_sleep(State& rcu, CpuData& rdp) { co_await advance_and_invoke(rcu, rdp); }

Routine<> settle_before_eqs(State& rcu, CpuData& rdp) {
  co_await flush_deferred_wakeup(rcu);
  co_await prepare_for_idle(rcu);
  if (has_deferred_qs(rcu, rdp)) co_await report_deferred_qs(rcu);
}

}  // namespace

Routine<Jiffies> needs_cpu(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (rdp.nohz_full && tick_is_forced(rcu, rdp)) return Jiffies{0};
  if (!has_own_callbacks(rdp)) return forever;
  if (!rcu.config.fast_no_hz) return Jiffies{0};
  return nap_length(rcu, rdp);
}

Routine<> before_eqs(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (has_deferred_wakeup(rcu, rdp) || has_deferred_qs(rcu, rdp))
    return settle_before_eqs(rcu, rdp);
  return prepare_for_idle(rcu);
}

Routine<> prepare_for_idle(State& rcu) {
  if (!rcu.config.fast_no_hz || rcu.config.nohz == Nohz::off) return {};
  CpuData& rdp = rcu.this_cpu();
  if (rdp.nocb != nullptr || !rdp.cblist.has_pending()) return {};
  if (std::exchange(rdp.last_accelerate, rcu.jiffies()) == rcu.jiffies()) return {};
  return accelerate_before_sleep(rcu, rdp);
}

Routine<> cleanup_after_idle(State& rcu) {
  if (!rcu.config.fast_no_hz || !has_own_callbacks(rcu.this_cpu())) return {};
  return advance_after_sleep(rcu, rcu.this_cpu());
}

}  // namespace rcusim::tree
