// kfree_rcu() in batches. Most callbacks only free memory, and a callback for each object costs a
// cache miss and a share of a grace period. So each CPU collects the pointers for up to five
// seconds, and then one callback stands for them all.
//
// An object is still freed only after a grace period. But until its batch starts it is on no
// callback list, so rcu_barrier() does not wait for it, and objects are freed in no fixed order.
#pragma once

#include <map>
#include <memory>

#include "core/tree/state.hpp"

namespace rcusim::tree {

class KfreeCpu;

class KfreeBatches {
 public:
  KfreeBatches(State& rcu, const CpuCounts& cpus);
  ~KfreeBatches();

  /// kfree_rcu(). Without `kfree_batching` it is an ordinary callback.
  Routine<> free_later(CallbackAction* action);
  /// kvfree_rcu_barrier(): waits until every object given so far has been freed.
  Routine<> barrier();
  /// Memory is short: the kernel's kfree_rcu_shrink_scan(), asked for everything.
  Routine<> shrink();

  FramePool& frames() { return rcu_.frames(); }

 private:
  Routine<> add_on_this_cpu(CallbackAction* action);
  Routine<> wait_for_all_cpus();

  State& rcu_;
  std::int64_t page_capacity_;
  bool ever_shrunk_ = false;
  std::map<CpuId, std::unique_ptr<KfreeCpu>> cpus_;  ///< Those that have ever used it.
};

}  // namespace rcusim::tree
