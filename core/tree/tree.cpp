#include "core/tree/tree.hpp"

#include "core/tree/barrier.hpp"
#include "core/tree/callbacks.hpp"
#include "core/tree/core_processing.hpp"
#include "core/tree/escalation.hpp"
#include "core/tree/hotplug.hpp"
#include "core/tree/idle.hpp"
#include "core/tree/lazy.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/offload_kthreads.hpp"
#include "core/tree/offload_switch.hpp"
#include "core/tree/outlook.hpp"
#include "core/tree/preempt.hpp"
#include "core/tree/request.hpp"
#include "core/tree/scheduler_hooks.hpp"
#include "core/tree/synchronize.hpp"

namespace rcusim::tree {

Tree::Tree(Platform& platform, const KernelConfig& config, const CpuCounts& cpus, Flavor flavor,
           std::shared_ptr<Dynticks> dynticks)
    : dynticks_(dynticks ? std::move(dynticks)
                         : std::make_shared<Dynticks>(platform, cpus.present, cpus.word_bits,
                                                      behaviours_of(config))),
      state_(platform, *dynticks_, config, cpus, flavor),
      kfree_(state_, cpus) {
  organize_offloading(state_);
}

void Tree::read_lock() { tree::read_lock(state_); }
Routine<> Tree::read_unlock() { return tree::read_unlock(state_); }

Routine<> Tree::call(CallbackKind kind, CallbackAction* action) {
  if (kind == CallbackKind::kfree_rcu) return kfree_.free_later(action);
  return call_rcu(state_, kind, action);
}
Routine<> Tree::synchronize() { return tree::synchronize(state_, false); }
Routine<> Tree::synchronize_expedited() { return tree::synchronize(state_, true); }
Routine<> Tree::barrier() { return tree::barrier(state_); }
Routine<> Tree::shrink() {
  co_await shrink_lazy_callbacks(state_);
  co_await kfree_.shrink();
}
Routine<bool> Tree::set_offloaded(CpuId cpu, bool offloaded) {
  return tree::set_offloaded(state_, cpu, offloaded);
}
GpSeq Tree::get_state() { return tree::get_state(state_); }
bool Tree::poll_state(GpSeq cookie) { return tree::poll_state(state_, cookie); }
FullCookie Tree::get_state_full() { return tree::get_state_full(state_); }
bool Tree::poll_state_full(FullCookie cookie) { return tree::poll_state_full(state_, cookie); }
Routine<> Tree::start_poll(bool expedited) {
  return expedited ? start_expedited_poll(state_) : request_next_gp(state_);
}

// Other kthreads start when they first have work, so that unused ones cost nothing.
void Tree::boot() {
  if (!state_.config.rcu_nocb_poll) return;
  for (OffloadGroup& group : state_.offload_groups) wake_nocb_gp_kthread(state_, group);
}

void Tree::prefetch(CpuId cpu) const {
  __builtin_prefetch(&state_.cpus[cpu]);
  __builtin_prefetch(&state_.cpus[cpu].cblist);
  __builtin_prefetch(&state_.dynticks.of(cpu));
}

void Tree::prefetch_shared(CpuId cpu) const {
  const Node& leaf = *state_.cpus[cpu].mynode;
  __builtin_prefetch(&leaf);
  __builtin_prefetch(&leaf.gp_seq_needed);
}

Routine<> Tree::tick(bool user) { return sched_clock_irq(state_, user); }
Routine<> Tree::softirq() { return run_core(state_); }
Routine<> Tree::softirq_qs() { return note_softirq_qs(state_); }
Routine<> Tree::context_switch() { return note_context_switch(state_); }
Routine<> Tree::all_qs() { return note_cond_resched(state_); }
void Tree::request_urgent_qs(CpuId cpu) { state_.cpus[cpu].rcu_urgent_qs = true; }
bool Tree::request_work_on_return(CpuId cpu) { return state_.dynticks.set_special_bit(cpu); }

Jiffies Tree::next_tick_that_matters(bool user) {
  return tree::next_tick_that_matters(state_, user);
}
std::uint64_t Tree::tick_epoch(CpuId cpu) const { return tree::tick_epoch(state_, cpu); }
void Tree::count_ticks(CpuId cpu, std::int64_t ticks) {
  state_.cpus[cpu].ticks_this_gp += static_cast<std::uint32_t>(ticks);
}
Holdup Tree::holdup() const { return tree::holdup(state_); }

Routine<> Tree::then(Routine<> first, void (Dynticks::*step)()) {
  co_await first;
  (state_.dynticks.*step)();
}

Routine<Jiffies> Tree::needs_cpu() { return tree::needs_cpu(state_); }
Routine<> Tree::eqs_enter() { return then(before_eqs(state_), &Dynticks::eqs_enter); }

Routine<> Tree::eqs_exit() {
  state_.dynticks.eqs_exit();
  return cleanup_after_idle(state_);
}

Routine<> Tree::irq_enter(bool nmi) {
  state_.dynticks.irq_enter();
  if (CpuData& rdp = state_.this_cpu(); !nmi && wants_forced_tick(state_, rdp))
    return force_tick(state_, rdp);
  if (!state_.config.fast_no_hz || nmi || !state_.dynticks.interrupted_eqs()) return {};
  return cleanup_after_idle(state_);
}

Routine<> Tree::resuming_eqs() { return flush_deferred_wakeup(state_); }

Routine<> Tree::irq_exit(bool nmi) {
  if (state_.config.fast_no_hz && !nmi && state_.dynticks.interrupted_eqs()) {
    return then(prepare_for_idle(state_), &Dynticks::irq_exit);
  }
  state_.dynticks.irq_exit();
  return {};
}

Routine<> Tree::cpu_leaving(CpuId cpu) { return begin_departure(state_, cpu); }
Routine<> Tree::cpu_dying() { return report_dead(state_); }
Routine<> Tree::cpu_dead(CpuId cpu) { return migrate_callbacks(state_, cpu); }
Routine<> Tree::cpu_preparing(CpuId cpu) { return prepare_cpu(state_, cpu); }
Routine<> Tree::cpu_starting() { return tree::cpu_starting(state_); }
Routine<> Tree::cpu_arrived(CpuId cpu) { return set_fully_functional(state_, cpu, true); }

}  // namespace rcusim::tree
