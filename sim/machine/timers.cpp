// The timer wheel's timers, and whose tick runs them.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

TimerWheel& wheel_for(Cpu& cpu, const Timer& timer) {
  return timer.pinned ? cpu.pinned_timers : cpu.timers;
}

}  // namespace

// The kernel's get_nohz_timer_target(). Before timer migration, a CPU that is idle or nohz_full
// guesses at a housekeeping CPU that will be ticking anyway.
Cpu& Machine::home_for_timer() {
  Cpu& cpu = this_cpu();
  if (!cpu.online) return cpu_at(next_online(cpu.id));
  if (migration_ || config_.nohz == Nohz::off) return cpu;
  if (busy_.contains(cpu.id) && !cpu.nohz_full) return cpu;
  const auto last = static_cast<CpuId>(cpus_.size() - 1);
  CpuId busy = busy_.size() != 0 ? busy_.find(0, last) : no_cpu;
  while (busy != no_cpu && cpus_[busy]->nohz_full) busy = busy_.find(busy + 1, last);
  if (busy != no_cpu) return *cpus_[busy];
  return cpu.nohz_full ? cpu_at(housekeeping_cpu(config_)) : cpu;
}

void Machine::add_timer(Cpu& cpu, Timer& timer) {
  rouse(cpu);
  timer.cpu = cpu.id;
  wheel_for(cpu, timer).add(timer);
  if (!cpu.tick_stopped) return;
  leave_timers_to_migrator(cpu);
  if (const Jiffies next = next_timer_to_wake_for(cpu); next != forever) need_tick_by(cpu, next);
}

void Machine::mod_timer(Timer& timer, Jiffies expires) { mod_timer_on(no_cpu, timer, expires); }

void Machine::mod_timer_on(CpuId target, Timer& timer, Jiffies expires) {
  del_timer(timer);
  timer.expiry = wheel_expiry(jiffies_, expires);
  timer.pinned = target != no_cpu;
  order(Order::release, &timer);
  add_timer(timer.pinned ? cpu_at(next_online(target)) : home_for_timer(), timer);
}

void Machine::del_timer(Timer& timer) {
  if (!timer.pending()) return;
  Cpu& cpu = *cpus_[timer.cpu];
  wheel_for(cpu, timer).remove(timer);
  if (cpu.tick_stopped) leave_timers_to_migrator(cpu);
}

void Machine::leave_timers_to_migrator(Cpu& cpu) {
  if (!migration_) return;
  migration_->deactivate(cpu.id);
  migration_->leave_timers(cpu.id, cpu.timers.next_expiry());
}

// With timer migration, a CPU wakes only for its pinned timers and for those due at the next tick,
// unless nobody else is left to run the rest.
Jiffies Machine::next_timer_to_wake_for(const Cpu& cpu) const {
  if (!migration_ || cpu.next_timer() <= jiffies_ + 1) return cpu.next_timer();
  if (migration_->is_last(cpu.id)) return std::min(cpu.next_timer(), migration_->next_expiry());
  return cpu.pinned_timers.next_expiry();
}

bool Machine::has_timers_to_run(const Cpu& cpu) const {
  return cpu.next_timer() <= jiffies_ ||
         (migration_ && migration_->due_for(cpu.id, jiffies_) != no_cpu);
}

Timer* Machine::take_due_timer(Cpu& cpu) {
  if (Timer* pinned = cpu.pinned_timers.pop(jiffies_)) return pinned;
  const CpuId owner = cpu.timers.next_expiry() <= jiffies_ || !migration_
                          ? cpu.id
                          : migration_->due_for(cpu.id, jiffies_);
  if (owner == no_cpu) return nullptr;
  Timer* const timer = cpus_[owner]->timers.pop(jiffies_);
  if (cpus_[owner]->tick_stopped) leave_timers_to_migrator(*cpus_[owner]);
  return timer;
}

Routine<> Machine::run_timers(Cpu& cpu) {
  ++cpu.usage.timer_softirqs;
  while (Timer* timer = take_due_timer(cpu)) {
    order(Order::acquire, timer);
    co_await timer->job();
  }
}

}  // namespace rcusim::machine
