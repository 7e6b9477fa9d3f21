// The boot parameters that count CPUs or name them.
#pragma once

#include "sim/scenario/kernel/boot_words.hpp"

namespace rcusim::reading {

/// nr_cpus=, maxcpus=, possible_cpus= and nosmp; then nohz_full=, isolcpus= and rcu_nocbs=, which
/// are judged against the CPUs that are left. Returns the other words.
std::vector<BootWord> apply_cpu_words(std::vector<BootWord> words, KernelOptions& options);

}  // namespace rcusim::reading
