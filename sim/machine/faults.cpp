// What makes real machines stall: lost timer interrupts, pauses and storms.
#include "sim/machine/machine.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::machine {

void Machine::arm_faults() {
  for (const FaultSpec& fault : scenario_.faults) {
    if (fault.point) continue;  // See freezes.hpp.
    ActionAlarm& alarm = fault_alarms_.emplace_back();
    alarm.action = [this, &fault] {
      for (const CpuId id : fault.cpus) strike(fault, cpu_at(id));
      if (!fault.cpus.empty()) return;
      for (CpuId id = 0; id < scenario_.machine.cpus; ++id) strike(fault, cpu_at(id));
    };
    queue_.arm(alarm, fault.start);
  }
}

// A paused CPU simply owes the time. Its tick is armed anew only when it is handled, so one comes
// at the end, however many were missed.
void Machine::strike(const FaultSpec& fault, Cpu& cpu) {
  rouse(cpu);
  const Nanos end = now_ + fault.duration.value_or(limits::duration * 4);
  if (fault.kind == FaultKind::lost_timer) return hold_tick(cpu, end);
  stop_computing(cpu);
  cpu.ready_at = std::max(cpu.ready_at, end);
  poke(cpu, end);
}

void Machine::count_points(FreezeWatcher* watcher) {
  const auto at_a_point = [](const FaultSpec& fault) { return fault.point.has_value(); };
  const std::vector<FaultSpec>& faults = scenario_.faults;
  if (watcher != nullptr || std::any_of(faults.begin(), faults.end(), at_a_point))
    freezes_ = std::make_unique<Freezes>(scenario_, watcher);
}

std::vector<FreezeSummary> Machine::freezes_so_far() const {
  return freezes_ ? freezes_->so_far() : std::vector<FreezeSummary>();
}

bool Machine::pass_point(Cpu& cpu) {
  freezes_->look_at(cpu, events().digest().count() + jiffies_);
  if (!caught_up(cpu)) {
    freezes_->note_waiting(cpu, now_);
    return false;
  }
  const std::optional<Nanos> until = freezes_->reach_point(cpu, now_);
  if (!until) return true;
  cpu.ready_at = *until;
  poke(cpu, *until);
  return false;
}

void Machine::hold_tick(Cpu& cpu, Nanos until) {
  cpu.tick_held = true;
  cpu.tick_held_until = std::max(cpu.tick_held_until, until);
}

bool Machine::postpone_if_lost(Cpu& cpu, engine::Alarm& alarm) {
  cpu.tick_held = now_ < cpu.tick_held_until;
  if (cpu.tick_held)
    queue_.arm(alarm, cpu.tick_held_until, alarm.tag == tick_alarm ? cpu.tick_rank() : 0);
  return cpu.tick_held;
}

// In Linux the handler returns and the next interrupt comes at once, with softirqs long since left
// to a ksoftirqd that never runs. Staying in the handler with softirqs off has the same effect.
Routine<> Machine::storm_gap(Nanos time, Starves starves) {
  Cpu& cpu = this_cpu();
  ++cpu.usage.hardirqs;
  const bool open = starves != Starves::interrupts && cpu.depth <= Cpu::max_depth - 2;
  const bool tick_waits = starves == Starves::tick && std::exchange(cpu.tick_pending, false);
  if (starves == Starves::tick) hold_tick(cpu, local_time(cpu) + time + period_ + period_);
  if (tick_waits) set_tick(cpu, cpu.tick_held_until);
  ++cpu.bh_off;
  if (open) --cpu.irqs_off;
  co_await compute(time);
  if (open) ++cpu.irqs_off;
  --cpu.bh_off;
}

Nanos Machine::time_in_interrupts(CpuId id) const {
  const Cpu* cpu = cpus_[id];
  if (cpu == nullptr || (cpu->interrupts == 0 && cpu->ready_at < now_)) return {};
  return now_ - cpu->interrupted_since;
}

CpuId Machine::stuck_timekeeper() const {
  return time_.by_clock() - jiffies_ > config_.hz ? time_.duty() : no_cpu;
}

std::string Machine::describe_cpu(CpuId id) const {
  const Cpu* cpu = cpus_[id];
  if (cpu == nullptr) return "is idle";
  if (!cpu->online) return "is offline";
  if (cpu->ready_at > now_ + period_) return "is paused";
  if (cpu->interrupts != 0 && time_in_interrupts(id) > period_)
    return "does nothing but take interrupts";
  std::string text = "is idle";
  if (const Thread* thread = cpu->thread) {
    text =
        (thread->priority != 0 ? "is running the real-time task " : "is running ") + thread->name;
    if (cpu->irqs_off != 0 && cpu->depth == 0) {
      text += " with interrupts off";
    } else if (cpu->bh_off != 0 || cpu->preempt_off != 0) {
      text += cpu->bh_off != 0 ? " with softirqs off" : " with preemption off";
    } else if (thread->rcu_read_lock_nesting != 0) {
      text += " inside a reader";
    } else if (!thread->in_user) {
      text += is_preemptible_kernel(config_) ? " in the kernel"
                                             : " in the kernel, which is not preemptible";
    }
    if (cpu->tick_stopped) text += ", with its tick stopped";
  }
  if (now_ < cpu->tick_held_until) text += ", and its timer interrupt does not come";
  const auto budget = rt_budgets_.find(id);
  if (budget != rt_budgets_.end() && budget->second.throttled)
    text += ", and real-time tasks are throttled there";
  return text;
}

}  // namespace rcusim::machine
