// The tick, and when it stops.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

Nanos Machine::tick_time(const Cpu& cpu, Jiffies jiffy) const {
  const Nanos late{cpu.tick_jitter.peek_below(jiffy - time_.at_boot(), jitter_.count + 1)};
  return time_.start_of(jiffy) + (cpu.tick_stopped ? Nanos{} : cpu.tick_skew) + late;
}

void Machine::arm_tick(Cpu& cpu, Jiffies jiffy) {
  cpu.tick_jiffy = jiffy;
  const Nanos when = std::max(tick_time(cpu, jiffy), now_ + Nanos{1});
  if (cpu.tick().armed() && cpu.tick().when == when) return;
  set_tick(cpu, when);
  // A computation may have counted on the earlier tick to bring the dispatcher back.
  if (!cpu.computing) return;
  if (const Nanos end = cpu.computing_since + cpu.top()->remaining; end < when) poke(cpu, end);
}

// Jitter only delays a tick that is due. It cannot bring one that was due before it was asked for.
void Machine::arm_periodic_tick(Cpu& cpu) {
  const Jiffies jiffy = time_.by_clock();
  const bool past = time_.start_of(jiffy) + cpu.tick_skew <= now_ || jiffy == time_.at_boot();
  arm_tick(cpu, past ? jiffy + 1 : jiffy);
}

void Machine::need_tick_by(Cpu& cpu, Jiffies jiffy) {
  if (!cpu.tick_stopped || cpu.tick_pending || !cpu.online) return;
  const Jiffies soonest = std::max({jiffy, time_.by_clock(), cpu.last_tick_jiffy + 1});
  if (!cpu.tick().armed() || cpu.tick_jiffy > soonest) arm_tick(cpu, soonest);
}

// The kernel's tick_nohz_restart_sched_tick(). A tick that is already due still comes.
void Machine::restart_tick(Cpu& cpu) {
  if (!std::exchange(cpu.tick_stopped, false)) return;
  time_.catch_up();
  if (migration_) migration_->activate(cpu.id);
  const bool on_its_way = cpu.tick().armed() && cpu.tick_jiffy <= time_.by_clock();
  if (!on_its_way) arm_periodic_tick(cpu);
}

// The kernel's tick_nohz_stop_tick().
void Machine::stop_tick(Cpu& cpu, Jiffies until) {
  if (!std::exchange(cpu.tick_stopped, true) || cpu.tick_jiffy != until) queue_.cancel(cpu.tick());
  if (time_.duty() == cpu.id) rouse_all();  // The next CPU to tick takes over.
  time_.relieve(cpu.id);
  leave_timers_to_migrator(cpu);
  if (until != forever) need_tick_by(cpu, until);
}

void Machine::kick_tick(CpuId target) {
  Cpu& cpu = cpu_at(target);
  if (cpu.online && !cpu.idle) restart_tick(cpu);
}

void Machine::keep_time(Cpu& cpu) {
  constexpr int most_stale_ticks = 5;
  time_.tick(cpu.id);
  // One jiffy behind is only the timekeeper's tick coming later than this one.
  if (jiffies_ + 1 >= time_.by_clock() || !behaviour_.stalled_jiffies_rescue) return;
  if (std::exchange(cpu.stale_jiffies, jiffies_) != jiffies_) cpu.stale_ticks = 1;
  if (++cpu.stale_ticks >= most_stale_ticks) time_.catch_up();
}

void Machine::sample_usage(Cpu& cpu, bool user) const {
  if (cpu.depth > 1) {
    (cpu.in_softirq ? cpu.usage.softirq_time : cpu.usage.hardirq_time) += period_;
  } else if (!user && !cpu.idle) {
    (cpu.in_softirq ? cpu.usage.softirq_time : cpu.usage.system_time) += period_;
  }
}

Routine<> Machine::tick(Cpu& cpu, bool user) {
  ++totals_.ticks;
  cpu.tick_owed = false;
  cpu.tick_unpaid = true;
  cpu.got_idle_tick = cpu.idle;
  keep_time(cpu);
  emit(event::Tick{jiffies_ - time_.at_boot(), user});
  if (cpu.tick_stopped) {
    cpu.last_tick_jiffy = time_.by_clock();
  } else {
    arm_periodic_tick(cpu);
  }
  if (config_.rcu_cpu_stall_cputime) sample_usage(cpu, user);
  if (has_timers_to_run(cpu)) cpu.timer_softirq_pending = true;
  if (cpu.others_waiting || limits_rt_) scheduler_tick(cpu);
  return rcu_->tick(user);
}

// The kernel's can_stop_idle_tick() and can_stop_full_tick(). Under nohz_full the others rely on
// the timekeeper for `jiffies`, since nothing wakes them to refresh it.
bool Machine::must_keep_tick(const Cpu& cpu) const {
  if (config_.nohz == Nohz::off || cpu.needs_tick_to_share()) return true;
  if (!cpu.idle) return limits_rt_ && cpu.thread->priority != 0;
  if (!config_.nohz_full.empty() && time_.duty() == cpu.id) return true;
  return behaviour_.idle_retains_tick && !cpu.tick_stopped && !cpu.got_idle_tick;
}

// The kernel's tick_nohz_next_event(). A running tick is not stopped for the sake of one jiffy.
Routine<> Machine::reprogram_tick(Cpu& cpu) {
  const bool keep = must_keep_tick(cpu);
  cpu.got_idle_tick = false;
  Jiffies rcu_delay = 0;
  if (!keep) rcu_delay = co_await rcu_->needs_cpu();
  if (keep || cpu.needs_tick_to_share() || (rcu_delay == 0 && !cpu.idle)) {
    restart_tick(cpu);
    co_return;
  }
  Jiffies needed = next_timer_to_wake_for(cpu);
  if (cpu.timer_softirq_pending) needed = jiffies_ + 1;
  if (cpu.tick_owed) rcu_delay = 0;
  if (rcu_delay != forever) needed = std::min(needed, jiffies_ + std::max<Jiffies>(1, rcu_delay));
  if (cpu.tick_stopped || (needed > jiffies_ + 1 && !cpu.tick_pending)) stop_tick(cpu, needed);
}

}  // namespace rcusim::machine
