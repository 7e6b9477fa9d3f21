// One CPU's part in batching kfree_rcu(): the kernel's kfree_rcu_cpu. See kfree.hpp.
#pragma once

#include "core/platform/workqueue.hpp"
#include "core/tree/kfree_pile.hpp"

namespace rcusim::tree {

/// Work items and other CPUs' barriers use it too, and it carries on while its CPU is offline.
class KfreeCpu {
 public:
  /// `shrunk`: the shrinker ran before this CPU's first use, and took its spare pages then.
  KfreeCpu(State& rcu, CpuId cpu, std::int64_t page_capacity, bool shrunk);

  /// The kernel's kvfree_call_rcu().
  Routine<> add(CallbackAction* action);
  /// Gives back the spare pages and drains now.
  Routine<> shrink();
  /// Puts every waiting object in a batch, even if that means waiting for one to be free.
  Routine<> batch_everything();
  /// Waits until every object that has left the waiting pile is freed.
  Routine<> wait_for_batches();

  FramePool& frames() { return rcu_.frames(); }

 private:
  /// Objects behind one callback, whose action is to queue the work that frees them.
  struct Batch final : CallbackAction {
    explicit Batch(KfreeCpu& owner);
    void run() override;

    KfreePile objects;
    WorkItem work;
    bool awaits_gp = false;
  };

  struct Store {
    SpinLock lock{.rank = LockRank::kfree};
    KfreePile waiting;
    std::int64_t spare_pages = 0;
  };
  using Guard = Locked<Store>;

  KfreePage* page_with_room(const Guard& store);
  void give_up_pages(Store& store);
  void ask_for_pages();
  Routine<> refill_pages();
  void schedule_drain(const Guard& store);
  Routine<> drain();
  KfreePile take_expired(const Guard& store);
  Routine<bool> start_batch(const Guard& store);
  Routine<> free_batch(Batch& batch);
  Routine<> free_pile(KfreePile pile);
  Routine<> flush(Batch& batch);

  State& rcu_;
  CpuId cpu_;
  std::int64_t page_capacity_;
  std::int64_t stock_of_pages_;  ///< How many spare ones to keep.
  Store store_;
  std::array<Batch, 2> batches_;
  WorkItem monitor_;
  Jiffies monitor_due_ = 0;
  Mutex draining_;  ///< So that a barrier can wait for objects that are freed without a batch.
  WorkItem refill_;
  bool memory_is_short_ = false;
};

}  // namespace rcusim::tree
