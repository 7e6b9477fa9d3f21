#include "core/tree/boost.hpp"

namespace rcusim::tree {
namespace {

Task* next_to_boost(const Node& leaf) {
  const BlockedTasks& blocked = leaf.blkd_tasks;
  return blocked.exp_tasks != nullptr ? blocked.exp_tasks : blocked.boost_tasks;
}

// The kernel's rcu_boost(), which makes the reader the owner of an rt_mutex and blocks on it. Only
// the effect of that is modelled.
Routine<> boost_one(State& rcu, Node& leaf) {
  NodeGuard guard = co_await rcu.lock(leaf);
  Task* const reader = next_to_boost(leaf);
  if (reader == nullptr) co_return;
  rcu.reached(Probe::boosted);
  rcu.emit(event::Boost{reader->ref(), "boost", rcu.tuning.kthread_prio});
  leaf.boosted = reader;
  guard.unlock();
  rcu.platform.lend_priority(*reader, rcu.tuning.kthread_prio);
  while (leaf.boosted != nullptr) co_await rcu.platform.sleep(forever);
}

// The kernel's rcu_boost_kthread(). It rests after ten readers in a row, so as not to hog the CPU.
// With nobody left to boost it ends, which lets its next start choose among the CPUs that are
// online then.
Routine<> boost_kthread(State& rcu, Node& leaf) {
  for (int streak = 1; next_to_boost(leaf) != nullptr; ++streak) {
    co_await boost_one(rcu, leaf);
    if (streak % 11 == 0) co_await rcu.platform.sleep(2);
  }
  leaf.boost_kthread = nullptr;
}

}  // namespace

void initiate_boost(State& rcu, Node& leaf) {
  rcu.require_locked(leaf);
  if (!rcu.config.boost) return;
  BlockedTasks& blocked = leaf.blkd_tasks;
  if (blocked.exp_tasks == nullptr) {
    const bool due = rcu.jiffies() >= leaf.boost_time || rcu.cbovld || rcu.tuning.strict;
    if (blocked.boost_tasks != nullptr || !due) return;
    blocked.boost_tasks = blocked.gp_tasks;
  }
  if (leaf.boost_kthread != nullptr) return;
  const KthreadSpec spec{.name = "rcub/" + std::to_string(&leaf - rcu.nodes.data()),
                         .first_cpu = leaf.shape.grplo,
                         .last_cpu = leaf.shape.grphi,
                         .priority = rcu.tuning.kthread_prio};
  leaf.boost_kthread =
      &rcu.platform.start_kthread(spec, [&rcu, &leaf] { return boost_kthread(rcu, leaf); });
}

void deboost(State& rcu, Node& leaf) {
  Task& reader = *std::exchange(leaf.boosted, nullptr);
  rcu.emit(event::Boost{reader.ref(), "deboost", 0});
  rcu.platform.lend_priority(reader, 0);
  rcu.platform.wake(*leaf.boost_kthread);
}

}  // namespace rcusim::tree
