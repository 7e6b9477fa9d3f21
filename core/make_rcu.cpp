#include "core/make_rcu.hpp"

#include "core/ancestors/immediate_hotplug.hpp"
#include "core/ancestors/separate_flavors.hpp"
#include "core/classic/classic_2002.hpp"
#include "core/classic/classic_2004.hpp"

namespace rcusim {

std::unique_ptr<Rcu> make_rcu(Platform& platform, const KernelConfig& config,
                              const CpuCounts& cpus) {
  if (config.rcu == Algorithm::classic_2002) {
    return std::make_unique<classic::Classic2002>(platform, config, cpus);
  }
  if (config.rcu == Algorithm::classic_2004) {
    return std::make_unique<classic::Classic2004>(platform, config, cpus);
  }
  if (config.flavors == Flavors::separate) {
    return std::make_unique<ancestors::SeparateFlavors>(platform, config, cpus);
  }
  if (config.hotplug == HotplugStyle::immediate) {
    return std::make_unique<ancestors::ImmediateHotplug>(platform, config, cpus);
  }
  return std::make_unique<tree::Tree>(platform, config, cpus);
}

}  // namespace rcusim
