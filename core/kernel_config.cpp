#include "core/kernel_config.hpp"

#include "core/versions/behaviours.hpp"

namespace rcusim {

bool has_preemptible_readers(const KernelConfig& config) {
  if (config.preempt == Preemption::full || config.preempt_dynamic || config.preempt_rt)
    return true;
  return config.preempt == Preemption::lazy && !behaviours_of(config).lazy_readers_not_preemptible;
}

}  // namespace rcusim
