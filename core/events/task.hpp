// Events of tasks, readers and the machine.
#pragma once

#include "core/events/fields.hpp"

namespace rcusim::event {

/// The outermost rcu_read_lock() of a task or handler.
struct ReadLock {
  static constexpr Tag kind = "read_lock";
  TaskRef task{};

  static void fields(auto& e, auto&& f) { f("task", e.task); }
};

/// Its rcu_read_unlock(), before the slow path.
struct ReadUnlock {
  static constexpr Tag kind = "read_unlock";
  TaskRef task{};

  static void fields(auto& e, auto&& f) { f("task", e.task); }
};

/// The outermost `preempt_off`, `bh_off` or `irqs_off` region of a scenario's task, or one of its
/// `handler`s, begins or ends.
struct Section {
  static constexpr Tag kind = "section";
  TaskRef task{};
  Tag what{};
  bool begin{};

  static void fields(auto& e, auto&& f) {
    f("task", e.task);
    f("what", e.what);
    f("begin", e.begin);
  }
};

/// A task begins or ends the blocking call named by `what`.
struct Wait {
  static constexpr Tag kind = "wait";
  TaskRef task{};
  Tag what{};
  bool begin{};

  static void fields(auto& e, auto&& f) {
    f("task", e.task);
    f("what", e.what);
    f("begin", e.begin);
  }
};

/// `get_state` and `start_poll` take `cookie`; `poll` and `cond` find it `done` or not. A task has
/// one such cookie, one for the same calls ending in `_full`, and one for each srcu_struct.
struct Poll {
  static constexpr Tag kind = "poll";
  TaskRef task{};
  Tag what{};
  GpSeq cookie{};
  bool done{};

  bool takes_cookie() const {
    return what.text().starts_with("get_state") || what.text().starts_with("start_poll");
  }
  bool full() const { return what.text().ends_with("_full"); }

  static void fields(auto& e, auto&& f) {
    f("task", e.task);
    f("what", e.what);
    f("cookie", e.cookie);
    f("done", e.done);
  }
};

/// A reader was preempted. `gp_seq` is the grace period that it holds up if that is in progress,
/// and otherwise the value at which the next one ends.
struct PreemptTask {
  static constexpr Tag kind = "preempt_task";
  GpSeq gp_seq{};
  TaskRef task{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("task", e.task);
  }
};

/// A preempted reader finished and left its leaf's list.
struct UnlockPreemptedTask {
  static constexpr Tag kind = "unlock_preempted_task";
  GpSeq gp_seq{};
  TaskRef task{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("task", e.task);
  }
};

/// A new grace period found `task` first among the readers still blocked on a leaf. The kernel
/// prints this as rcu_unlock_preempted_task under the name rcu_preempt-GPS.
struct BlockingTask {
  static constexpr Tag kind = "blocking_task";
  GpSeq gp_seq{};
  TaskRef task{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("task", e.task);
  }
};

/// A blocked reader is given (`boost`) or loses (`deboost`) real-time priority.
struct Boost {
  static constexpr Tag kind = "boost";
  TaskRef task{};
  Tag what{};
  std::int64_t priority{};

  static void fields(auto& e, auto&& f) {
    f("task", e.task);
    f("what", e.what);
    f("priority", e.priority);
  }
};

/// `target` is `leaving`, is `offline`, is `arriving` or is `online`.
struct Hotplug {
  static constexpr Tag kind = "hotplug";
  CpuId target{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("target", e.target);
    f("what", e.what);
  }
};

/// On request only. `user`: it interrupted user mode.
struct Tick {
  static constexpr Tag kind = "tick";
  std::int64_t jiffies{};
  bool user{};

  static void fields(auto& e, auto&& f) {
    f("jiffies", e.jiffies);
    f("user", e.user);
  }
};

/// On request only. `preempted`: `prev` is still runnable.
struct SchedSwitch {
  static constexpr Tag kind = "sched_switch";
  TaskRef prev{};
  TaskRef next{};
  bool preempted{};

  static void fields(auto& e, auto&& f) {
    f("prev", e.prev);
    f("next", e.next);
    f("preempted", e.preempted);
  }
};

/// On request only. An rcu_node's lock was taken after queueing for `wait_ns`.
struct Lock {
  static constexpr Tag kind = "lock";
  int level{};
  CpuId grplo{};
  std::int64_t wait_ns{};

  static void fields(auto& e, auto&& f) {
    f("level", e.level);
    f("grplo", e.grplo);
    f("wait_ns", e.wait_ns);
  }
};

}  // namespace rcusim::event
