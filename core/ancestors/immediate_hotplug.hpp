// CPU hotplug as the first Tree RCU did it, in 2008.
//
// A grace period must never initialize a tree whose masks are half changed, or it could wait for a
// CPU that is gone. Here one lock excludes the two from each other, so each can delay the other.
// Compare core/tree/hotplug.hpp.
#pragma once

#include "core/tree/tree.hpp"

namespace rcusim::ancestors {

/// The task that moves a CPU changes qsmaskinit all the way up, at once, under a lock that keeps
/// grace periods from initializing. It has no place for blocked readers, hence no preemption.
class ImmediateHotplug final : public tree::Tree {
 public:
  ImmediateHotplug(Platform& platform, const KernelConfig& config, const CpuCounts& cpus);

  Routine<> cpu_dying() override { return {}; }
  Routine<> cpu_dead(CpuId cpu) override;
  Routine<> cpu_preparing(CpuId cpu) override;

 private:
  Routine<> set_membership(const tree::CpuData& rdp, bool online);

  Mutex onofflock_;
};

}  // namespace rcusim::ancestors
