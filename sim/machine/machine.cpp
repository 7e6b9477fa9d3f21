#include "sim/machine/machine.hpp"

#include <algorithm>

namespace rcusim::machine {
namespace {

Cpu& owner_of(engine::Alarm& alarm) {
  return alarm.tag == tick_alarm ? static_cast<Cpu&>(static_cast<TickAlarm&>(alarm))
                                 : static_cast<Cpu&>(static_cast<StepAlarm&>(alarm));
}

void prefetch(const void* start, std::size_t bytes) {
  if (start == nullptr) return;  // A thread that has not started has no frame.
  for (std::size_t at = 0; at < bytes; at += 64)
    __builtin_prefetch(static_cast<const char*>(start) + at);
  asm volatile("");  // Or GCC drops a loop that does nothing else.
}

}  // namespace

Machine::Machine(const Scenario& scenario, std::pmr::memory_resource& arena, Monitor& monitor)
    : Platform(arena, monitor, scenario.inject, scenario.ordering),
      scenario_(scenario),
      config_(scenario.kernel),
      costs_(scenario.machine.costs),
      topology_(scenario.machine),
      period_(tick_period(config_.hz)),
      // With the skew, that keeps each tick inside its jiffy.
      jitter_(std::min(costs_.tick_jitter, period_ / 4)),
      // As in Linux, five minutes short of where 32 bits wrap.
      time_(jiffies_, period_, (std::int64_t{1} << 32) - 300 * config_.hz,
            config_.nohz_full.empty() ? no_cpu : housekeeping_cpu(config_)),
      cpus_(scenario.machine.cpus),
      online_count_(static_cast<CpuId>(scenario.machine.cpus)),
      offline_(scenario.machine.cpus),
      busy_(scenario.machine.cpus) {
  if (behaviour_.timer_migration && config_.nohz != Nohz::off) migration_.emplace(online_count_);
  here_ = &cpu_at(0);
}

Machine::~Machine() { dismantle(); }

void Machine::boot(Rcu& rcu) {
  rcu_ = &rcu;
  if (config_.nohz == Nohz::off) {
    for (CpuId id = 0; id < online_count_; ++id) restart_tick(cpu_at(id));
  }
  if (time_.duty() != no_cpu) restart_tick(cpu_at(time_.duty()));
  arm_faults();
  rcu.boot();
}

void Machine::dismantle() {
  if (std::exchange(dismantling_, true)) return;
  for (Thread& thread : threads_) thread.context.routine = {};
  for (Cpu& cpu : made_cpus_) {
    for (Context& context : cpu.stack) context.routine = {};
  }
}

Cpu& Machine::make_cpu(CpuId id) {
  cpus_[id] = &made_cpus_.emplace_back(engine::Random(scenario_.seed, "tick", id));
  Cpu& cpu = *cpus_[id];
  cpu.id = cpu.idle_task.cpu = id;
  cpu.idle_task.name = "swapper/" + std::to_string(id);
  cpu.current = &cpu.idle_task;
  cpu.tick().tag = tick_alarm;
  cpu.step().tag = step_alarm;
  cpu.nohz_full = std::binary_search(config_.nohz_full.begin(), config_.nohz_full.end(), id);
  if (config_.skew_tick) cpu.tick_skew = period_ / 2 / scenario_.machine.possible_cpus * id;
  return cpu;
}

void Machine::advance_clock(Nanos time) {
  now_ = time;
  time_.advance_clock(time);
}

// Jitter shuffles the CPUs anew in each jiffy, so the host cannot guess whose state comes next.
// First the Cpu is fetched, a few alarms later what it points to, and then what that points to.
void Machine::prefetch_coming_cpus() {
  const auto its_cpu = [](engine::Alarm& alarm) { prefetch(&alarm, 320); };
  const auto its_own_state = [this](engine::Alarm& alarm) {
    if (alarm.tag == action_alarm) return;
    const Cpu& cpu = owner_of(alarm);
    __builtin_prefetch(&cpu.current->special);
    if (cpu.depth != 0) prefetch(cpu.stack[0].resume_point.address(), 128);
    if (cpu.depth != 0 || alarm.tag == tick_alarm) rcu_->prefetch(cpu.id);
  };
  const auto what_follows = [this](engine::Alarm& alarm) {
    if (alarm.tag == action_alarm) return;
    const Cpu& cpu = owner_of(alarm);
    if (cpu.depth != 0 || alarm.tag == tick_alarm) return rcu_->prefetch_shared(cpu.id);
    if (cpu.thread != nullptr) prefetch(cpu.thread->context.resume_point.address(), 192);
  };
  queue_.look_ahead(its_cpu, its_own_state, what_follows);
}

void Machine::ring(engine::Alarm& alarm) {
  if (alarm.tag == action_alarm) return static_cast<ActionAlarm&>(alarm).action();
  prefetch_coming_cpus();
  Cpu& cpu = owner_of(alarm);
  if (cpu.dozing) end_doze(cpu, alarm.tag == tick_alarm);
  if (alarm.tag == tick_alarm) cpu.tick_pending = !cpu.tick_held || !postpone_if_lost(cpu, alarm);
  dispatch(cpu);
}

Machine::Stop Machine::run(Nanos limit, std::int64_t budget) {
  limit_ = limit;
  for (budget_ = budget; budget_ > 0; --budget_) {
    engine::Alarm* alarm = queue_.pop(limit);
    if (alarm == nullptr) {
      if (queue_.empty()) return Stop::nothing_left;
      advance_clock(limit);
      rung_rank_ = UINT32_MAX;
      return Stop::limit_reached;
    }
    require(alarm->when >= now_, "an alarm was set for a time that had passed");
    rung_rank_ = std::max(alarm->when == now_ ? rung_rank_ : 0, queue_.last_rank());
    advance_clock(alarm->when);
    ring(*alarm);
    if (dozers_ != 0 && migration_) rouse_migrators();
    if (frames().failure) std::rethrow_exception(frames().failure);
    if (std::exchange(halted_, false)) return Stop::halted;
  }
  return Stop::budget_spent;
}

}  // namespace rcusim::machine
