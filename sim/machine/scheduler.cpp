// Wakeups and context switches.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

void Machine::make_runnable(Task& task) {
  auto& thread = static_cast<Thread&>(task);
  thread.wants_sleep = false;
  if (thread.runnable || thread.context.wish == Wish::exit) return;
  owe_for_rcu(this_cpu(), costs_.wakeup);
  wake_up(thread, this_cpu().ready_at);
}

void Machine::wake_up(Thread& thread, Nanos when) {
  if (thread.affinity != nullptr) thread.cpu = choose_cpu(thread, no_cpu);
  enqueue(thread, when);
}

// `when` is the waker's own time.
void Machine::enqueue(Thread& thread, Nanos when) {
  if (thread.per_cpu && !cpu_online(thread.cpu)) {
    std::vector<Thread*>& parked = cpus_[thread.cpu]->parked;
    if (std::find(parked.begin(), parked.end(), &thread) == parked.end()) parked.push_back(&thread);
    thread.runnable = false;
    return;
  }
  thread.cpu = next_online(thread.cpu);
  thread.runnable = true;
  Cpu& cpu = cpu_at(thread.cpu);
  rouse(cpu);
  account(cpu);
  require(!thread.queued, "a thread was queued twice");
  if (hold_if_throttled(cpu, thread)) return;
  // CFS owes every sleeper a timeslice. EEVDF owes it what it was owed as it fell asleep.
  if (behaviour_.eevdf) cpu.queue.restore_lag(thread, cpu.thread);
  cpu.queue.add(thread, costs_.timeslice);
  cpu.others_waiting = true;
  busy_.assign(cpu.id, true);
  watch_waiting(thread);
  // Under EEVDF a wakeup preempts only in favour of the woken thread itself.
  if (cpu.idle || !behaviour_.eevdf || &cpu.queue.first() == &thread) check_preemption(cpu, when);
}

// CFS needs a margin, or sleepers would preempt each other without end.
bool Machine::wakeup_preempts(const Cpu& cpu) const {
  return cpu.queue.outranks(*cpu.thread, behaviour_.eevdf ? Nanos{1} : costs_.timeslice / 3);
}

// Under preempt=lazy, kernel code gives way to a normal thread only at the next tick.
void Machine::ask_to_reschedule(Cpu& cpu) {
  const bool lazy = config_.preempt == Preemption::lazy && !cpu.idle && !cpu.thread->in_user &&
                    cpu.queue.first().priority == 0;
  (lazy ? cpu.need_resched_lazy : cpu.need_resched) = true;
}

void Machine::check_preemption(Cpu& cpu, Nanos when) {
  if (cpu.nohz_full && !cpu.idle && cpu.needs_tick_to_share()) restart_tick(cpu);
  if (!cpu.idle && !wakeup_preempts(cpu)) return;
  // A CPU that wakes a thread from its own idle loop's interrupt must still leave that loop.
  if (cpu.idle && cpu.interrupts != 0 && !cpu.need_resched) owe(cpu, costs_.idle_exit);
  ask_to_reschedule(cpu);
  poke(cpu, when + (cpu.idle ? costs_.idle_exit : costs_.ipi_latency));
}

void Machine::lend_priority(Task& task, int priority) {
  auto& thread = static_cast<Thread&>(task);
  Cpu& cpu = cpu_at(thread.cpu);
  account(cpu);
  const bool queued = thread.queued;
  if (queued) cpu.queue.remove(thread);
  thread.priority = std::max(thread.base_priority, priority);
  if (queued) cpu.queue.put_back(thread);
  if (cpu.others_waiting) check_preemption(cpu, local_time(this_cpu()));
}

void Machine::account(Cpu& cpu) {
  const Nanos time = now_ - std::exchange(cpu.accounted_until, now_);
  if (cpu.thread == nullptr) return;
  cpu.queue.account(*cpu.thread, time);
  if (limits_rt_ && cpu.thread->priority != 0) charge_rt(cpu, time);
}

void Machine::scheduler_tick(Cpu& cpu) {
  if (cpu.idle) return;
  if (cpu.need_resched_lazy) cpu.need_resched = true;
  account(cpu);
  const bool turn_over = now_ - cpu.switched_at >= costs_.timeslice;
  if (turn_over && cpu.queue.outranks(*cpu.thread, {})) ask_to_reschedule(cpu);
}

// In Linux a task's exit queues callbacks, which keep the CPU's tick going, and so let it report
// the quiescent state that it has just passed. The callbacks are left out; one tick is kept.
void Machine::reap(Cpu& cpu, Thread& thread) {
  if (thread.affinity != nullptr)
    spare_affinities_.push_back(std::exchange(thread.affinity, nullptr));
  if (thread.kernel_thread) return spare_kthreads_.push_back(&thread);
  cpu.tick_owed = !cpu.nohz_full &&
                  !std::binary_search(config_.rcu_nocbs.begin(), config_.rcu_nocbs.end(), cpu.id);
}

void Machine::put_away(Cpu& cpu, Thread& thread) {
  order(Order::release, &thread);
  require(cpu.bh_off == 0, "a thread lost its CPU with softirqs off");
  thread.saved_preempt_off = cpu.preempt_off;
  const Wish wish = thread.context.wish;
  if (wish == Wish::block || wish == Wish::yield) thread.context.wish = Wish::proceed;
  const bool sleeps = wish == Wish::exit || (wish == Wish::block && thread.wants_sleep);
  if (behaviour_.eevdf) cpu.queue.settle_lag(thread, sleeps);
  if (sleeps) {
    thread.runnable = false;
    ++thread.nvcsw;
    if (wish == Wish::exit) reap(cpu, thread);
  } else if (thread.destination != no_cpu) {
    thread.cpu = std::exchange(thread.destination, no_cpu);
    enqueue(thread, local_time(cpu));
  } else {
    cpu.queue.put_back(thread);
    watch_waiting(thread);
  }
}

Thread* Machine::pick_next(Cpu& cpu) {
  Thread* next = cpu.queue.pop();
  while (next != nullptr && hold_if_throttled(cpu, *next)) next = cpu.queue.pop();
  if (next != nullptr && next->affinity != nullptr) queue_.cancel(next->affinity->impatience);
  return next;
}

void Machine::switch_to(Cpu& cpu, Thread* next) {
  Task& previous = *cpu.current;
  cpu.thread = next;
  cpu.idle = next == nullptr;
  cpu.current = cpu.idle ? &cpu.idle_task : next;
  previous.on_cpu = false;
  cpu.current->on_cpu = true;
  cpu.others_waiting = !cpu.queue.empty();
  cpu.need_resched = cpu.need_resched_lazy = false;
  cpu.preempt_off = cpu.idle ? 0 : next->saved_preempt_off;
  busy_.assign(cpu.id, !cpu.idle);
  cpu.switched_at = now_;
  if (next != nullptr) order(Order::acquire, next);
  if (cpu.current == &previous) return;
  owe(cpu, costs_.context_switch);
  ++cpu.usage.switches;
  emit(event::SchedSwitch{previous.ref(), cpu.current->ref(), previous.runnable});
}

Routine<> Machine::schedule(Cpu& cpu) {
  ++cpu.irqs_off;
  // The kernel's tick_nohz_idle_exit().
  const bool may_stay_stopped = cpu.idle && cpu.nohz_full && behaviour_.nohz_full_stays_stopped;
  if (cpu.idle && !may_stay_stopped) restart_tick(cpu);
  if (cpu.in_eqs) {
    if (cpu.idle) ++totals_.idle_wakeups;
    co_await change_eqs(cpu, false);
  }
  co_await rcu_->context_switch();
  // Linux reads no clock between a wakeup and its switch, so leaving idle is billed to the thread.
  if (!cpu.idle || !behaviour_.eevdf) account(cpu);
  if (cpu.thread != nullptr) put_away(cpu, *cpu.thread);

  if (cpu.hotplug_done != nullptr) {
    switch_to(cpu, nullptr);
    co_await die(cpu);
  } else {
    switch_to(cpu, pick_next(cpu));
    cpu.got_idle_tick = false;
    // Otherwise a busy nohz_full CPU stops its tick only at the end of an interrupt.
    if (cpu.idle || may_stay_stopped) {
      // Which CPU is the last to stop decides who wakes for the timers, so the switch comes first.
      if (migration_) co_await catch_up();
      co_await reprogram_tick(cpu);
    } else if (cpu.tick_stopped && must_keep_tick(cpu)) {
      restart_tick(cpu);
    }
    if (cpu.idle || (cpu.nohz_full && cpu.thread->in_user)) co_await change_eqs(cpu, true);
  }
  --cpu.irqs_off;
}

}  // namespace rcusim::machine
