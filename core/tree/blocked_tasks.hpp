// A leaf's list of preempted readers: a pure structure.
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

  /// Adds a reader that holds up the grace periods that still wait for its CPU. One list cannot
  /// always serve both exactly; then a grace period waits for a reader that it need not.
  void add(Task& task, bool blocks_gp, bool blocks_exp);
  void remove(Task& task);

 private:
  /// A null `newer` means at the head.
  void insert_after(Task* newer, Task& task);

  Task* newest_ = nullptr;
  Task* oldest_ = nullptr;
};

}  // namespace rcusim::tree
