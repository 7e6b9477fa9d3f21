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
  switch (kind) {
    case StepKind::synchronize_rcu_expedited: return expedited_feature;
    case StepKind::rcu_barrier: return KernelFeature{"barrier", true};
    case StepKind::get_state_synchronize_rcu:
    case StepKind::poll_state_synchronize_rcu:
    case StepKind::cond_synchronize_rcu: return KernelFeature{"polling", true};
    case StepKind::call_rcu_tasks:
    case StepKind::synchronize_rcu_tasks: return KernelFeature{"Tasks RCU", true};
    case StepKind::call_rcu_bh:
    case StepKind::call_rcu_sched:
    case StepKind::synchronize_rcu_bh:
    case StepKind::synchronize_sched: return flavors_feature;
    default: return std::nullopt;
  }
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
  key("preempt", kernel.preempt == Preemption::full, {"preemptible readers"});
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
