// The middle of a Tasks RCU grace period: finding the tasks that are runnable, and watching them
// until each has slept, yielded or run in user mode. Tasks report nothing, so this has to poll.
#pragma once

#include "core/rcu.hpp"
#include "core/versions/behaviours.hpp"

namespace rcusim::tasks {

class Holdouts {
 public:
  /// Takes every runnable task but the caller. `began` is when grace period `gp_seq` did.
  Holdouts(Platform& platform, Rcu& rcu, const KernelConfig& config, const Behaviours& behaviour,
           GpSeq gp_seq, Jiffies began);

  /// The loop of the kernel's rcu_tasks_wait_gp().
  Routine<> wait();
  FramePool& frames() { return platform_.frames(); }

 private:
  struct Holdout {
    Task* task;
    std::int64_t nvcsw;
  };

  Jiffies pause_before(std::int64_t scan) const;
  bool still_holds_out(const Holdout& holdout);
  void report_stall(Jiffies age);
  void report_age();
  void trace_scan();

  Platform& platform_;
  Rcu& rcu_;
  const KernelConfig& config_;
  const Behaviours& behaviour_;
  const GpSeq gp_seq_;
  const Jiffies began_;
  std::vector<Holdout> holdouts_;
};

}  // namespace rcusim::tasks
