// Ways for a task to wait, built on the platform's sleep and wake.
#pragma once

#include <deque>

#include "core/platform/platform.hpp"

namespace rcusim {

/// One task waits for one thing to happen. As a callback's action, it is a waiter's wakeup.
class Completion final : public CallbackAction {
 public:
  explicit Completion(Platform& platform) : platform_(platform) {
    platform_.order(Order::forget, this);
  }

  void complete();
  void run() override;
  Routine<> wait();
  FramePool& frames() { return platform_.frames(); }

 private:
  Platform& platform_;
  Task* waiter_ = nullptr;
  bool done_ = false;
};

/// A sleeping lock, handed over in order of arrival.
class Mutex {
 public:
  explicit Mutex(Platform& platform) : platform_(platform) {}

  Routine<> lock();
  bool try_lock();
  void unlock();
  FramePool& frames() { return platform_.frames(); }

 private:
  Platform& platform_;
  Task* owner_ = nullptr;
  std::deque<Task*> waiters_;
};

/// The kernel's cond_resched_tasks_rcu_qs(): a kthread offers its CPU between pieces of work.
inline Routine<> yield_between_work(Platform& platform) {
  platform.current().rcu_tasks_holdout = false;
  return platform.cond_resched();
}

}  // namespace rcusim
