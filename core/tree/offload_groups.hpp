// Which offloaded CPUs share an rcuog kthread. One for each CPU would have the grace-period kthread
// wake thousands, and one for all would have thousands of lists to look at, so CPUs are grouped in
// strides of about the square root of their number.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Groups the CPUs of rcu_nocbs and nohz_full: the kernel's rcu_organize_nocb_kthreads().
void organize_offloading(State& rcu);

/// Gives a CPU its offloading state and its stride a group, without making it a member.
OffloadedCpu& prepare_offloading(State& rcu, CpuData& rdp);

/// The group of the stride that `cpu` is in, if there is one, whether or not `cpu` is offloaded.
inline OffloadGroup* group_around(const State& rcu, CpuId cpu) {
  const std::vector<OffloadGroup*>& groups = rcu.offloading.group_of_stride;
  if (groups.empty()) return nullptr;
  const auto stride = static_cast<std::size_t>(cpu / rcu.tuning.nocb_gp_stride);
  return stride < groups.size() ? groups[stride] : nullptr;
}

}  // namespace rcusim::tree
