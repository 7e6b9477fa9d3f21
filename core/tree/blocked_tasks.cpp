#include "core/tree/blocked_tasks.hpp"

namespace rcusim::tree {

void BlockedTasks::insert_after(Task* newer, Task& task) {
  Task*& link = newer != nullptr ? newer->older_blocked : newest_;
  task.newer_blocked = newer;
  task.older_blocked = link;
  (link != nullptr ? link->newer_blocked : oldest_) = &task;
  link = &task;
}

void BlockedTasks::add(Task& task, bool blocks_gp, bool blocks_exp) {
  Task* newer = nullptr;
  if (blocks_exp) {
    // Behind exp_tasks. Behind gp_tasks too where it must be, and only the tail is surely both.
    const bool needs_tail = exp_tasks == nullptr || (blocks_gp && gp_tasks != nullptr);
    newer = needs_tail ? oldest_ : exp_tasks;
  } else if (blocks_gp && gp_tasks != nullptr) {
    newer = gp_tasks;
  } else if (blocks_gp && exp_tasks == nullptr) {
    newer = oldest_;
  }
  insert_after(newer, task);
  if (blocks_gp && gp_tasks == nullptr) gp_tasks = &task;
  if (blocks_exp && exp_tasks == nullptr) exp_tasks = &task;
}

void BlockedTasks::remove(Task& task) {
  Task* const newer = task.newer_blocked;
  Task* const older = task.older_blocked;
  (newer != nullptr ? newer->older_blocked : newest_) = older;
  (older != nullptr ? older->newer_blocked : oldest_) = newer;
  for (Task** mark : {&gp_tasks, &exp_tasks, &boost_tasks}) {
    if (*mark == &task) *mark = older;
  }
}

}  // namespace rcusim::tree
