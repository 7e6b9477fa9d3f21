// What Tree RCU's ancestors did not have is refused by name.
#include <fmt/core.h>

#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/step_names.hpp"

namespace rcusim::rules {
namespace {

struct KernelFeature {
  std::string_view name;
  bool in_first_tree = false;  ///< Available with `hotplug: "immediate"`. The classics have none.
};

constexpr KernelFeature expedited_feature{"expedited grace periods"};
constexpr KernelFeature offload_feature{"callback offloading"};
constexpr KernelFeature flavors_feature{"separate flavors"};

void require_feature(const Judge& judge, const std::string& path, std::string_view used,
                     KernelFeature feature) {
  const KernelConfig& kernel = judge.scenario.kernel;
  if (kernel.rcu != Algorithm::tree) {
    judge.impossible(
        path, fmt::format(R"(classic-{} has no {}; remove {} or set kernel.rcu to "tree")",
                          kernel.rcu == Algorithm::classic_2002 ? 2002 : 2004, feature.name, used));
  }
  if (kernel.hotplug == HotplugStyle::immediate && !feature.in_first_tree) {
    judge.impossible(path, fmt::format(R"(the tree with "immediate" hotplug has no {}; remove {} )"
                                       R"(or set kernel.hotplug to "buffered")",
                                       feature.name, used));
  }
}

std::optional<KernelFeature> feature_of_step(StepKind kind) {
  switch (step_name(kind).feature) {
    case StepFeature::expedited: return expedited_feature;
    case StepFeature::barrier: return KernelFeature{"barrier", true};
    case StepFeature::polling: return KernelFeature{"polling", true};
    case StepFeature::tasks: return KernelFeature{"Tasks RCU", true};
    case StepFeature::flavors: return flavors_feature;
    case StepFeature::offloading: return offload_feature;
    case StepFeature::srcu: return KernelFeature{"Tree SRCU"};
    case StepFeature::dynticks: return KernelFeature{"special bit in a dyntick counter"};
    case StepFeature::none: break;
  }
  return std::nullopt;
}

}  // namespace

void check_feature_keys(const Judge& judge) {
  const KernelConfig& kernel = judge.scenario.kernel;
  const auto key = [&](std::string_view name, bool used, KernelFeature feature) {
    if (used) require_feature(judge, fmt::format("kernel.{}", name), name, feature);
  };
  const bool immediate = kernel.hotplug == HotplugStyle::immediate;
  key("hotplug", immediate, {"choice of hotplug style", true});
  key("flavors", kernel.flavors == Flavors::separate, flavors_feature);
  key("preempt", is_preemptible_kernel(kernel), {"preemptible readers"});
  key("preempt_dynamic", kernel.preempt_dynamic, {"preemptible readers"});
  key("preempt_rt", kernel.preempt_rt, {"preemptible readers"});
  key("strict_grace_period", kernel.strict_grace_period, {"strict grace periods"});
  key("preempt", immediate && kernel.preempt == Preemption::voluntary, {"voluntary preemption"});
  key("rcu_nocbs", !kernel.rcu_nocbs.empty(), offload_feature);
  key("rcu_nocb_poll", kernel.rcu_nocb_poll, offload_feature);
  key("nohz_full", !kernel.nohz_full.empty(), {"tickless user mode"});
  key("fast_no_hz", kernel.fast_no_hz, {"tickless idle with callbacks queued"});
  key("boost", kernel.boost, {"priority boosting"});
  key("use_softirq", !kernel.use_softirq, {"per-CPU core kthreads", true});
  key("rcu_expedited", kernel.rcu_expedited, expedited_feature);
}

void check_feature_steps(const Judge& judge, const StepList& list) {
  for_each_step(list.steps, list.path(), [&](const Step& step, const std::string& path) {
    const std::optional<KernelFeature> feature = feature_of_step(step.kind);
    if (!feature) return;
    const std::string_view name = step_name(step.kind).name;
    require_feature(judge, path, name, *feature);
    if (feature->name == flavors_feature.name &&
        judge.scenario.kernel.flavors != Flavors::separate) {
      judge.impossible(path, fmt::format(R"({} needs kernel.flavors set to "separate")", name));
    }
  });
}

}  // namespace rcusim::rules
