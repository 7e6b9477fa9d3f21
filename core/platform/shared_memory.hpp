// The pieces of shared memory whose cost the platform models. The core holds them; only the
// platform looks inside.
#pragma once

#include "core/platform/lock_order.hpp"
#include "core/types.hpp"

namespace rcusim {

struct CacheLine {
  Nanos busy_until;
  CpuId last_user = no_cpu;
  std::uint32_t version : 31 = 0;  ///< Counts writes.
  std::uint32_t dirty : 1 = 0;     ///< Nobody else has read it since the last one.
};

/// The version of a line that one CPU has in its cache.
using CachedVersion = std::uint32_t;

/// A fair lock that is held with interrupts off. The data that it guards shares its line.
struct SpinLock {
  CacheLine line;
  Nanos free_at;
  CpuId holder = no_cpu;
  CpuId last_holder = no_cpu;
  CpuId first_waiter = no_cpu;
  CpuId last_waiter = no_cpu;
  /// For `lock` events: the rcu_node that it guards. Other locks have no level.
  CpuId grplo = 0;
  std::int8_t level = -1;
  LockRank rank = LockRank::unranked;
};

}  // namespace rcusim
