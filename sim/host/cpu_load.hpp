// How busy each CPU is, and tasks that keep simulated CPUs as busy.
#pragma once

#include <map>

#include "sim/host/survey.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::host {

/// In any one unit.
struct CpuTime {
  double user = 0;
  double kernel = 0;  ///< With interrupts.
  double idle = 0;    ///< With waits for I/O.
};

using CpuTimes = std::map<CpuId, CpuTime>;

/// Since boot, from /proc/stat. Empty without it.
CpuTimes read_cpu_times(SystemRoot& root);
CpuTimes times_between(const CpuTimes& before, CpuTimes after);

/// Both the measured and the simulated waiter pause for this long, uniformly, before each wait. The
/// span is a whole number of jiffies at every usual HZ, so that no phase of the tick is favoured.
inline constexpr Duration waiters_pause{Duration::Shape::uniform, milliseconds(1),
                                        milliseconds(21)};

/// Adds a task for each degree of load, and one that waits for grace periods. Needs the scenario's
/// machine and kernel.
void add_load(Survey& survey, const CpuTimes& times, Scenario& scenario);

}  // namespace rcusim::host
