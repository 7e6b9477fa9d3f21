// Where RCU's kthreads run.
#pragma once

#include "core/kernel_config.hpp"
#include "core/platform/platform.hpp"

namespace rcusim {

/// A kthread that Linux binds to no CPU. It runs on `kthread_cpu`, or roams if that is `any_cpu`.
inline KthreadSpec unbound_kthread(const KernelConfig& config, std::string name, int priority = 0) {
  const bool roams = config.kthread_cpu == any_cpu;
  const auto home = static_cast<CpuId>(config.kthread_cpu);
  return {.name = std::move(name),
          .first_cpu = roams ? 0 : home,
          .last_cpu = roams ? std::numeric_limits<CpuId>::max() : home,
          .priority = priority,
          .roams = roams};
}

}  // namespace rcusim
