// Tasks RCU: a grace period ends once every task has slept, yielded or run in user mode.
//
// A tracing trampoline cannot mark itself as a reader, since a task is inside it before its first
// instruction and after its last. No task sleeps there, so once each has slept it can be freed.
// Tree RCU would not do: it takes preemption for a quiescent state, and would free the code under a
// preempted task.
#pragma once

#include "core/kernel_config.hpp"
#include "core/platform/blocking.hpp"
#include "core/srcu/srcu.hpp"
#include "core/tasks/queues.hpp"

namespace rcusim::tasks {

/// The kernel's rcu_tasks.
class TasksRcu {
 public:
  /// Without `cpus`, all CPUs share one queue.
  TasksRcu(Platform& platform, Rcu& rcu, const KernelConfig& config, const CpuCounts& cpus = {});

  /// The kernel's call_rcu_tasks() and synchronize_rcu_tasks().
  Routine<> call(CallbackKind kind, CallbackAction* action) {
    return queues_.enqueue(kind, action);
  }
  Routine<> synchronize();
  /// rcu_barrier_tasks(): waits until every callback queued so far has run.
  Routine<> barrier();
  FramePool& frames() { return platform_.frames(); }

 private:
  void wake_kthread();
  Routine<> kthread();
  Routine<Queues::Needs> wait_for_work();
  Routine<> grace_period();
  Routine<> wait_for_exiting_tasks();
  Routine<> barrier_by_entraining();
  void trace(Tag what);

  Platform& platform_;
  Rcu& rcu_;  ///< The flavor whose readers include a context switch.
  const KernelConfig& config_;
  const Behaviours behaviour_;
  const CpuCounts cpus_;
  const SeqMath seq_;
  GpSeq gp_seq_ = 0;
  Queues queues_;
  std::optional<srcu::Srcu> exit_srcu_;  ///< Made at its first use.

  Task* kthread_ = nullptr;
  bool kthread_waiting_ = false;
  bool survey_wanted_ = false;

  GpSeq barrier_seq_ = 0;
  Mutex barrier_mutex_;
};

}  // namespace rcusim::tasks
