#include "core/tree/synchronize.hpp"

#include "core/tree/callbacks.hpp"
#include "core/tree/direct_wakeup.hpp"
#include "core/tree/expedited.hpp"

namespace rcusim::tree {
namespace {

// The kernel's wait_rcu_gp().
Routine<> wait_for_normal_gp(State& rcu) {
  Completion ended(rcu.platform);
  co_await call_rcu(rcu, CallbackKind::wakeme, &ended);
  co_await ended.wait();
}

// The call still takes a moment, or a loop of them would stop the clock.
Routine<> return_at_once(State& rcu) {
  rcu.platform.charge(Work::call_rcu);
  co_await rcu.platform.catch_up();
}

}  // namespace

Routine<> synchronize(State& rcu, bool expedite) {
  if (!expedite && rcu.injected(Bug::sync_returns_early)) return return_at_once(rcu);
  if (waits_are_free(rcu)) return return_at_once(rcu);
  if ((expedite || rcu.config.rcu_expedited) && !rcu.tuning.normal_only) {
    return wait_for_expedited_gp(rcu);
  }
  return rcu.tuning.direct_wakeup ? wait_for_direct_wakeup(rcu) : wait_for_normal_gp(rcu);
}

}  // namespace rcusim::tree
