#include "sim/host/host.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/versions/release.hpp"
#include "sim/host/kernel_files.hpp"
#include "sim/host/live_parameters.hpp"
#include "sim/host/processors.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::host {
namespace {

/// `uname` says which kernel runs. A distribution's config may know its stable release better.
std::string survey_version(Survey& survey, const KernelFiles& files) {
  const std::string heading = files.config ? files.config->release : "";
  const std::string& release = files.release.empty() ? heading : files.release;
  std::optional<std::string> version;
  if (!release.empty()) version = reading::version_of_release(release, survey.warnings);
  if (!version) {
    survey.missing.push_back(fmt::format("the kernel's version ({}); {} is assumed",
                                         survey.root.name_of("proc/sys/kernel/osrelease"),
                                         oldest_modelled.text()));
    return oldest_modelled.text();
  }
  const std::optional<Release> running = parse_release(release);
  const std::optional<Release> built = parse_release(heading);
  if (built && (built->major != running->major || built->minor != running->minor)) {
    survey.warnings.push_back(fmt::format("the config is for Linux {}, but {} is running",
                                          built->text(), printable(release)));
  } else if (built && built->patch != 0 && heading.starts_with(*version + '.')) {
    version = built->text();
  }
  return *version;
}

void infer_preemption(Survey& survey, const KernelFiles& files, KernelConfig& kernel) {
  const auto built_with = [&](std::string_view word) {
    return reading::mentions(files.build_line, word);
  };
  // Before mainline had it, such a kernel had the real-time patches.
  if (built_with(" PREEMPT_RT") || built_with(" PREEMPT RT") ||
      survey.root.read("sys/kernel/realtime") == "1" ||
      (files.config && files.config->on("PREEMPT_RT") != nullptr)) {
    if (lack_of(kernel, "", "realtime_preemption")) kernel.behaviours["realtime_preemption"] = true;
    kernel.preempt_rt = true;
    const KernelConfig defaults = defaults_for({.kernel = kernel}).kernel;
    kernel.boost = defaults.boost;
    kernel.use_softirq = defaults.use_softirq;
    kernel.rcu_normal_after_boot = defaults.rcu_normal_after_boot;
  }
  if (files.config) return;
  kernel.preempt_dynamic =
      built_with(" PREEMPT_DYNAMIC") && !lack_of(kernel, "", "dynamic_preemption");
  if (kernel.preempt_rt || built_with(" PREEMPT ")) return;
  kernel.preempt = Preemption::voluntary;
  if (reading::mentions(files.boot_line, "preempt=") && kernel.preempt_dynamic) return;
  survey.missing.emplace_back(
      "the preemption model; voluntary is assumed, unless debugfs shows it");
}

/// Without a config, /sys still gives away some of the build.
void infer_build(Survey& survey, const KernelFiles& files, Scenario& scenario) {
  KernelConfig& kernel = scenario.kernel;
  const auto live = [&](std::string_view name) {
    const bool overridden = reading::mentions(files.boot_line, name.substr(name.find('.')));
    return overridden ? 0
                      : decimal(read_live_parameter(survey.root, name).value_or("")).value_or(0);
  };
  const std::int64_t ten_minutes = live("rcupdate.rcu_task_stall_timeout");
  if (ten_minutes % 600 == 0 && ten_minutes / 600 >= 24 && ten_minutes / 600 <= 1200) {
    kernel.hz = ten_minutes / 600;
  } else {
    survey.missing.push_back(fmt::format("HZ; {} is assumed", kernel.hz));
  }
  if (const std::int64_t leaf = live("rcutree.rcu_fanout_leaf"); leaf >= 2 && leaf <= 64)
    kernel.fanout_leaf = leaf;
  const CpuList last = read_cpu_set(survey.root, "kernel_max").value_or(CpuList());
  if (last.size() == 1 && last[0] >= scenario.machine.possible_cpus - 1)
    kernel.nr_cpus_built = last[0] + 1;
}

/// The CPUs and the version are as found, whatever the config and the boot line would make of them.
Scenario booted(Survey& survey, const KernelFiles& files, const Scenario& bare) {
  const Overrides overrides{
      .kconfig = files.config_path,
      .settings = {{"kernel.version", bare.kernel.version},
                   {"machine.cpus", std::to_string(bare.machine.cpus)},
                   {"machine.possible_cpus", std::to_string(bare.machine.possible_cpus)}},
      .cmdline_file = files.boot_line_path};
  const ScenarioSource source = ScenarioSource::from_text(short_json(bare), "host", overrides);
  survey.warnings.insert(survey.warnings.end(), source.warnings().begin(), source.warnings().end());
  return source.resolve();
}

}  // namespace

Scenario host_scenario(Survey& survey, const CpuTimes& load) {
  const KernelFiles files = find_kernel_files(survey);
  Scenario scenario{.duration = seconds(2)};
  scenario.kernel.version = survey_version(survey, files);
  scenario.kernel.kthread_cpu = any_cpu;
  scenario.machine = survey_processors(survey, load);
  infer_preemption(survey, files, scenario.kernel);
  if (!files.config) infer_build(survey, files, scenario);

  scenario = booted(survey, files, scenario);
  apply_live_parameters(survey, scenario);
  add_load(survey, load, scenario);

  const std::string release =
      files.release.empty() ? "an unknown release" : printable(files.release.substr(0, 100));
  scenario.description =
      fmt::format("A machine that runs {}, with tasks as busy as its CPUs were", release);
  survey.found.insert(survey.found.begin(),
                      {"Kernel", fmt::format("{}, modelled as {} at HZ={}", release,
                                             scenario.kernel.version, scenario.kernel.hz)});
  validate(scenario);
  return scenario;
}

}  // namespace rcusim::host
