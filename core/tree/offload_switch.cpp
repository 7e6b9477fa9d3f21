#include "core/tree/offload_switch.hpp"

#include <algorithm>
#include <numeric>

#include "core/platform/workqueue.hpp"
#include "core/tree/barrier.hpp"
#include "core/tree/lazy.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/offload_kthreads.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

OffloadedCpu* earlier_offloading(State& rcu, const CpuData& rdp) {
  const auto found = std::find_if(rcu.offloaded.begin(), rcu.offloaded.end(),
                                  [&](const OffloadedCpu& nocb) { return nocb.rdp == &rdp; });
  return found != rcu.offloaded.end() ? &*found : nullptr;
}

// A nohz_full CPU has no tick from which to run callbacks. And until whole strides were grouped,
// only a CPU that was offloaded at boot had kthreads to go back to.
bool can_switch(State& rcu, const CpuData& rdp) {
  if (!rcu.behaviour.runtime_offloading || rdp.nohz_full) return false;
  if (rcu.platform.cpu_online(rdp.cpu) == rcu.behaviour.offloading_when_offline) return false;
  return rcu.behaviour.offload_stride_leader || earlier_offloading(rcu, rdp) != nullptr;
}

// An online CPU reads `rdp.nocb` with only its interrupts off, so it must make the change itself.
Routine<> run_for_cpu(State& rcu, CpuId cpu, Job job) {
  if (!rcu.platform.cpu_online(cpu)) {
    co_await job();
    co_return;
  }
  WorkItem work(rcu.platform, std::move(job));
  work.queue(cpu);
  co_await work.flush();
}

bool batch_in_progress(const SegCbList& list) {
  return list.qlen() !=
         std::accumulate(list.lengths().begin(), list.lengths().end(), std::int64_t{});
}

Routine<> give_list_to_kthreads(State& rcu, OffloadedCpu& nocb) {
  for (;;) {
    NocbGuard list = co_await rcu.lock(nocb);
    if (!batch_in_progress(nocb.rdp->cblist)) {
      nocb.rdp->nocb = &nocb;
      nocb.parking = false;
      trace_nocb(rcu, *nocb.rdp, "Offload");
      co_return;
    }
    list.unlock();
    co_await rcu.platform.sleep(1);  // This work has preempted rcuc.
  }
}

// A CPU advances its callbacks when it notices that a grace period has ended. If it noticed while
// they were still offloaded, and after rcuog's last pass, they would wait for another to begin.
Routine<> give_list_to_cpu(State& rcu, OffloadedCpu& nocb) {
  CpuData& rdp = *nocb.rdp;
  const NocbGuard list = co_await rcu.lock(nocb);
  flush_bypass(rcu, rdp);
  if (oldest_wait_is_over(rcu, rdp)) {
    NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
    const bool wake = co_await advance_cbs(rcu, *leaf, rdp);
    leaf.unlock();
    if (wake) wake_gp_kthread(rcu);
  }
  rdp.nocb = nullptr;
  trace_nocb(rcu, rdp, "Deoffload");
  rcu.require(rdp.cblist.qlen() == 0 || rcu.platform.cpu_online(rdp.cpu),
              "an offline CPU was deoffloaded with callbacks queued");
}

Routine<> wait_for_rcuo(State& rcu, OffloadedCpu& nocb, bool until_empty) {
  nocb.switcher = &rcu.platform.current();
  while (!nocb.nocb_cb_sleep || (until_empty && nocb.rdp->cblist.qlen() != 0)) {
    co_await rcu.platform.sleep(forever);
  }
  nocb.switcher = nullptr;
}

// Nothing would run what was left on an offline CPU's list. A barrier that needs the hotplug lock,
// which the caller holds, cannot be used to empty it.
Routine<> empty_offline_list(State& rcu, OffloadedCpu& nocb) {
  if (barrier_allows_hotplug(rcu)) {
    co_await barrier(rcu);
  } else {
    co_await hurry_lazy_callbacks(rcu, nocb);
  }
  co_await wait_for_rcuo(rcu, nocb, true);
}

Routine<> offload(State& rcu, CpuData& rdp) {
  OffloadedCpu* const earlier = earlier_offloading(rcu, rdp);
  OffloadedCpu& nocb = earlier != nullptr ? *earlier : prepare_offloading(rcu, rdp);
  const Job hand_over = [&rcu, &nocb] { return give_list_to_kthreads(rcu, nocb); };
  co_await run_for_cpu(rcu, rdp.cpu, hand_over);
  co_await change_membership(rcu, nocb, true);
  rcu.reached(Probe::offloaded);
}

// rcuog goes first, since it could wake rcuo again.
Routine<> deoffload(State& rcu, OffloadedCpu& nocb) {
  const CpuId cpu = nocb.rdp->cpu;
  if (!rcu.platform.cpu_online(cpu)) co_await empty_offline_list(rcu, nocb);
  co_await change_membership(rcu, nocb, false);
  nocb.parking = true;
  co_await wait_for_rcuo(rcu, nocb, false);
  const Job hand_over = [&rcu, &nocb] { return give_list_to_cpu(rcu, nocb); };
  co_await run_for_cpu(rcu, cpu, hand_over);
  rcu.reached(Probe::deoffloaded);
}

}  // namespace

Routine<bool> set_offloaded(State& rcu, CpuId cpu, bool offloaded) {
  CpuData& rdp = rcu.cpus[cpu];
  co_await rcu.platform.lock_hotplug();
  co_await rcu.offloading.nocb_mutex.lock();
  const bool needed = offloaded != (rdp.nocb != nullptr);
  const bool refused = needed && !can_switch(rcu, rdp);
  if (refused) {
    rcu.reached(Probe::offload_refused);
    trace_nocb(rcu, rdp, "ToggleRefused");
  } else if (needed && offloaded) {
    co_await offload(rcu, rdp);
  } else if (needed) {
    co_await deoffload(rcu, *rdp.nocb);
  }
  rcu.offloading.nocb_mutex.unlock();
  rcu.platform.unlock_hotplug();
  co_return !refused;
}

}  // namespace rcusim::tree
