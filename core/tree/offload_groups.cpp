#include "core/tree/offload_groups.hpp"

#include <algorithm>
#include <iterator>

#include "core/tree/offload_wakeup.hpp"

namespace rcusim::tree {
namespace {

OffloadGroup& found_group(State& rcu, CpuId first_member) {
  const std::int64_t stride = first_member / rcu.tuning.nocb_gp_stride;
  OffloadGroup& group = rcu.offload_groups.emplace_back();
  group.leader = rcu.behaviour.offload_stride_leader
                     ? static_cast<CpuId>(stride * rcu.tuning.nocb_gp_stride)
                     : first_member;
  set_up_wakeup_timers(rcu, group);

  std::vector<OffloadGroup*>& groups = rcu.offloading.group_of_stride;
  groups.resize(std::max<std::size_t>(groups.size(), stride + 1));
  groups[stride] = &group;
  return group;
}

}  // namespace

OffloadedCpu& prepare_offloading(State& rcu, CpuData& rdp) {
  OffloadGroup* const group = group_around(rcu, rdp.cpu);
  OffloadedCpu& nocb = rcu.offloaded.emplace_back();
  nocb.rdp = &rdp;
  nocb.group = group != nullptr ? group : &found_group(rcu, rdp.cpu);
  set_up_wakeup_timer(rcu, nocb);
  return nocb;
}

void organize_offloading(State& rcu) {
  const KernelConfig& config = rcu.config;
  CpuList cpus;
  std::set_union(config.rcu_nocbs.begin(), config.rcu_nocbs.end(), config.nohz_full.begin(),
                 config.nohz_full.end(), std::back_inserter(cpus));
  for (const CpuId cpu : cpus) {
    CpuData& rdp = rcu.cpus[cpu];
    rdp.nocb = &prepare_offloading(rcu, rdp);
    rdp.nocb->group->members.push_back(&rdp);
  }
}

}  // namespace rcusim::tree
