// Work queues: code that may sleep, run soon or after a delay by a kworker.
#pragma once

#include "core/platform/platform.hpp"

namespace rcusim {

/// The kernel's work_struct and delayed_work in one. Queueing an item that is pending does nothing,
/// and an item never runs beside itself: queued while it runs, it runs again afterwards. All that
/// precedes a queueing, even one that does nothing, is ordered before the run that follows.
class WorkItem {
 public:
  /// The item must outlive its last run.
  WorkItem(Platform& platform, Job body);
  WorkItem(const WorkItem&) = delete;
  WorkItem& operator=(const WorkItem&) = delete;

  /// Runs it in such a kthread from now on, and not in a kworker of the CPU that it is queued on.
  void assign_to(KthreadSpec worker) { worker_ = std::move(worker); }

  /// The kernel's queue_work() and queue_work_on(). These return false if it was pending.
  bool queue(CpuId cpu = no_cpu) { return queue_after(0, cpu); }
  /// The kernel's queue_delayed_work(). Without a CPU, it runs wherever its timer fires.
  bool queue_after(Jiffies delay, CpuId cpu = no_cpu);
  /// The kernel's mod_delayed_work(): a delay that is still running starts again.
  void requeue_after(Jiffies delay, CpuId cpu = no_cpu);
  /// Withdraws it if its delay is still running, and says so.
  bool cancel_delay();
  /// The kernel's flush_delayed_work(): cuts a delay short and waits for the runs owed so far.
  Routine<> flush();

  bool pending() const { return queued_ || timer_.pending(); }
  bool running() const { return running_; }
  /// The jiffy at which its delay ends, if one is running.
  std::optional<Jiffies> due() const;

  FramePool& frames() { return platform_.frames(); }

 private:
  void hand_to_worker();
  Routine<> work();

  Platform& platform_;
  Job body_;
  std::optional<KthreadSpec> worker_;
  Timer timer_;
  CpuId cpu_ = no_cpu;
  bool queued_ = false;
  bool running_ = false;
  bool has_worker_ = false;
  std::int64_t runs_ended_ = 0;
  std::vector<Task*> flushers_;
};

}  // namespace rcusim
