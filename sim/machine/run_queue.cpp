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
}

Thread* RunQueue::pop() {
  if (empty()) return nullptr;
  Thread* first = *threads_.begin();
  first->queued = false;
  threads_.erase(threads_.begin());
  return first;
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
