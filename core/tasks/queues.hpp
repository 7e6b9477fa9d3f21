// Where Tasks RCU's callbacks wait. One queue keeps the kthread's work small, but its lock is a
// bottleneck in a flood, so with `tasks_per_cpu_queues` contention spreads them over one for each
// CPU, and calm collapses them again.
//
// A grace period is slow and disturbs every task, so with `tasks_lazy` a callback that nobody
// waits for starts none until a timer fires or enough others have joined it.
#pragma once

#include <deque>

#include "core/platform/locking.hpp"
#include "core/platform/workqueue.hpp"
#include "core/rcu.hpp"
#include "core/segcblist.hpp"
#include "core/versions/behaviours.hpp"

namespace rcusim::tasks {

class Queues {
 public:
  /// `rcu` must count regions with interrupts off as readers. `gp_seq` is Tasks RCU's own sequence,
  /// and `wake` wakes its kthread.
  Queues(Platform& platform, Rcu& rcu, const KernelConfig& config, const Behaviours& behaviour,
         const CpuCounts& cpus, const GpSeq& gp_seq, std::function<void()> wake);

  /// The kernel's call_rcu_tasks_generic().
  Routine<> enqueue(CallbackKind kind, CallbackAction* action);

  struct Needs {
    bool grace_period = false;
    bool invocation = false;
  };
  /// Matches callbacks with grace periods: the kernel's rcu_tasks_need_gpcb(). A grace period that
  /// is asked for must follow.
  Routine<Needs> survey();
  /// Invokes what is ready in the first queue, and has kworkers do so for the others.
  Routine<> invoke_ready() { return invoke(0); }
  /// Waits for every callback queued so far. One caller at a time.
  Routine<> wait_for_queued();

  FramePool& frames() { return platform_.frames(); }

 private:
  struct Queue {
    Queue(Queues& all, CpuId number);

    SpinLock lock{.rank = LockRank::innermost};
    SegCbList cblist;
    CpuId cpu;
    int urgent_gp = 0;  ///< For how many more grace periods it will not be lazy.
    Timer lazy_timer;
    Jiffies contended_in = 0;
    std::int64_t collisions = 0;  ///< In that jiffy.
    WorkItem invoker;
  };
  using Guard = Locked<Queue>;

  void enqueue_on_first(CpuId queues);
  bool too_contended(const Guard& queue);
  bool hurry_or_delay(const Guard& queue, CallbackKind kind);
  Routine<> end_laziness(Queue& lazy);
  void catch_up_with_gp(const Guard& queue);
  void consider_collapse(std::int64_t callbacks, bool only_in_first, bool enqueuers_moved);
  Routine<> invoke(CpuId number);
  void trace(Tag what);

  Platform& platform_;
  Rcu& rcu_;
  const KernelConfig& config_;
  const Behaviours& behaviour_;
  const CpuCounts cpus_;
  const SeqMath seq_;
  const GpSeq& gp_seq_;
  const std::function<void()> wake_;
  const Jiffies lazy_delay_;  ///< 0: never lazy.
  const bool adaptive_;

  std::deque<Queue> queues_;  ///< As many as were ever in use.
  int enqueue_shift_ = 0;     ///< A CPU's number, shifted by this, is its queue's.
  CpuId enqueue_lim_ = 1;     ///< How many queues take callbacks.
  CpuId dequeue_lim_ = 1;     ///< How many may hold some. More, while they collapse.
  GpSeq collapse_cookie_ = 0;
};

}  // namespace rcusim::tasks
