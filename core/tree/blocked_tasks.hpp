// A leaf's list of preempted readers: a pure structure.
//
// A grace period waits only for the readers from its mark to the old end of the list, and readers
// that began after it normally join in front of the mark. If it waited for an empty list instead, a
// stream of new readers could keep it from ever ending.
#pragma once

#include "core/platform/task.hpp"

namespace rcusim::tree {

/// The kernel's blkd_tasks, newest first. Each pointer into it marks the newest task that holds
/// something up; all older ones do too.
class BlockedTasks {
 public:
  Task* gp_tasks = nullptr;     ///< The normal grace period.
  Task* exp_tasks = nullptr;    ///< The expedited one.
  Task* boost_tasks = nullptr;  ///< The next to be boosted.

  bool empty() const { return newest_ == nullptr; }
  Task* newest() const { return newest_; }

  /// The placement in the kernel's rcu_preempt_ctxt_queue(). Adds a reader that holds up the grace
  /// periods that still wait for its CPU. One list cannot always serve both exactly; then a grace
  /// period waits for a reader that it need not.
  void add(Task& task, bool blocks_gp, bool blocks_exp);
  void remove(Task& task);

 private:
  /// A null `newer` means at the head.
  void insert_after(Task* newer, Task& task);

  Task* newest_ = nullptr;
  Task* oldest_ = nullptr;
};

}  // namespace rcusim::tree
