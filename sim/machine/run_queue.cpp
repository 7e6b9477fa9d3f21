#include "sim/machine/run_queue.hpp"

#include <algorithm>

namespace rcusim::machine {

bool RunQueue::Sooner::operator()(const Thread* a, const Thread* b) const {
  if (a->priority != b->priority) return a->priority > b->priority;
  if (a->priority == 0 && a->vruntime != b->vruntime) return a->vruntime < b->vruntime;
  return a->arrival < b->arrival;
}

void RunQueue::put_back(Thread& thread) {
  thread.queued = true;
  threads_.insert(&thread);
  count_in(thread, 1);
}

void RunQueue::add(Thread& thread, Nanos timeslice) {
  thread.vruntime =
      std::clamp(thread.vruntime, min_vruntime_ - timeslice, min_vruntime_ + timeslice);
  thread.arrival = ++arrivals_;
  put_back(thread);
}

void RunQueue::remove(Thread& thread) {
  thread.queued = false;
  threads_.erase(&thread);
  count_in(thread, -1);
}

Thread* RunQueue::pop() {
  if (normal_count_ == 0) debtors_.clear();
  if (empty()) return nullptr;
  Thread* first = *threads_.begin();
  if (first->priority == 0) {
    std::erase_if(debtors_, [first](Nanos vruntime) { return vruntime <= first->vruntime; });
  }
  count_in(*first, -1);
  first->queued = false;
  threads_.erase(threads_.begin());
  return first;
}

void RunQueue::count_in(const Thread& thread, int sign) {
  if (thread.priority != 0) return;
  normal_count_ += sign;
  normal_vruntimes_ += static_cast<std::uint64_t>(sign * thread.vruntime.count);
}

RunQueue::Competitors RunQueue::competitors(const Thread* running) const {
  std::int64_t count = normal_count_;
  Nanos ahead{static_cast<std::int64_t>(normal_vruntimes_ -
                                        static_cast<std::uint64_t>(count) * min_vruntime_.count)};
  const auto include = [&](Nanos vruntime) {
    ++count;
    ahead += vruntime - min_vruntime_;
  };
  for (const Nanos vruntime : debtors_) include(vruntime);
  if (running != nullptr && running->priority == 0) include(running->vruntime);
  return {count, count == 0 ? min_vruntime_ : min_vruntime_ + ahead / count};
}

void RunQueue::settle_lag(Thread& leaving, bool sleeps) {
  const Nanos lag =
      leaving.priority == 0 ? competitors(&leaving).average - leaving.vruntime : Nanos{};
  if (lag < Nanos{} && sleeps) debtors_.push_back(leaving.vruntime);
  leaving.lag = std::max(lag, Nanos{});
}

// Its own arrival moves the average towards it, so it starts that much further back.
void RunQueue::restore_lag(Thread& arriving, const Thread* running) const {
  const auto [count, average] = competitors(running);
  arriving.vruntime = count == 0 ? average : average - arriving.lag - arriving.lag / count;
}

void RunQueue::account(Thread& running, Nanos time) {
  if (running.priority != 0) return;
  running.vruntime += time;
  Nanos least = running.vruntime;
  if (!empty()) {
    const Thread& first = **threads_.begin();
    if (first.priority == 0) least = std::min(least, first.vruntime);
  }
  min_vruntime_ = std::max(min_vruntime_, least);
}

bool RunQueue::outranks(const Thread& running, Nanos margin) const {
  if (empty()) return false;
  const Thread& first = **threads_.begin();
  if (first.priority != running.priority) return first.priority > running.priority;
  return first.priority == 0 && first.vruntime + margin < running.vruntime;
}

}  // namespace rcusim::machine
