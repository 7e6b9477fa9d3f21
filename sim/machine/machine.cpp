#include "sim/machine/machine.hpp"

#include <algorithm>

namespace rcusim::machine {

Machine::Machine(const Scenario& scenario, Monitor& monitor)
    : Platform(monitor, scenario.inject, scenario.ordering),
      scenario_(scenario),
      config_(scenario.kernel),
      costs_(scenario.machine.costs),
      topology_(scenario.machine),
      period_(tick_period(config_.hz)),
      // With the skew, that keeps each tick inside its jiffy.
      jitter_(std::min(costs_.tick_jitter, period_ / 4)),
      // As in Linux, five minutes short of where 32 bits wrap.
      first_jiffy_((std::int64_t{1} << 32) - 300 * config_.hz),
      next_jiffy_at_(period_),
      cpus_(scenario.machine.cpus),
      online_count_(static_cast<CpuId>(scenario.machine.cpus)) {
  jiffies_ = first_jiffy_;
  here_ = &cpu_at(0);
}

Machine::~Machine() { dismantle(); }

void Machine::boot(Rcu& rcu) {
  rcu_ = &rcu;
  if (config_.nohz == Nohz::off) {
    for (CpuId id = 0; id < online_count_; ++id) arm_tick(cpu_at(id), jiffies_ + 1);
  }
  rcu.boot();
}

void Machine::dismantle() {
  if (std::exchange(dismantling_, true)) return;
  for (Thread& thread : threads_) thread.context.routine = {};
  for (const auto& cpu : cpus_) {
    if (!cpu) continue;
    for (Context& context : cpu->stack) context.routine = {};
  }
}

Cpu& Machine::make_cpu(CpuId id) {
  cpus_[id] = std::make_unique<Cpu>(engine::Random(scenario_.seed, "tick", id));
  Cpu& cpu = *cpus_[id];
  cpu.id = cpu.idle_task.cpu = id;
  cpu.idle_task.name = "swapper/" + std::to_string(id);
  cpu.current = &cpu.idle_task;
  cpu.tick.cpu = cpu.step.cpu = &cpu;
  cpu.tick.tag = tick_alarm;
  cpu.step.tag = step_alarm;
  cpu.nohz_full = std::binary_search(config_.nohz_full.begin(), config_.nohz_full.end(), id);
  if (config_.skew_tick) cpu.tick_skew = period_ / 2 / scenario_.machine.possible_cpus * id;
  return cpu;
}

void Machine::advance_clock(Nanos time) {
  now_ = time;
  if (time < next_jiffy_at_) return;
  const Jiffies elapsed = time / period_;
  jiffies_ = first_jiffy_ + elapsed;
  next_jiffy_at_ = period_ * (elapsed + 1);
}

void Machine::ring(engine::Alarm& alarm) {
  if (alarm.tag == action_alarm) return static_cast<ActionAlarm&>(alarm).action();
  Cpu& cpu = *static_cast<CpuAlarm&>(alarm).cpu;
  if (alarm.tag == tick_alarm) cpu.tick_pending = true;
  dispatch(cpu);
}

Machine::Stop Machine::run(Nanos limit, std::int64_t budget) {
  for (; budget > 0; --budget) {
    engine::Alarm* alarm = queue_.pop(limit);
    if (alarm == nullptr) {
      if (queue_.empty()) return Stop::nothing_left;
      advance_clock(limit);
      return Stop::limit_reached;
    }
    advance_clock(alarm->when);
    ring(*alarm);
    if (frames().failure) std::rethrow_exception(frames().failure);
    if (std::exchange(halted_, false)) return Stop::halted;
  }
  return Stop::budget_spent;
}

}  // namespace rcusim::machine
