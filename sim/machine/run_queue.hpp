// The scheduling policy of one CPU.
#pragma once

#include <set>

#include "sim/machine/thread.hpp"

namespace rcusim::machine {

/// The threads that wait for a CPU. SCHED_FIFO ones go first, by priority and then arrival. Normal
/// ones share what is left as under CFS: whoever has had the least time goes next.
class RunQueue {
 public:
  bool empty() const { return threads_.empty(); }
  std::size_t size() const { return threads_.size(); }
  Nanos min_vruntime() const { return min_vruntime_; }
  /// There must be one.
  Thread& first() const { return **threads_.begin(); }

  /// Adds a thread that was preempted, in its old place.
  void put_back(Thread& thread);
  /// Adds one that has slept or moved. A sleeper is owed at most one timeslice, which is what lets
  /// it preempt a thread that has been computing.
  void add(Thread& thread, Nanos timeslice);
  void remove(Thread& thread);
  /// Null if empty.
  Thread* pop();

  /// Bills the running thread for its time.
  void account(Thread& running, Nanos time);
  /// Should the first in line take over from `running` now? A normal thread must be behind by
  /// more than `margin`.
  bool outranks(const Thread& running, Nanos margin) const;

 private:
  struct Sooner {
    bool operator()(const Thread* a, const Thread* b) const;
  };

  std::set<Thread*, Sooner> threads_;
  Nanos min_vruntime_;
  std::int64_t arrivals_ = 0;
};

}  // namespace rcusim::machine
