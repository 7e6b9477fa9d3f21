// Tasks RCU: a grace period ends once every task has slept or run in user mode.
#pragma once

#include "core/kernel_config.hpp"
#include "core/platform/locking.hpp"
#include "core/rcu.hpp"

namespace rcusim::tasks {

/// Being preempted is not a quiescent state here, so this can protect code, such as a tracing
/// trampoline, that a preempted task may still be inside.
class TasksRcu {
 public:
  TasksRcu(Platform& platform, Rcu& rcu, const KernelConfig& config)
      : platform_(platform), rcu_(rcu), config_(config) {}

  Routine<> call(CallbackKind kind, CallbackAction* action);
  Routine<> synchronize();
  FramePool& frames() { return platform_.frames(); }

 private:
  struct Holdout {
    Task* task;
    std::int64_t nvcsw;
  };

  Routine<> kthread();
  Routine<> wait_for_holdouts();
  Routine<> synchronize_with_preemption();
  std::vector<Holdout> find_holdouts();
  bool still_holds_out(const Holdout& holdout);
  void report_stall(const std::vector<Holdout>& holdouts, Jiffies age);
  void trace(Tag what, std::size_t holdouts);

  Platform& platform_;
  Rcu& rcu_;
  const KernelConfig& config_;
  struct {
    SpinLock lock;
    CallbackQueue callbacks;
  } queue_;
  Task* kthread_ = nullptr;
  bool kthread_waiting_ = false;
};

}  // namespace rcusim::tasks
