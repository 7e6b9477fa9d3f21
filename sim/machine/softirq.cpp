// Softirqs: run at the end of an interrupt or of a bh_off region, or else by ksoftirqd.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

// Linux's bounds on one run of softirqs.
constexpr int max_softirq_rounds = 10;
constexpr std::int64_t max_softirq_ms = 2;

}  // namespace

void Machine::raise_softirq() {
  Cpu& cpu = this_cpu();
  cpu.rcu_softirq_pending = true;
  if (!cpu.in_interrupt() && cpu.bh_off == 0) wake_ksoftirqd(cpu);
}

// In older kernels, once ksoftirqd has been woken, softirqs are left to it, however long it waits
// for the CPU.
bool Machine::may_run_softirqs(const Cpu& cpu) const {
  return cpu.softirq_pending() && !cpu.softirqs_disabled() &&
         (!behaviour_.ksoftirqd_absorbs || cpu.ksoftirqd == nullptr || !cpu.ksoftirqd->runnable ||
          cpu.ksoftirqd->wants_sleep);
}

Routine<> Machine::enable_bh() {
  Cpu& cpu = this_cpu();
  --cpu.bh_off;
  if (cpu.in_interrupt() || !may_run_softirqs(cpu)) return {};
  return run_softirqs_in_thread(cpu);
}

// The kernel's __do_softirq(). Its budget is counted in jiffies, so at a low HZ it lasts until the
// next.
Routine<> Machine::run_softirqs(Cpu& cpu) {
  const Jiffies deadline = jiffies_ + (max_softirq_ms * config_.hz + 999) / 1000;
  cpu.in_softirq = true;
  for (int round = 1; cpu.softirq_pending(); ++round) {
    const bool timers = std::exchange(cpu.timer_softirq_pending, false);
    const bool rcu = std::exchange(cpu.rcu_softirq_pending, false);
    if (config_.rcu_cpu_stall_cputime) cpu.usage.softirqs += (timers ? 1 : 0) + (rcu ? 1 : 0);
    --cpu.irqs_off;
    if (timers) co_await run_timers(cpu);
    if (rcu) co_await rcu_->softirq();
    ++cpu.irqs_off;
    if (cpu.depth == 0 && cpu.thread == cpu.ksoftirqd) co_await rcu_->softirq_qs();
    if (round == max_softirq_rounds || cpu.need_resched || jiffies_ >= deadline) break;
  }
  cpu.in_softirq = false;
  if (cpu.softirq_pending()) wake_ksoftirqd(cpu);
}

Routine<> Machine::run_softirqs_in_thread(Cpu& cpu) {
  ++cpu.irqs_off;
  co_await run_softirqs(cpu);
  --cpu.irqs_off;
}

Routine<> Machine::ksoftirqd(Cpu& cpu) {
  for (;;) {
    while (!cpu.softirq_pending()) co_await block();
    co_await run_softirqs_in_thread(cpu);
    co_await catch_up();
    co_await cond_resched();
  }
}

void Machine::wake_ksoftirqd(Cpu& cpu) {
  if (cpu.ksoftirqd != nullptr) return make_runnable(*cpu.ksoftirqd);
  // A real-time kernel runs RCU's core in rcuc, so timers are its only softirq here.
  const bool ktimers = config_.preempt_rt && behaviour_.timer_thread;
  const KthreadSpec spec{.name = (ktimers ? "ktimers/" : "ksoftirqd/") + std::to_string(cpu.id),
                         .first_cpu = cpu.id,
                         .priority = ktimers ? 1 : 0,
                         .per_cpu = true};
  cpu.ksoftirqd =
      &static_cast<Thread&>(start_kthread(spec, [this, &cpu] { return ksoftirqd(cpu); }));
}

}  // namespace rcusim::machine
