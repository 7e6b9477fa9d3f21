// What the rest of the kernel asks of RCU. Each call acts for the CPU and task that make it.
#pragma once

#include <memory>

#include "core/holdup.hpp"
#include "core/platform/platform.hpp"

namespace rcusim {

/// The kernel's rcu_gp_oldstate: a cookie that either kind of grace period can satisfy.
struct FullCookie {
  GpSeq normal = 0;
  GpSeq expedited = 0;
};

class Rcu {
 public:
  virtual ~Rcu() = default;

  // Readers.
  virtual void read_lock() {}
  virtual Routine<> read_unlock() { return {}; }

  // Updaters. An algorithm that lacks one of these throws std::logic_error.
  virtual Routine<> call(CallbackKind kind, CallbackAction* action) = 0;
  virtual Routine<> synchronize() = 0;
  virtual Routine<> synchronize_expedited();
  virtual Routine<> barrier();
  virtual GpSeq get_state();
  virtual bool poll_state(GpSeq cookie);
  virtual FullCookie get_state_full();
  virtual bool poll_state_full(FullCookie cookie);
  /// Sees to it that a cookie taken just before will be satisfied. It does not sleep.
  virtual Routine<> start_poll(bool expedited);
  /// Waits until everything passed to kfree_rcu() so far is freed.
  virtual Routine<> kfree_barrier() { return barrier(); }
  /// Yields false if the CPU is in no state to be switched.
  virtual Routine<bool> set_offloaded(CpuId /*cpu*/, bool /*offloaded*/) { return false; }
  /// Memory is short: stops holding callbacks back.
  virtual Routine<> shrink() { return {}; }
  /// The kernel's rcu_eqs_special_set(). Fails if the CPU is not in an extended quiescent state.
  virtual bool request_work_on_return(CpuId /*cpu*/) { return false; }

  /// The flavor that the calls above use, and those beside it.
  virtual Flavor flavor() const { return Flavor::main; }
  virtual Rcu& sibling(Flavor flavor);

  // The scheduler.
  virtual void boot() {}
  /// Hints to the host, which change nothing, that `cpu` is about to need its own state and then
  /// what it shares with others.
  virtual void prefetch(CpuId /*cpu*/) const {}
  virtual void prefetch_shared(CpuId /*cpu*/) const {}
  /// From the tick, with interrupts off.
  virtual Routine<> tick(bool user) = 0;
  virtual Routine<> softirq() = 0;
  /// ksoftirqd is between softirqs.
  virtual Routine<> softirq_qs() { return {}; }
  /// With interrupts off, while `current` is still the outgoing task.
  virtual Routine<> context_switch() = 0;
  /// A cond_resched() that found no other task to run.
  virtual Routine<> all_qs() { return {}; }
  /// Asks for a context switch on `cpu` before long.
  virtual void request_urgent_qs(CpuId /*cpu*/) {}

  /// For the calling CPU, if its task goes on as it is: the first jiffy at which a tick could do
  /// more than be counted. The answer holds until tick_epoch() changes or the CPU runs other code.
  virtual Jiffies next_tick_that_matters(bool /*user*/) { return 0; }
  /// The same for all CPUs of a leaf. It changes only while that leaf is locked.
  virtual std::uint64_t tick_epoch(CpuId /*cpu*/) const { return 0; }
  /// `cpu` has taken this many ticks that did not matter.
  virtual void count_ticks(CpuId /*cpu*/, std::int64_t /*ticks*/) {}

  /// What it is waiting for.
  virtual Holdup holdup() const { return {}; }

  // Idle and interrupts; all with interrupts off.
  /// In how many jiffies this CPU next needs a tick, if it stops its tick now: 0 to `forever`.
  virtual Routine<Jiffies> needs_cpu() = 0;
  /// An extended quiescent state: idle, or user mode on a nohz_full CPU.
  virtual Routine<> eqs_enter() = 0;
  virtual Routine<> eqs_exit() = 0;
  virtual Routine<> irq_enter(bool nmi) = 0;
  /// The last handler is about to return to an extended quiescent state.
  virtual Routine<> resuming_eqs() { return {}; }
  virtual Routine<> irq_exit(bool nmi) = 0;

  // Hotplug, in order. Those without an argument run on the CPU itself, with interrupts off; the
  // others run in the task that holds the hotplug lock.
  virtual Routine<> cpu_leaving(CpuId /*cpu*/) { return {}; }
  virtual Routine<> cpu_dying() { return {}; }
  virtual Routine<> cpu_dead(CpuId cpu) = 0;
  virtual Routine<> cpu_preparing(CpuId cpu) = 0;
  virtual Routine<> cpu_starting() = 0;
  virtual Routine<> cpu_arrived(CpuId /*cpu*/) { return {}; }
};

}  // namespace rcusim
