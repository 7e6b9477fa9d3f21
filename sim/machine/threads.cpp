// Making threads, and what a running thread can ask for.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

// The kernel's might_sleep(). It objects even if the task then keeps its CPU, as it mostly does.
void might_sleep(Machine& machine) {
  if (machine.here().held_locks.latest() == LockRank::unranked) return;
  machine.monitor().invariant_broken("a task offered its CPU while it held a spinlock",
                                     Flavor::main);
}

}  // namespace

Thread& Machine::make_thread(std::string name, CpuId home, int priority, Job body) {
  if (spare_kthreads_.empty()) {
    Thread& fresh = threads_.emplace_back();
    fresh.pid = allocate_pid();
    fresh.timeout.job = [this, &fresh] {
      make_runnable(fresh);
      return Routine<>();
    };
    spare_kthreads_.push_back(&fresh);
  }
  Thread& thread = *spare_kthreads_.back();
  spare_kthreads_.pop_back();
  thread.name = std::move(name);
  thread.cpu = home;
  thread.base_priority = thread.priority = priority;
  thread.vruntime = {INT64_MIN};
  thread.lag = costs_.context_switch;
  thread.body = std::move(body);
  thread.context.wish = Wish::start;
  return thread;
}

Thread& Machine::add_thread(std::string name, CpuId home, int priority, Nanos start, Job body) {
  cpu_at(home);  // Made now, it shares a page of the host with its first task.
  Thread& thread = make_thread(std::move(name), home, priority, std::move(body));
  thread.vruntime = thread.lag = {};  // Unlike a kthread, it has not been asleep since boot.
  thread.hrtimer.action = [this, &thread] {
    if (thread.context.wish == Wish::start) return wake_up(thread, now_);
    Cpu& cpu = cpu_at(next_online(thread.cpu));
    if (cpu.tick_held && postpone_if_lost(cpu, thread.hrtimer)) return;
    const auto expire = [this, &thread] {
      thread.timer_rang = true;
      owe(this_cpu(), costs_.wakeup);
      thread.wants_sleep = false;
      if (!thread.runnable && thread.context.wish != Wish::exit)
        wake_up(thread, this_cpu().ready_at);
      return Routine<>();
    };
    raise_interrupt(cpu.id, {.handler = expire, .follows_tasks = true}, false);
  };
  queue_.arm(thread.hrtimer, start);
  return thread;
}

CpuId Machine::least_busy(CpuId first, CpuId last) {
  CpuId best = first;
  int best_load = INT32_MAX;
  for (CpuId id = first; id <= last && id < scenario_.machine.cpus; ++id) {
    if (!cpu_online(id)) continue;
    const int load = cpus_[id] && cpus_[id]->thread != nullptr ? cpus_[id]->thread->priority : -1;
    if (load < best_load) {
      best = id;
      best_load = load;
    }
  }
  return best;
}

Task& Machine::start_kthread(const KthreadSpec& spec, Job body) {
  const CpuId home = spec.roams ? spec.first_cpu : least_busy(spec.first_cpu, spec.last_cpu);
  Thread& thread = make_thread(spec.name, home, spec.priority, std::move(body));
  if (spec.roams) {
    let_roam(thread, {.first = spec.first_cpu,
                      .last = spec.last_cpu,
                      .avoids_nohz_full = !spec.on_isolated_cpus});
  }
  thread.kernel_thread = true;
  thread.per_cpu = spec.per_cpu;
  wake(thread);
  return thread;
}

Routine<> Machine::block() {
  this_thread().wants_sleep = true;
  co_await pause(Wish::block);
}

Routine<> Machine::yield() { co_await pause(Wish::yield); }

Routine<> Machine::sleep(Jiffies timeout) {
  might_sleep(*this);
  Thread& thread = this_thread();
  if (timeout != forever) mod_timer(thread.timeout, jiffies_ + timeout);
  thread.wants_sleep = true;
  co_await pause(Wish::block);
  del_timer(thread.timeout);
}

Routine<> Machine::sleep_for(Nanos time) {
  Thread& thread = this_thread();
  if (time.count == 0) co_return;
  thread.timer_rang = false;
  queue_.arm(thread.hrtimer, local_time(this_cpu()) + time);
  while (!thread.timer_rang && !thread.hurried) co_await block();
}

// In a preemptible kernel it stands for the preemption point at the end of the region before it.
// Preemptible RCU needs no help from it: any tick can tell that no reader is running.
Routine<> Machine::cond_resched() {
  might_sleep(*this);
  if (this_cpu().need_resched) return yield();
  return preemptible_readers_ || is_preemptible_kernel(config_) ? Routine<>() : rcu_->all_qs();
}

Routine<> Machine::migrate(CpuId target) {
  if (next_online(target) == here_->id) return {};
  this_thread().destination = target;
  return yield();
}

Routine<> Machine::change_eqs(Cpu& cpu, bool enter) {
  ++cpu.irqs_off;
  if (enter) co_await rcu_->eqs_enter();
  cpu.in_eqs = enter;
  if (cpu.thread != nullptr) cpu.thread->in_user_eqs = enter;
  if (!enter) co_await rcu_->eqs_exit();
  --cpu.irqs_off;
}

Routine<> Machine::enter_user() {
  Cpu& cpu = this_cpu();
  if (cpu.need_resched_lazy) cpu.need_resched = true;
  if (std::exchange(cpu.thread->in_user, true) || !cpu.nohz_full) return {};
  return change_eqs(cpu, true);
}

Routine<> Machine::leave_user() {
  Cpu& cpu = this_cpu();
  if (!std::exchange(cpu.thread->in_user, false) || !cpu.in_eqs) return {};
  return change_eqs(cpu, false);
}

void Machine::hurry(Thread& thread) {
  thread.hurried = true;
  if (thread.hrtimer.armed()) queue_.arm(thread.hrtimer, now_);
  if (thread.runnable && !thread.queued) poke(cpu_at(thread.cpu), now_);
}

std::vector<Task*> Machine::runnable_tasks() {
  rouse_all();  // The caller may mark them, and a tick in user mode clears that mark.
  std::vector<Task*> runnable;
  for (Thread& thread : threads_) {
    if (thread.runnable) runnable.push_back(&thread);
  }
  return runnable;
}

}  // namespace rcusim::machine
