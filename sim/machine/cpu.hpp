// One simulated CPU.
#pragma once

#include <list>

#include "core/platform/blocking.hpp"
#include "sim/engine/random.hpp"
#include "sim/machine/run_queue.hpp"
#include "sim/machine/timer_wheel.hpp"

namespace rcusim::machine {

// Bases of Cpu, so that an alarm leads to its CPU without a pointer.
struct TickAlarm : engine::Alarm {};
/// When the dispatcher must next look at the CPU.
struct StepAlarm : engine::Alarm {};

/// An interrupt that is waiting to be handled.
struct Interrupt {
  Job handler;
  bool* pending = nullptr;     ///< If set, cleared once this is taken or dropped.
  bool follows_tasks = false;  ///< If the CPU goes offline, another takes it.
};

/// What a tick touches comes first.
struct alignas(64) Cpu : TickAlarm, StepAlarm, CpuState {
  /// The deepest is an NMI in an interrupt in a storm in the softirq at the end of another.
  static constexpr int max_depth = 4;

  explicit Cpu(engine::Random jitter) : tick_jitter(jitter) {}

  Thread* thread = nullptr;  ///< Null when idle.
  /// Work is done at once and paid for afterwards: nothing more happens here before this time.
  Nanos ready_at;
  Nanos computing_since;
  Jiffies tick_jiffy = 0;  ///< By the clock: of the tick that is armed, or else of the last.
  Nanos tick_skew;
  engine::Random tick_jitter;
  Nanos rcu_irqs_off_since;

  std::int8_t depth = 0;  ///< Contexts in `stack`.
  std::int8_t rcu_irqs_off = 0;
  bool computing = false;
  bool online = true;
  bool in_eqs = true;
  bool nohz_full = false;
  bool tick_pending = false;
  bool irq_pending = false;  ///< `irqs` has some.
  bool nmi_pending = false;
  bool timer_softirq_pending = false;
  bool rcu_softirq_pending = false;
  bool tick_unpaid = false;
  bool tick_owed = false;       ///< It must take one more tick before stopping.
  bool others_waiting = false;  ///< `queue` has some.
  /// It ticks only when a timer or RCU asks, and then on the jiffy, without skew.
  bool tick_stopped = true;
  bool tick_held = false;          ///< Its timer interrupt may be lost: see `tick_held_until`.
  bool got_idle_tick = false;      ///< The interrupt that is ending was a tick.
  bool need_resched_lazy = false;  ///< At the next tick, or on the way to user mode.
  bool dozing = false;             ///< Its ticks from `tick_jiffy` on are being skipped.
  std::int8_t stale_ticks = 0;     ///< In a row that saw `jiffies` stand still.

  CpuId held_leaf = no_cpu;  ///< The first CPU of the leaf whose lock it holds.
  Nanos lock_wait;
  Nanos last_transfer;  ///< How long the latest line from another CPU took to come.
  Thread* ksoftirqd = nullptr;
  TimerWheel timers;
  TimerWheel pinned_timers;
  std::array<Context, max_depth> stack;

  // While queueing for a lock.
  Context* spinner = nullptr;
  Nanos spinning_since;
  CpuId next_waiter = no_cpu;

  RunQueue queue;
  Nanos accounted_until;
  Nanos switched_at;
  std::list<Interrupt> irqs;
  std::list<Interrupt> nmis;
  Task idle_task;

  Completion* hotplug_done = nullptr;  ///< Set while someone waits for it to stop or start.
  std::vector<Thread*> parked;         ///< Its own kthreads, runnable once it is online again.
  std::uint64_t pauses = 0;

  Jiffies last_tick_jiffy = 0;  ///< By the clock; kept while the tick is stopped.
  Jiffies stale_jiffies = 0;    ///< The value that `stale_ticks` saw.
  Nanos tick_held_until;
  Nanos interrupted_since;  ///< Since when one interrupt has followed another without a gap.
  CpuUsage usage;

  TickAlarm& tick() { return *this; }
  StepAlarm& step() { return *this; }
  const TickAlarm& tick() const { return *this; }
  const StepAlarm& step() const { return *this; }
  // At equal times, CPUs go in their own order and not in that of arming, which skipping changes.
  std::uint32_t tick_rank() const { return 2 * static_cast<std::uint32_t>(id) + 1; }
  std::uint32_t step_rank() const { return tick_rank() + 1; }
  Jiffies next_timer() const { return std::min(timers.next_expiry(), pinned_timers.next_expiry()); }
  bool softirq_pending() const { return timer_softirq_pending || rcu_softirq_pending; }
  /// Nothing takes turns with a SCHED_FIFO task, so a nohz_full CPU needs no tick for one.
  bool needs_tick_to_share() const {
    return others_waiting && (!nohz_full || idle || thread->priority == 0);
  }
  /// The context that runs now; null when idle.
  Context* top() {
    if (depth != 0) return &stack[depth - 1];
    return thread != nullptr ? &thread->context : nullptr;
  }
};

}  // namespace rcusim::machine
