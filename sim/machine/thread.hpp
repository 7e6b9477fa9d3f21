// A task as the scheduler sees it.
#pragma once

#include "core/platform/platform.hpp"
#include "sim/engine/event_queue.hpp"

namespace rcusim::machine {

/// What a paused routine is waiting for.
enum class Wish : std::uint8_t {
  start,    ///< A thread that has not run yet.
  proceed,  ///< Only for its CPU to have paid what it owes.
  compute,
  lock,
  try_lock,
  lock_arrival,  ///< The lock's cache line is on its way.
  try_lock_arrival,
  lock_queued,
  lock_granted,
  // These three need the scheduler.
  yield,
  block,
  exit,
};

/// One stack of routines: a thread's, a handler's or the scheduler's.
struct Context {
  Routine<> routine;
  std::coroutine_handle<> resume_point;
  Nanos remaining;  ///< Of a `compute`.
  SpinLock* lock = nullptr;
  Wish wish = Wish::start;
  bool spinning = false;  ///< The `compute` is the kernel's own, which a drain does not cut short.
};

/// Values of Alarm::tag, which say what an alarm is part of.
enum AlarmKind : std::int32_t { tick_alarm, step_alarm, action_alarm };

struct ActionAlarm : engine::Alarm {
  ActionAlarm() { tag = action_alarm; }
  std::function<void()> action;
};

/// Where a thread may run, if the scheduler is free to choose.
struct Affinity {
  CpuId first = 0;
  CpuId last = 0;
  const CpuList* list = nullptr;  ///< If set, only these.
  bool avoids_nohz_full = false;
  ActionAlarm impatience;  ///< Rings if the thread has waited too long behind another.
};

struct alignas(64) Thread : Task {
  Context context;
  bool in_user = false;
  bool wants_sleep = false;  ///< Cleared by a wakeup that comes before the switch.
  bool queued = false;
  bool per_cpu = false;
  bool kernel_thread = false;
  bool hurried = false;  ///< Computing and timed sleeps end at once.
  bool timer_rang = false;

  int base_priority = 0;
  int priority = 0;  ///< With any that it has been lent.
  Nanos vruntime;
  std::int64_t arrival = 0;  ///< Orders real-time threads of one priority.
  CpuId destination = no_cpu;

  Job body;
  Timer timeout;
  ActionAlarm hrtimer;
  Affinity* affinity = nullptr;  ///< Null: it stays on `cpu` for as long as that is online.
  Nanos lag;  ///< Under EEVDF: how far behind the others it was as it left its CPU.
  std::int32_t saved_preempt_off = 0;  ///< Only a misused reader sleeps with any.
};

}  // namespace rcusim::machine
