#include "core/tree/direct_wakeup.hpp"

#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// More would delay the next grace period, so the rest are left to a work item.
constexpr int most_woken_by_kthread = 5;

void wake_newest(State& rcu, std::vector<Completion*>& waiters) {
  rcu.trace(rcu.gp_seq, "directwake");
  waiters.back()->run();
  waiters.pop_back();
}

Routine<> wake_the_rest(State& rcu) {
  std::vector<Completion*> waiters = std::exchange(rcu.direct_waiters.to_wake, {});
  while (!waiters.empty()) {
    rcu.reached(Probe::direct_wakeup_by_work);
    wake_newest(rcu, waiters);
    co_await rcu.platform.catch_up();
  }
}

}  // namespace

// Listing comes before asking. The other way round, the grace period asked for could begin in
// between, and no other might follow.
Routine<> wait_for_direct_wakeup(State& rcu) {
  DirectWaiters& waiters = rcu.direct_waiters;
  Completion ended(rcu.platform);
  rcu.platform.write(waiters.line);
  rcu.platform.order(Order::full, &waiters);
  waiters.for_next.push_back(&ended);
  co_await rcu.platform.catch_up();
  co_await request_next_gp(rcu);
  co_await ended.wait();
}

void admit_direct_waiters(State& rcu, const NodeGuard& /*root*/) {
  DirectWaiters& waiters = rcu.direct_waiters;
  rcu.require(waiters.for_current.empty(), "a direct waiter outlived its grace period");
  if (waiters.for_next.empty()) return;
  rcu.platform.write(waiters.line);
  rcu.platform.order(Order::full, &waiters);
  waiters.for_current.swap(waiters.for_next);
}

void wake_direct_waiters(State& rcu) {
  DirectWaiters& waiters = rcu.direct_waiters;
  std::vector<Completion*>& due = waiters.for_current;
  for (int woken = 0; woken < most_woken_by_kthread && !due.empty(); ++woken) {
    rcu.reached(Probe::direct_wakeup);
    wake_newest(rcu, due);
  }
  if (due.empty()) return;
  waiters.to_wake.insert(waiters.to_wake.end(), due.begin(), due.end());
  due.clear();
  if (!waiters.work) waiters.work.emplace(rcu.platform, [&rcu] { return wake_the_rest(rcu); });
  waiters.work->queue();
}

}  // namespace rcusim::tree
