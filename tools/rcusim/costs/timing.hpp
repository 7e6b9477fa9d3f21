// Times locks and cache-line transfers on the machine that rcusim itself runs on.
#pragma once

#include <optional>
#include <vector>

namespace rcusim::cli {

struct HostCpu {
  int id = 0;
  int socket = 0;
  int core = 0;
};

/// Those that this process may use.
std::vector<HostCpu> usable_host_cpus();

// Each gives nanoseconds: the median of many short batches, so that interrupts do not count. Empty
// if the threads could not be pinned, or other work left them too little time.

/// Taking and releasing a spinlock that no other CPU touches.
std::optional<double> time_own_lock(int cpu);
/// One compare-and-swap on a line that the other CPU wrote last.
std::optional<double> time_line_transfer(int cpu, int other_cpu);
/// A ticket lock, with the word that it guards, passing to a waiter on the other CPU.
std::optional<double> time_lock_handover(int cpu, int other_cpu);

}  // namespace rcusim::cli
