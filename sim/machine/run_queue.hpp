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

  // EEVDF measures each normal thread against the average of those that compete with it.
  /// The running thread leaves the CPU. It keeps what it is owed as its `lag`. A sleeper that has
  /// had too much stays in the average until the others have caught up: the delayed dequeue.
  void settle_lag(Thread& leaving, bool sleeps);
  /// Sets the vruntime of a thread about to be added, so that it has its lag again. On an empty
  /// queue there is nobody to owe it anything. `running` may be null.
  void restore_lag(Thread& arriving, const Thread* running) const;

 private:
  struct Competitors {
    std::int64_t count = 0;
    Nanos average;
  };
  Competitors competitors(const Thread* running) const;
  void count_in(const Thread& thread, int sign);

  struct Sooner {
    bool operator()(const Thread* a, const Thread* b) const;
  };

  std::set<Thread*, Sooner> threads_;
  Nanos min_vruntime_;
  std::int64_t arrivals_ = 0;
  std::int64_t normal_count_ = 0;
  std::uint64_t normal_vruntimes_ = 0;  ///< Their sum, which may wrap.
  std::vector<Nanos> debtors_;          ///< The vruntimes of sleepers that still count.
};

}  // namespace rcusim::machine
