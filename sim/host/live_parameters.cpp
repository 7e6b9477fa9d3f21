#include "sim/host/live_parameters.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "core/tree/tuning.hpp"
#include "sim/host/processors.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/version_fit.hpp"

namespace rcusim::host {
namespace {

/// The kernel overwrites these at boot with what it made of them, and they cannot be changed later.
constexpr auto rewritten_at_boot = std::to_array<std::string_view>(
    {"rcu_task_enqueue_lim", "convert_to_big", "srcu_max_nodelay", "srcu_max_nodelay_phase"});

/// debugfs shows `none (voluntary) full`, to those who may read it.
std::string live_preemption_word(SystemRoot& root) {
  const std::string models = root.read("sys/kernel/debug/sched/preempt").value_or("");
  std::string_view rest = models;
  reading::take_until(rest, "(");
  return rest.empty() ? "" : fmt::format(" preempt={}", reading::take_until(rest, ") \n\""));
}

std::string live_boot_line(Survey& survey, const KernelConfig& kernel) {
  std::string line;
  std::vector<std::string_view> too_new;
  std::size_t count = 0;
  for (const ScenarioKey& key : keys_to_read(kernel)) {
    const std::optional<std::string> value = read_live_parameter(survey.root, key.boot);
    if (!value) continue;
    ++count;
    if (lack_of(kernel, key.name, key.needs)) {
      too_new.push_back(key.name);
    } else if (std::count(rewritten_at_boot.begin(), rewritten_at_boot.end(), key.name) == 0) {
      line += fmt::format(" {}={}", key.boot, *value);
    }
  }
  const std::string folder = survey.root.name_of("sys/module/rcutree/parameters");
  if (count == 0) {
    survey.missing.push_back(
        fmt::format("the live parameters ({}); those of the boot stand in", folder));
  } else {
    survey.found.push_back(
        {"Parameters", fmt::format("{} from {}", count, survey.root.name_of("sys"))});
  }
  if (!too_new.empty()) {
    survey.warnings.push_back(
        fmt::format("this kernel has parameters that Linux {} lacks, so its RCU is of "
                    "another release, and they are left out: {}",
                    kernel.version, fmt::join(too_new, ", ")));
  }
  return line + live_preemption_word(survey.root);
}

/// The live values are read as a boot line, but the user gave none.
std::string in_sys(std::string_view message) {
  return reading::take_prefix(message, "--cmdline ") ? fmt::format("in /sys, {}", message)
                                                     : std::string(message);
}

void forget_what_was_derived(Scenario& scenario) {
  KernelConfig& kernel = scenario.kernel;
  const auto cpus = static_cast<CpuId>(scenario.machine.possible_cpus);
  const tree::Tuning derived({.hz = kernel.hz, .version = kernel.version}, {cpus, cpus});
  const auto forget = [](std::optional<std::int64_t>& value, std::int64_t by_default) {
    if (value == by_default) value.reset();
  };
  for (const ScenarioKey& key : keys_of(kernel)) {
    const auto* const field = std::get_if<std::optional<std::int64_t>*>(&key.field);
    const std::optional<std::int64_t> constant = decimal(key.derived);
    if (field != nullptr && constant) forget(**field, *constant);
  }
  forget(kernel.jiffies_till_first_fqs, derived.first_fqs);
  forget(kernel.jiffies_till_next_fqs, derived.next_fqs);
  forget(kernel.rcu_idle_lazy_gp_delay, derived.idle_lazy_gp_delay);
  forget(kernel.rcu_task_stall_timeout, 600 * kernel.hz);
  forget(kernel.rcu_task_stall_info, 10 * kernel.hz);
  forget(kernel.rcu_tasks_lazy_ms, -1);
  if (kernel.rcu_normal_wake_from_gp == derived.direct_wakeup)
    kernel.rcu_normal_wake_from_gp.reset();
  if (kernel.rcu_nocb_gp_stride == derived.nocb_gp_stride) kernel.rcu_nocb_gp_stride = -1;
}

/// The file shows what the kernel made of nohz_full= and isolcpus=.
void apply_live_isolation(SystemRoot& root, Scenario& scenario) {
  std::optional<CpuList> isolated = read_cpu_set(root, "nohz_full");
  if (!isolated || scenario.kernel.nohz == Nohz::off) return;
  std::erase_if(*isolated, [&](CpuId cpu) { return cpu >= scenario.machine.cpus; });
  if (std::ssize(*isolated) < scenario.machine.cpus) scenario.kernel.nohz_full = *isolated;
}

}  // namespace

std::optional<std::string> read_live_parameter(SystemRoot& root, std::string_view name) {
  const std::string_view module = reading::take_until(name, ".");
  if (name.empty()) return std::nullopt;
  std::optional<std::string> value;
  if (name == "rcu_expedited" || name == "rcu_normal")
    value = root.read(fmt::format("sys/kernel/{}", name));
  if (!value) value = root.read(fmt::format("sys/module/{}/parameters/{}", module, name));
  if (!value) value = root.read(fmt::format("sys/module/slab_common/parameters/{}", name));
  const bool one_word = value && !value->empty() && value->size() < 32 &&
                        value->find_first_of(" \t\n\"") == std::string::npos;
  return one_word ? value : std::nullopt;
}

void apply_live_parameters(Survey& survey, Scenario& scenario) {
  const std::string line = live_boot_line(survey, scenario.kernel);
  try {
    const ScenarioSource source =
        ScenarioSource::from_text(short_json(scenario), "host", {.cmdline = line});
    scenario = source.resolve();
    for (const std::string& warning : source.warnings()) survey.warnings.push_back(in_sys(warning));
  } catch (const InputError& error) {
    survey.warnings.push_back(fmt::format(
        "the live parameters do not fit this config, and are left out: {}", in_sys(error.what())));
  }
  // rcu_normal_after_boot only sets rcu_normal, once, and someone may have cleared that since.
  if (read_live_parameter(survey.root, "rcupdate.rcu_normal") == "0")
    scenario.kernel.rcu_normal_after_boot = false;
  apply_live_isolation(survey.root, scenario);
  forget_what_was_derived(scenario);
}

}  // namespace rcusim::host
