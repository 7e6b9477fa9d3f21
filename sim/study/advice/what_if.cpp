#include "sim/study/advice/what_if.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/tree/tuning.hpp"
#include "core/versions/behaviours.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::study {
namespace {

using CostKeys = std::vector<Nanos Costs::*>;

/// Rounds up, so that what took time still does.
WhatIf scaled_costs(std::string name, std::string text, const CostKeys& keys, double factor) {
  return {std::move(name), std::move(text), "", [keys, factor](Scenario& scenario) {
            for (Nanos Costs::*key : keys) {
              Nanos& cost = scenario.machine.costs.*key;
              const double scaled = std::ceil(static_cast<double>(cost.count) * factor);
              cost = std::min(Nanos{static_cast<std::int64_t>(scaled)}, limits::duration);
            }
          }};
}

struct ScanIntervals {
  Jiffies first;
  Jiffies next;

  Jiffies longer() const { return std::max(first, next); }
};

/// Names only the parameters that change.
WhatIf scan_interval(std::string name, ScanIntervals from, ScanIntervals to) {
  std::vector<std::string> words;
  if (to.first != from.first)
    words.push_back(fmt::format("rcutree.jiffies_till_first_fqs={}", to.first));
  if (to.next != from.next)
    words.push_back(fmt::format("rcutree.jiffies_till_next_fqs={}", to.next));
  return {
      .name = std::move(name),
      .text = fmt::format("a scan interval of {} {} instead of {}", to.longer(),
                          to.longer() == 1 ? "jiffy" : "jiffies", from.longer()),
      .remedy = fmt::format("{}", fmt::join(words, " ")),
      .apply =
          [from, to](Scenario& scenario) {
            if (to.first != from.first) scenario.kernel.jiffies_till_first_fqs = to.first;
            if (to.next != from.next) scenario.kernel.jiffies_till_next_fqs = to.next;
          },
      .remark =
          "The scan interval can be tried without a reboot, in /sys/module/rcutree/parameters."};
}

WhatIf tick_rate(std::int64_t from, std::int64_t to) {
  return {.name = "hz",
          .text = fmt::format("{} ticks a second instead of {}", to, from),
          .remedy = fmt::format("CONFIG_HZ_{0}=y CONFIG_HZ={0}", to),
          .apply = [to](Scenario& scenario) { scenario.kernel.hz = to; },
          .needs_rebuild = true,
          .remark = "CPU time is RCU's alone: the rest of each tick's work changes with HZ too."};
}

WhatIf only_present_cpus(const MachineSpec& machine) {
  return {
      .name = "possible_cpus",
      .text = fmt::format("{} possible CPUs instead of {}", machine.cpus, machine.possible_cpus),
      .remedy = fmt::format("nr_cpus={}", machine.cpus),
      .apply = [](Scenario& scenario) { scenario.machine.possible_cpus = scenario.machine.cpus; },
      .remark = fmt::format("With nr_cpus, no CPU can be added later, and no CPU list on the "
                            "boot line may go past {}.",
                            machine.cpus - 1)};
}

WhatIf direct_wakeup() {
  return {.name = "direct_wakeup",
          .text = "waking waiters from the grace-period kthread",
          .remedy = "rcutree.rcu_normal_wake_from_gp=1",
          .apply = [](Scenario& scenario) { scenario.kernel.rcu_normal_wake_from_gp = true; },
          .remark =
              "With direct wakeup, all callers of synchronize_rcu() share one list, which "
              "very many at once contend for."};
}

WhatIf tickless_idle() {
  return {.name = "nohz",
          .text = "no ticks on idle CPUs",
          .remedy = "CONFIG_NO_HZ_IDLE=y nohz=on",
          .apply = [](Scenario& scenario) { scenario.kernel.nohz = Nohz::idle; },
          .needs_rebuild = true,
          .remark = "If the kernel has CONFIG_NO_HZ_COMMON already, nohz=on is enough."};
}

}  // namespace

std::vector<WhatIf> cost_assumptions() {
  const CostKeys jitter{&Costs::tick_jitter};
  const CostKeys transfers{&Costs::same_socket, &Costs::neighbour_socket, &Costs::remote_socket};
  CostKeys all_work{&Costs::same_cpu, &Costs::lock_hold, &Costs::call_rcu,
                    &Costs::callback, &Costs::interrupt, &Costs::tick,
                    &Costs::softirq,  &Costs::ipi_send,  &Costs::ipi_latency,
                    &Costs::wakeup,   &Costs::idle_exit, &Costs::context_switch,
                    &Costs::hotplug};
  all_work.insert(all_work.end(), transfers.begin(), transfers.end());
  return {scaled_costs("costs_halved", "costs halved", all_work, 0.5),
          scaled_costs("costs_doubled", "costs doubled", all_work, 2),
          scaled_costs("transfers_halved", "cache-line transfers halved", transfers, 0.5),
          scaled_costs("transfers_doubled", "cache-line transfers doubled", transfers, 2),
          scaled_costs("tick_jitter_halved", "tick jitter halved", jitter, 0.5),
          scaled_costs("tick_jitter_doubled", "tick jitter doubled", jitter, 2)};
}

std::vector<WhatIf> other_levers(const Scenario& scenario, Goal goal) {
  const KernelConfig& kernel = scenario.kernel;
  const MachineSpec& machine = scenario.machine;
  const Jiffies by_default = default_scan_interval(kernel.hz, machine.possible_cpus);
  const ScanIntervals scan{kernel.jiffies_till_first_fqs.value_or(by_default),
                           kernel.jiffies_till_next_fqs.value_or(by_default)};
  const Jiffies on_small_machine = default_scan_interval(kernel.hz, 1);

  std::vector<WhatIf> levers;
  if (scan.longer() > on_small_machine) {
    levers.push_back(scan_interval(
        "shorter_scan_interval", scan,
        {std::min(scan.first, on_small_machine), std::min(scan.next, on_small_machine)}));
  }
  if (const Jiffies twice = 2 * scan.longer();
      goal == Goal::cpu && twice > 0 && twice <= kernel.hz) {
    levers.push_back(scan_interval("longer_scan_interval", scan, {twice, twice}));
  }
  if (goal == Goal::latency && kernel.hz < 1000) levers.push_back(tick_rate(kernel.hz, 1000));
  if (goal == Goal::cpu && kernel.hz > 250) levers.push_back(tick_rate(kernel.hz, 250));
  const tree::Tuning tuning(kernel, {.possible = static_cast<CpuId>(machine.possible_cpus)});
  if (goal == Goal::latency && behaviours_of(kernel).direct_wakeup && !tuning.direct_wakeup) {
    levers.push_back(direct_wakeup());
  }
  if (machine.possible_cpus > machine.cpus) levers.push_back(only_present_cpus(machine));
  if (goal != Goal::latency && kernel.nohz == Nohz::off) levers.push_back(tickless_idle());
  return levers;
}

}  // namespace rcusim::study
