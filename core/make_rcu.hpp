// Chooses the algorithm.
#pragma once

#include "core/kernel_config.hpp"
#include "core/rcu.hpp"

namespace rcusim {

/// `platform` and `config` must outlive the result.
std::unique_ptr<Rcu> make_rcu(Platform& platform, const KernelConfig& config,
                              const CpuCounts& cpus);

}  // namespace rcusim
