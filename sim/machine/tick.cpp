// The tick, when it stops, and the timers that it fires.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

Nanos Machine::tick_time(const Cpu& cpu, Jiffies jiffy) const {
  const Jiffies elapsed = jiffy - first_jiffy_;
  return period_ * elapsed + cpu.tick_skew +
         Nanos{cpu.tick_jitter.peek_below(elapsed, jitter_.count + 1)};
}

void Machine::arm_tick(Cpu& cpu, Jiffies earliest) {
  cpu.tick_jiffy = std::max(earliest, jiffies_);
  Nanos when = tick_time(cpu, cpu.tick_jiffy);
  if (when <= now_ || cpu.tick_jiffy == first_jiffy_) when = tick_time(cpu, ++cpu.tick_jiffy);
  if (!cpu.tick().armed() || cpu.tick().when != when) queue_.arm(cpu.tick(), when);
}

void Machine::need_tick_by(Cpu& cpu, Jiffies jiffy) {
  if (cpu.tick_pending) return;
  if (!cpu.tick().armed() || cpu.tick_jiffy > std::max(jiffy, jiffies_ + 1)) arm_tick(cpu, jiffy);
}

Routine<> Machine::tick(Cpu& cpu, bool user) {
  ++totals_.ticks;
  cpu.tick_owed = false;
  emit(event::Tick{jiffies_ - first_jiffy_, user});
  cpu.tick_unpaid = true;
  arm_tick(cpu, cpu.tick_jiffy + 1);
  if (cpu.timers.next_expiry() <= jiffies_) cpu.timer_softirq_pending = true;
  if (cpu.others_waiting) scheduler_tick(cpu);
  return rcu_->tick(user);
}

Routine<> Machine::reprogram_tick(Cpu& cpu) {
  if (config_.nohz == Nohz::off || cpu.needs_tick_to_share()) {
    need_tick_by(cpu, jiffies_);
    co_return;
  }
  const Jiffies rcu_delay = co_await rcu_->needs_cpu();
  if (cpu.tick_pending) co_return;
  Jiffies needed = cpu.timers.next_expiry();
  if (rcu_delay != forever) needed = std::min(needed, jiffies_ + rcu_delay);
  if (cpu.needs_tick_to_share() || cpu.tick_owed) needed = jiffies_;
  if (needed == forever) {
    queue_.cancel(cpu.tick());
  } else if (!cpu.tick().armed() || cpu.tick_jiffy != std::max(needed, jiffies_)) {
    arm_tick(cpu, needed);
  }
}

void Machine::add_timer(Cpu& cpu, Timer& timer) {
  timer.cpu = cpu.id;
  cpu.timers.add(timer);
  need_tick_by(cpu, timer.expiry);
}

void Machine::mod_timer(Timer& timer, Jiffies expires) {
  del_timer(timer);
  timer.expiry = wheel_expiry(jiffies_, expires);
  order(Order::release, &timer);
  // A housekeeping CPU looks after the timers of nohz_full ones.
  const Cpu& cpu = this_cpu();
  add_timer(cpu_at(next_online(cpu.nohz_full ? static_cast<CpuId>(config_.kthread_cpu) : cpu.id)),
            timer);
}

void Machine::del_timer(Timer& timer) {
  if (timer.pending()) cpus_[timer.cpu]->timers.remove(timer);
}

Routine<> Machine::run_timers(Cpu& cpu) {
  while (Timer* timer = cpu.timers.pop(jiffies_)) {
    order(Order::acquire, timer);
    co_await timer->job();
  }
}

}  // namespace rcusim::machine
