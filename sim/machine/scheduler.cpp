// Wakeups and context switches.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

void Machine::make_runnable(Task& task) {
  auto& thread = static_cast<Thread&>(task);
  thread.wants_sleep = false;
  if (thread.runnable || thread.context.wish == Wish::exit) return;
  owe_for_rcu(this_cpu(), costs_.wakeup);
  enqueue(thread, this_cpu().ready_at);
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
  account(cpu);
  cpu.queue.add(thread, costs_.timeslice);
  cpu.others_waiting = true;
  check_preemption(cpu, when);
}

void Machine::check_preemption(Cpu& cpu, Nanos when) {
  if (cpu.nohz_full && !cpu.idle && cpu.needs_tick_to_share()) need_tick_by(cpu, jiffies_);
  if (!cpu.idle && !cpu.queue.outranks(*cpu.thread, costs_.timeslice / 3)) return;
  cpu.need_resched = true;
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
  if (cpu.thread != nullptr) cpu.queue.account(*cpu.thread, time);
}

void Machine::scheduler_tick(Cpu& cpu) {
  if (cpu.idle || now_ - cpu.switched_at < costs_.timeslice) return;
  account(cpu);
  if (cpu.queue.outranks(*cpu.thread, {})) cpu.need_resched = true;
}

// In Linux a task's exit queues callbacks, which keep the CPU's tick going, and so let it report
// the quiescent state that it has just passed. The callbacks are left out; one tick is kept.
void Machine::reap(Cpu& cpu, Thread& thread) {
  if (thread.kernel_thread) return spare_kthreads_.push_back(&thread);
  cpu.tick_owed = !cpu.nohz_full &&
                  !std::binary_search(config_.rcu_nocbs.begin(), config_.rcu_nocbs.end(), cpu.id);
}

void Machine::put_away(Cpu& cpu, Thread& thread) {
  order(Order::release, &thread);
  const Wish wish = thread.context.wish;
  if (wish == Wish::block || wish == Wish::yield) thread.context.wish = Wish::proceed;
  if (wish == Wish::exit || (wish == Wish::block && thread.wants_sleep)) {
    thread.runnable = false;
    ++thread.nvcsw;
    if (wish == Wish::exit) reap(cpu, thread);
  } else if (thread.destination != no_cpu) {
    thread.cpu = std::exchange(thread.destination, no_cpu);
    enqueue(thread, local_time(cpu));
  } else {
    cpu.queue.put_back(thread);
  }
}

void Machine::switch_to(Cpu& cpu, Thread* next) {
  Task& previous = *cpu.current;
  cpu.thread = next;
  cpu.idle = next == nullptr;
  cpu.current = cpu.idle ? &cpu.idle_task : next;
  previous.on_cpu = false;
  cpu.current->on_cpu = true;
  cpu.others_waiting = !cpu.queue.empty();
  cpu.need_resched = false;
  cpu.switched_at = now_;
  if (next != nullptr) order(Order::acquire, next);
  if (cpu.current == &previous) return;
  owe(cpu, costs_.context_switch);
  emit(event::SchedSwitch{previous.ref(), cpu.current->ref(), previous.runnable});
}

Routine<> Machine::schedule(Cpu& cpu) {
  ++cpu.irqs_off;
  if (cpu.in_eqs) {
    if (cpu.idle) ++totals_.idle_wakeups;
    co_await change_eqs(cpu, false);
  }
  co_await rcu_->context_switch();
  account(cpu);
  if (cpu.thread != nullptr) put_away(cpu, *cpu.thread);

  if (cpu.hotplug_done != nullptr) {
    switch_to(cpu, nullptr);
    co_await die(cpu);
  } else {
    switch_to(cpu, cpu.queue.pop());
    if (cpu.idle || cpu.nohz_full) {
      co_await reprogram_tick(cpu);
      if (cpu.idle || cpu.thread->in_user) co_await change_eqs(cpu, true);
    } else {
      need_tick_by(cpu, jiffies_);
    }
  }
  --cpu.irqs_off;
}

}  // namespace rcusim::machine
