#include "core/tree/lazy.hpp"

#include "core/tree/offload.hpp"

namespace rcusim::tree {

Routine<bool> hurry_lazy_callbacks(State& rcu, OffloadedCpu& nocb) {
  if (nocb.lazy_len == 0) co_return false;
  NocbGuard list = co_await rcu.lock(nocb);
  if (nocb.lazy_len == 0) co_return false;
  flush_bypass(rcu, *nocb.rdp);
  co_await wake_nocb_gp(rcu, std::move(list), false);
  co_return true;
}

Routine<> shrink_lazy_callbacks(State& rcu) {
  // Reclaim must not wait for the mutex, whose holder may itself be waiting for memory.
  Mutex& no_switching = rcu.offloading.nocb_mutex;
  if (!no_switching.try_lock()) co_return;
  for (OffloadedCpu& nocb : rcu.offloaded) {
    const bool had_some = co_await hurry_lazy_callbacks(rcu, nocb);
    if (had_some) rcu.reached(Probe::lazy_shrunk);
  }
  no_switching.unlock();
}

}  // namespace rcusim::tree
