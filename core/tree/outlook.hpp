// Questions that the simulator asks about Tree RCU, to explain a hang or to skip ticks that would
// do nothing. They have no counterpart in the kernel, and asking changes nothing.
#pragma once

#include "core/holdup.hpp"
#include "core/tree/state.hpp"

namespace rcusim::tree {

/// See Rcu::holdup().
Holdup holdup(const State& rcu);

/// See Rcu::next_tick_that_matters().
Jiffies next_tick_that_matters(State& rcu, bool user);

/// See Rcu::tick_epoch(). Other CPUs reach a tick only by changing its leaf's gp_seq, or by a
/// scan's request for a quiescent state.
inline std::uint64_t tick_epoch(const State& rcu, CpuId cpu) {
  const Node& leaf = *rcu.cpus[cpu].mynode;
  return static_cast<std::uint64_t>(leaf.gp_seq) + (std::uint64_t{leaf.urgent_requests} << 32);
}

}  // namespace rcusim::tree
