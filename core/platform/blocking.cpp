#include "core/platform/blocking.hpp"

namespace rcusim {

void Completion::complete() {
  done_ = true;
  platform_.order(Order::release, this);
  if (waiter_ != nullptr) platform_.wake(*waiter_);
}

void Completion::run() {
  if (!platform_.injected(Bug::sync_wakeup_unordered)) return complete();
  done_ = true;
  if (waiter_ != nullptr) platform_.make_runnable(*waiter_);
}

Routine<> Completion::wait() {
  waiter_ = &platform_.current();
  while (!done_) co_await platform_.sleep(forever);
  platform_.order(Order::acquire, this);
}

bool Mutex::try_lock() {
  if (owner_ != nullptr) return false;
  owner_ = &platform_.current();
  platform_.order(Order::acquire, this);
  return true;
}

Routine<> Mutex::lock() {
  if (try_lock()) co_return;
  Task* const self = &platform_.current();
  waiters_.push_back(self);
  while (owner_ != self) co_await platform_.sleep(forever);
  platform_.order(Order::acquire, this);
}

void Mutex::unlock() {
  platform_.order(Order::release, this);
  owner_ = nullptr;
  if (waiters_.empty()) return;
  owner_ = waiters_.front();
  waiters_.pop_front();
  platform_.wake(*owner_);
}

}  // namespace rcusim
