// What RCU sees of a task and of the CPU that it runs on.
#pragma once

#include <string>

#include "core/events/fields.hpp"
#include "core/platform/lock_order.hpp"

namespace rcusim {

/// RCU's part of a task_struct.
struct Task {
  /// The kernel's rcu_read_unlock_special: reasons for the outermost unlock to do more.
  struct Special {
    bool blocked = false;      ///< Preempted in this reader, and listed on a leaf.
    bool need_qs = false;      ///< The grace period is old: report as soon as possible.
    bool exp_hint = false;     ///< An expedited grace period is waiting.
    bool deferred_qs = false;  ///< An earlier unlock could not finish this work.

    bool any() const { return blocked || need_qs || exp_hint || deferred_qs; }
  };

  std::string name;
  std::int32_t pid = 0;
  CpuId blocked_on_cpu = no_cpu;  ///< Its leaf lists this task while `special.blocked`.
  Task* newer_blocked = nullptr;
  Task* older_blocked = nullptr;
  std::int64_t nvcsw = 0;  ///< Voluntary context switches.

  // What every tick needs comes last, next to the scheduler's own.
  std::int32_t rcu_read_lock_nesting = 0;
  Special special;
  bool rcu_tasks_holdout = false;
  bool in_user_eqs = false;  ///< In user mode on a nohz_full CPU.
  bool runnable = false;     ///< Running or waiting for its CPU, not asleep.
  bool on_cpu = false;       ///< Running.
  CpuId cpu = 0;
  bool rcu_wants_tick = false;  ///< Even on a nohz_full CPU.

  TaskRef ref() const { return {pid, name}; }
};

/// The kernel's `current` and preempt_count. In a handler, the counts of the interrupted code show.
struct CpuState {
  Task* current = nullptr;
  CpuId id = 0;
  std::int32_t preempt_off = 0;
  std::int32_t bh_off = 0;
  std::int16_t irqs_off = 0;
  std::int8_t interrupts = 0;  ///< Nested hard interrupts, until their softirqs have run too.
  bool in_softirq = false;
  bool in_nmi = false;
  bool need_resched = false;
  bool idle = true;  ///< `current` is the idle task.
  HeldLocks held_locks;

  bool softirqs_disabled() const { return bh_off != 0 || in_softirq; }
  bool in_interrupt() const { return interrupts != 0 || in_softirq || in_nmi; }
};

}  // namespace rcusim
