#include "sim/scenario/version_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/versions/table.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/field_json.hpp"
#include "sim/scenario/step_names.hpp"

namespace rcusim {
namespace {

using Notes = std::vector<std::string>;

void note_standing(const KernelConfig& kernel, Notes& notes) {
  const Release release = parse_release(kernel.version).value_or(oldest_modelled);
  const Standing standing = standing_of(release);
  if (standing == Standing::newer_than_model) {
    notes.push_back(fmt::format(
        "Linux {} is newer than the model, which ends at {}, and has not been measured. It gets "
        "only those later changes that are known from stable backports.",
        release.text(), newest_modelled.text()));
  } else if (standing == Standing::unmeasured) {
    std::string measured;
    for (const Release& each : measured_releases()) {
      measured.append(measured.empty() ? "" : ", ").append(each.text());
    }
    notes.push_back(fmt::format(
        "Linux {} has not been measured. It gets the behaviours that it had, but the model is "
        "validated only against {}.",
        release.text(), measured));
  }
}

void collect_step_kinds(const std::vector<Step>& steps, std::set<StepKind>& kinds) {
  for (const Step& step : steps) {
    kinds.insert(step.kind);
    collect_step_kinds(step.steps, kinds);
  }
}

void note_what_linux_lacked(const Scenario& scenario, Notes& notes) {
  const KernelConfig& kernel = scenario.kernel;
  const auto note = [&](std::string_view what, std::string_view behaviour) {
    if (const auto lack = lack_of(kernel, what, behaviour)) {
      notes.push_back(*lack + "; it is simulated all the same.");
    }
  };
  for (const ScenarioKey& key : keys_to_read(kernel)) {
    if (is_always_accepted(key.name) && is_in_use(key)) note(key.name, key.needs);
  }
  std::set<StepKind> kinds;
  for (const TaskSpec& task : scenario.tasks) collect_step_kinds(task.steps, kinds);
  for (const InterruptSpec& source : scenario.interrupts) collect_step_kinds(source.steps, kinds);
  for (const StepKind kind : kinds) note(step_name(kind).name, step_name(kind).needs);
  const auto is_of_tasks = [](StepKind kind) { return step_name(kind).flavor == Flavor::tasks; };
  const bool built_preemptible = is_preemptible_kernel(kernel) || kernel.preempt_dynamic;
  if (!built_preemptible && std::any_of(kinds.begin(), kinds.end(), is_of_tasks)) {
    notes.emplace_back(
        "Linux builds Tasks RCU only into a preemptible kernel, and otherwise uses Tree RCU for "
        "it; it is simulated all the same.");
  }

  const bool ancestor = kernel.rcu != Algorithm::tree || kernel.flavors == Flavors::separate ||
                        kernel.hotplug == HotplugStyle::immediate;
  if (ancestor && kernel.version != KernelConfig().version) {
    notes.push_back(fmt::format(
        "Linux {} had none of the ancestors that kernel.rcu, kernel.flavors and kernel.hotplug "
        "choose; this one is simulated on it all the same.",
        kernel.version));
  }
}

void note_overruled_settings(const Scenario& scenario, Notes& notes) {
  const KernelConfig& kernel = scenario.kernel;
  const Nanos most = tick_period(kernel.hz) / 4;
  if (scenario.machine.costs.tick_jitter > most) {
    notes.push_back(fmt::format(
        "machine.costs.tick_jitter is clamped from {} to {}, a quarter of a jiffy, so that each "
        "tick stays inside its jiffy.",
        format_duration(scenario.machine.costs.tick_jitter), format_duration(most)));
  }
  const auto note_clamp = [&](std::string_view key, std::optional<std::int64_t> given,
                              std::int64_t least, std::int64_t highest) {
    if (!given || (*given >= least && *given <= highest)) return;
    notes.push_back(fmt::format("kernel.{} is clamped from {} to {}, as in Linux.", key, *given,
                                std::clamp(*given, least, highest)));
  };
  note_clamp("jiffies_till_first_fqs", kernel.jiffies_till_first_fqs, 0, kernel.hz);
  note_clamp("jiffies_till_next_fqs", kernel.jiffies_till_next_fqs, 1, kernel.hz);
  note_clamp("rcu_cpu_stall_timeout", kernel.rcu_cpu_stall_timeout, 3, 300);
  note_clamp("nohz_full_patience_delay", kernel.nohz_full_patience_delay, 0, 5000);
  if (kernel.preempt_rt && kernel.use_softirq) {
    notes.emplace_back("kernel.use_softirq is ignored: a real-time kernel always uses rcuc.");
  }
  if (kernel.enable_rcu_lazy && kernel.rcu_nocbs.empty() && kernel.nohz_full.empty()) {
    notes.emplace_back("kernel.enable_rcu_lazy does nothing, since no CPU is offloaded.");
  }
}

}  // namespace

std::optional<std::string> lack_of(const KernelConfig& kernel, std::string_view what,
                                   std::string_view behaviour) {
  const BehaviourInfo* needed = behaviour_named(behaviour);
  if (needed == nullptr || behaviours_of(kernel).*needed->field) return std::nullopt;
  if (kernel.behaviours.contains(behaviour)) {
    return fmt::format("A kernel with kernel.behaviours.{} off has no {}", behaviour, what);
  }
  return fmt::format("Linux {} has no {} ({})", kernel.version, what, needed->history.text());
}

bool is_in_use(const ScenarioKey& key) {
  static const KeyCatalog defaults;
  const KeyCatalog::Entry* entry = defaults.find(std::string("kernel.").append(key.name));
  return entry == nullptr || field_json(key.field).text != field_json(entry->key.field).text;
}

bool is_always_accepted(std::string_view key_or_step) {
  return key_or_step == "fast_no_hz" || key_or_step == "rcu_idle_gp_delay" ||
         key_or_step == "rcu_idle_lazy_gp_delay" || key_or_step == "poll_state_synchronize_rcu";
}

std::vector<std::string> scenario_notes(const Scenario& scenario) {
  Notes notes;
  note_standing(scenario.kernel, notes);
  note_what_linux_lacked(scenario, notes);
  note_overruled_settings(scenario, notes);
  return notes;
}

}  // namespace rcusim
