#include "core/platform/workqueue.hpp"

namespace rcusim {

WorkItem::WorkItem(Platform& platform, Job body) : platform_(platform), body_(std::move(body)) {
  timer_.job = [this] {
    hand_to_worker();
    return Routine<>();
  };
}

bool WorkItem::queue_after(Jiffies delay, CpuId cpu) {
  platform_.order(Order::full, this);
  if (pending()) return false;
  cpu_ = cpu;
  if (delay <= 0) {
    hand_to_worker();
  } else if (cpu == no_cpu) {
    platform_.mod_timer(timer_, platform_.jiffies() + delay);
  } else {
    platform_.mod_timer_on(cpu, timer_, platform_.jiffies() + delay);
  }
  return true;
}

void WorkItem::requeue_after(Jiffies delay, CpuId cpu) {
  cancel_delay();
  queue_after(delay, cpu);
}

bool WorkItem::cancel_delay() {
  const bool delayed = timer_.pending();
  platform_.del_timer(timer_);
  return delayed;
}

std::optional<Jiffies> WorkItem::due() const {
  return timer_.pending() ? std::optional(timer_.expiry) : std::nullopt;
}

// A worker lasts only while its item has runs to make, so an item that is not in use costs nothing.
void WorkItem::hand_to_worker() {
  queued_ = true;
  if (std::exchange(has_worker_, true)) return;
  const CpuId cpu = cpu_ != no_cpu ? cpu_ : platform_.here().id;
  const KthreadSpec kworker{.name = "kworker/" + std::to_string(cpu), .first_cpu = cpu};
  platform_.start_kthread(worker_ ? *worker_ : kworker, [this] { return work(); });
}

Routine<> WorkItem::work() {
  while (std::exchange(queued_, false)) {
    platform_.order(Order::full, this);
    running_ = true;
    co_await body_();
    running_ = false;
    platform_.order(Order::release, this);
    ++runs_ended_;
    for (Task* flusher : std::exchange(flushers_, {})) platform_.wake(*flusher);
    if (!queued_) break;
    // An item that keeps queueing itself must let time pass and other tasks run.
    platform_.charge(Work::core_pass);
    co_await platform_.catch_up();
    co_await platform_.cond_resched();
  }
  has_worker_ = false;
}

Routine<> WorkItem::flush() {
  if (cancel_delay()) hand_to_worker();
  const std::int64_t owed = runs_ended_ + (queued_ ? 1 : 0) + (running_ ? 1 : 0);
  while (runs_ended_ < owed) {
    flushers_.push_back(&platform_.current());
    co_await platform_.sleep(forever);
  }
  platform_.order(Order::acquire, this);
}

}  // namespace rcusim
