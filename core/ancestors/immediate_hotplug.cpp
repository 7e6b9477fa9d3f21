#include "core/ancestors/immediate_hotplug.hpp"

#include "core/tree/hotplug.hpp"
#include "core/tree/report.hpp"

namespace rcusim::ancestors {

ImmediateHotplug::ImmediateHotplug(Platform& platform, const KernelConfig& config,
                                   const CpuCounts& cpus)
    : Tree(platform, config, cpus), onofflock_(platform) {
  state().onofflock = &onofflock_;
}

// A grace period in progress stops waiting for a CPU that leaves, and never waits for one that
// comes.
Routine<> ImmediateHotplug::set_membership(const tree::CpuData& rdp, bool online) {
  tree::State& rcu = state();
  tree::Node& home = *rdp.mynode;
  co_await onofflock_.lock();
  tree::NodeGuard leaf = co_await rcu.lock(home);
  const Mask others = home.qsmaskinit & ~rdp.grpmask();
  home.qsmaskinitnext = home.qsmaskinit = online ? others | rdp.grpmask() : others;
  if (others == 0) co_await tree::propagate_leaf(rcu, home, online);
  co_await tree::report_qs_rnp(rcu, std::move(leaf), rdp.grpmask(), home.gp_seq);
  onofflock_.unlock();
}

Routine<> ImmediateHotplug::cpu_preparing(CpuId cpu) {
  co_await Tree::cpu_preparing(cpu);
  co_await set_membership(state().cpus[cpu], true);
}

// Even callbacks that were ready wait all over again, so hotplug can put one off without end.
Routine<> ImmediateHotplug::cpu_dead(CpuId cpu) {
  tree::State& rcu = state();
  tree::CpuData& orphans = rcu.cpus[cpu];
  co_await set_membership(orphans, false);
  tree::CpuData& heir = rcu.this_cpu();
  const SegCbList::Merged merged = heir.cblist.merge(orphans.cblist, false);
  rcu.trace(orphans, "merge", merged.left);
  rcu.trace(heir, "merge", merged.arrived);
}

}  // namespace rcusim::ancestors
