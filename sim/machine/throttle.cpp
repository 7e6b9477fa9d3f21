// Real-time throttling: SCHED_FIFO threads may use only so much of a CPU in each period.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

// Each period that has ended pays off one runtime. An overrun is carried, so a thread that could
// not be stopped in time holds the others back for many periods.
Machine::RtBudget& Machine::rt_budget(Cpu& cpu) {
  RtBudget& budget = rt_budgets_[cpu.id];
  const std::int64_t period = now_ / microseconds(config_.sched_rt_period_us);
  const Nanos paid =
      microseconds(config_.sched_rt_runtime_us) * (period - std::exchange(budget.period, period));
  budget.used = std::max(Nanos{}, budget.used - paid);
  return budget;
}

void Machine::charge_rt(Cpu& cpu, Nanos time) {
  RtBudget& budget = rt_budget(cpu);
  budget.used += time;
  if (budget.used <= microseconds(config_.sched_rt_runtime_us)) return;
  cpu.need_resched = true;
  if (std::exchange(budget.throttled, true) || config_.sched_rt_runtime_us == 0) return;
  budget.refill.action = [this, &cpu] { refill_rt_budget(cpu); };
  queue_.arm(budget.refill, microseconds(config_.sched_rt_period_us) * (budget.period + 1));
}

bool Machine::hold_if_throttled(Cpu& cpu, Thread& thread) {
  if (!limits_rt_ || thread.priority == 0) return false;
  RtBudget& budget = rt_budget(cpu);
  if (budget.throttled) budget.held.push_back(&thread);
  return budget.throttled;
}

void Machine::refill_rt_budget(Cpu& cpu) {
  RtBudget& budget = rt_budget(cpu);
  if (budget.used >= microseconds(config_.sched_rt_runtime_us)) {
    return queue_.arm(budget.refill,
                      microseconds(config_.sched_rt_period_us) * (budget.period + 1));
  }
  budget.throttled = false;
  release_throttled(cpu);
}

void Machine::release_throttled(Cpu& cpu) {
  if (!limits_rt_) return;
  for (Thread* thread : std::exchange(rt_budget(cpu).held, {})) enqueue(*thread, now_);
}

}  // namespace rcusim::machine
