#include "sim/diagnose/machine_guess.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/versions/behaviours.hpp"
#include "core/versions/release.hpp"
#include "sim/io/errors.hpp"
#include "sim/io/input.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::diagnose {
namespace {

/// The keys that a .config and a boot line set, unvalidated: most concern a machine not yet known.
class GivenKeys {
 public:
  explicit GivenKeys(std::string_view kernel)
      : root_(json::parse(fmt::format(R"({{"machine": {{"cpus": 4096}}, "kernel": {}}})", kernel),
                          json::Place::named("diagnose"))) {}

  reading::KernelOptions& options() { return options_; }
  std::optional<std::string> text(std::string_view key) const {
    const json::Value* value = options_.get(fmt::format("kernel.{}", key));
    return value != nullptr ? std::optional(value->text) : std::nullopt;
  }
  std::optional<std::int64_t> number(std::string_view key, std::int64_t least,
                                     std::int64_t most) const {
    const auto given = text(key);
    if (!given) return std::nullopt;
    return std::clamp(reading::kernel_integer(*given, json::Place::named(std::string(key))), least,
                      most);
  }

 private:
  json::Value root_;
  std::vector<std::string> warnings_;
  reading::KernelOptions options_{root_, warnings_};
};

/// Whether a kernel with these behaviours prints everything that the warning has.
bool could_print(const Behaviours& behaviour, const StallReport& report) {
  const auto cpus = named_cpus(report);
  const auto any_cpu_has = [&](auto member) {
    return std::ranges::any_of(
        cpus, [&](const StallReport::Cpu* cpu) { return static_cast<bool>(cpu->*member); });
  };
  const bool details = std::ranges::any_of(
      named_tasks(report), [](const auto* task) { return task->reader.has_value(); });
  const std::array<std::pair<bool, bool>, 9> needs{{
      {report.layout.wide_idle, behaviour.stall_idle_four_digits},
      {report.layout.oom_caution, behaviour.stall_oom_caution},
      {report.online_cpus.has_value(), behaviour.stall_ncpus},
      {report.late_timer.has_value(), behaviour.stall_lost_timer},
      {details, behaviour.stall_task_details},
      {any_cpu_has(&StallReport::Cpu::false_positive), behaviour.stall_false_positive_hint},
      {any_cpu_has(&StallReport::Cpu::rcuc_starved), behaviour.stall_rcuc_starved},
      {any_cpu_has(&StallReport::Cpu::cputime), behaviour.stall_cputime},
      {any_cpu_has(&StallReport::Cpu::exp_deferred), behaviour.stall_exp_deferred_flag},
  }};
  return std::ranges::all_of(needs, [](const auto& need) { return !need.first || need.second; });
}

std::string choose_version(const std::optional<std::string>& stated, const StallReport& report,
                           std::vector<std::string>& notes) {
  const auto fits = [&](const std::string& version) {
    return could_print(behaviours_of({.version = version}), report);
  };
  const std::optional<Release> release = stated ? parse_release(*stated) : std::nullopt;
  const bool modelled = release && standing_of(*release) != Standing::too_old;
  if (modelled) {
    std::string version =
        release->patch == Release::latest
            ? release->text()
            : fmt::format("{}.{}.{}", release->major, release->minor, release->patch);
    if (fits(version)) return version;
  }
  constexpr std::array long_term{"5.4", "5.10", "5.15", "6.1", "6.12"};
  std::string nearest = *std::find_if(long_term.begin(), long_term.end() - 1, fits);
  if (!release) {
    notes.push_back(
        fmt::format("The log does not give its version. It is simulated on Linux {}, the oldest "
                    "model that prints all its fields.",
                    nearest));
  } else if (modelled || nearest != long_term.front()) {
    notes.push_back(
        fmt::format("The warning has later fields than Linux {} printed, as vendors' kernels do, "
                    "so it is simulated on {}.",
                    release->text(), nearest));
  } else {
    notes.push_back(fmt::format("Linux {} is older than the model, so it is simulated on {}.",
                                release->text(), nearest));
  }
  return nearest;
}

std::int64_t cpus_needed(const Warning& warning) {
  const StallReport& report = warning.report;
  std::int64_t highest = std::max<std::int64_t>(report.detected_by.value_or(0), report.kthread.cpu);
  if (report.late_timer) highest = std::max<std::int64_t>(highest, report.late_timer->cpu);
  for (const StallReport::Node& node : report.nodes) {
    highest = std::max<std::int64_t>(highest, node.grplo);
    for (const StallReport::Cpu& cpu : node.cpus)
      highest = std::max<std::int64_t>(highest, cpu.cpu);
    for (const StallReport::Holdout& task : node.tasks)
      highest = std::max<std::int64_t>(highest, task.cpu);
  }
  for (const Stack& stack : warning.stacks)
    highest = std::max<std::int64_t>(highest, stack.cpu.value_or(0));
  return std::max(highest + 1, report.online_cpus.value_or(1));
}

}  // namespace

Configuration read_configuration(const Log& log, const Hints& hints,
                                 std::vector<std::string>& notes) {
  // The newest version has every key. The .config's own is read apart.
  GivenKeys given(fmt::format(R"({{"version": "{}"}})", newest_modelled.text()));
  GivenKeys heading("{}");
  if (hints.kconfig) {
    const std::string text = io::read_text(*hints.kconfig, limits::file_bytes);
    for (GivenKeys* keys : {&given, &heading})
      reading::apply_kconfig(text, io::input_name(*hints.kconfig), keys->options());
  }
  try {
    if (log.boot.cmdline) reading::apply_cmdline(*log.boot.cmdline, given.options());
  } catch (const InputError& error) {
    notes.push_back(
        fmt::format("The boot line in the log is used only in part: {}.", error.what()));
  }
  if (hints.cmdline) reading::apply_cmdline(*hints.cmdline, given.options());

  Configuration configuration{.version = heading.text("version")};
  KnownSettings& known = configuration.known;
  known.hz = hints.hz ? hints.hz : given.number("hz", 10, 10'000);
  known.timeout = given.number("rcu_cpu_stall_timeout", 3, 300);
  known.exp_timeout_ms = given.number("rcu_exp_cpu_stall_timeout", 0, 300'000);
  if (known.exp_timeout_ms == 0) known.exp_timeout_ms.reset();
  configuration.kernel.jiffies_till_next_fqs = given.number("jiffies_till_next_fqs", 1, 10'000);
  known.scan_interval_set = configuration.kernel.jiffies_till_next_fqs.has_value();
  configuration.kernel.fanout_leaf =
      given.number("fanout_leaf", 8, 32).value_or(configuration.kernel.fanout_leaf);
  return configuration;
}

Scenario base_scenario(const Log& log, const Warning& warning, const Configuration& configuration,
                       std::int64_t hz, std::vector<std::string>& notes) {
  const StallReport& report = warning.report;
  Scenario scenario{.kernel = configuration.kernel};
  KernelConfig& kernel = scenario.kernel;
  kernel.version =
      choose_version(log.boot.release ? log.boot.release : configuration.version, report, notes);
  kernel.hz = hz;
  const bool preemptible =
      !report.rcu_name.starts_with("rcu_sched") && !report.rcu_name.starts_with("rcu_bh");
  kernel.preempt = preemptible || !named_tasks(report).empty() || warning.lists_tasks
                       ? Preemption::full
                       : Preemption::voluntary;
  for (const StallReport::Cpu* cpu : named_cpus(report)) {
    if (cpu->cputime) kernel.rcu_cpu_stall_cputime = true;
  }

  scenario.machine.cpus = cpus_needed(warning);
  std::int64_t possible = log.boot.possible_cpus.value_or(1);
  for (const StallReport::Node& node : report.nodes)
    possible = std::max<std::int64_t>(possible, node.grphi + 1);
  for (const StallReport::Node& node : warning.waiting_nodes)
    possible = std::max<std::int64_t>(possible, node.grphi + 1);
  if (!report.online_cpus) scenario.machine.cpus = std::max(scenario.machine.cpus, possible);
  scenario.machine.possible_cpus = std::max(scenario.machine.cpus, possible);
  return scenario;
}

}  // namespace rcusim::diagnose
