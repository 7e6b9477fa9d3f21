// What the scenario's version of Linux did not have is refused, with the release that brought it.
#include <fmt/core.h>

#include <utility>

#include "core/versions/table.hpp"
#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::rules {
namespace {

void require_behaviour(const Judge& judge, const std::string& path, std::string_view what,
                       std::string_view behaviour) {
  if (behaviour.empty() || is_always_accepted(what)) return;
  if (const auto lack = lack_of(judge.scenario.kernel, what, behaviour)) {
    judge.impossible(path, fmt::format("{}; remove it, change kernel.version or turn "
                                       "kernel.behaviours.{} on",
                                       *lack, behaviour));
  }
}

}  // namespace

void check_version_keys(const Judge& judge) {
  const KernelConfig& kernel = judge.scenario.kernel;
  const std::optional<Release> release = parse_release(kernel.version);
  if (!release || printable(kernel.version) != kernel.version) {
    judge.forbidden("kernel.version", fmt::format(R"({} is not a version of Linux; write it like )"
                                                  R"("6.12" or "6.12.121")",
                                                  in_quotes(kernel.version)));
  }
  if (standing_of(*release) == Standing::too_old) {
    judge.impossible("kernel.version",
                     fmt::format("Linux {} is older than the model; give {} or later",
                                 release->text(), oldest_modelled.text()));
  }
  for (const auto& [name, on] : kernel.behaviours) {
    if (behaviour_named(name) != nullptr) continue;
    judge.forbidden("kernel.behaviours",
                    "unknown behaviour " + in_quotes(name) + "; rcusim keys lists them");
  }
  for (const ScenarioKey& key : keys_to_read(kernel)) {
    if (key.needs.empty() || !is_in_use(key)) continue;
    require_behaviour(judge, fmt::format("kernel.{}", key.name), key.name, key.needs);
  }
  if (kernel.preempt == Preemption::lazy) {
    require_behaviour(judge, "kernel.preempt", "lazy preemption", "lazy_preemption");
  }
}

void check_version_steps(const Judge& judge, const std::vector<StepList>& lists) {
  std::array<bool, step_names.size()> checked{};
  for (const StepList& list : lists) {
    for_each_step(list.steps, list.path(), [&](const Step& step, const std::string& path) {
      if (std::exchange(checked[static_cast<std::size_t>(step.kind)], true)) return;
      require_behaviour(judge, path, step_name(step.kind).name, step_name(step.kind).needs);
    });
  }
}

}  // namespace rcusim::rules
