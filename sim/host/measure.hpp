// Times the grace periods of the kernel that rcusim itself runs on.
//
// membarrier(MEMBARRIER_CMD_GLOBAL) is a synchronize_rcu() that any program may call.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/types.hpp"

namespace rcusim::host {

/// What the kernel answers to MEMBARRIER_CMD_QUERY.
struct MembarrierSupport {
  int error = 0;  ///< An errno, if the call itself is refused.
  bool global = false;
};

/// Why the call would not wait for a grace period, if it would not. A whole sentence.
std::optional<std::string> obstacle_to_measuring(const MembarrierSupport& support,
                                                 long online_cpus);

struct Measurement {
  std::vector<Nanos> waits;  ///< None if there is an obstacle.
  std::string obstacle;
};

/// Pauses and waits as the scenario's waiter does, for about `length`.
Measurement measure_grace_periods(Nanos length);

}  // namespace rcusim::host
