#include "sim/study/advice/what_if.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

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

WhatIf scan_interval(std::string name, Jiffies from, Jiffies to) {
  return {std::move(name),
          fmt::format("a scan interval of {} {} instead of {} (by default it grows by a jiffy for "
                      "every 256 possible CPUs)",
                      to, to == 1 ? "jiffy" : "jiffies", from),
          fmt::format("rcutree.jiffies_till_first_fqs={0} rcutree.jiffies_till_next_fqs={0}", to),
          [to](Scenario& scenario) {
            scenario.kernel.jiffies_till_first_fqs = to;
            scenario.kernel.jiffies_till_next_fqs = to;
          }};
}

WhatIf tick_rate(std::int64_t from, std::int64_t to) {
  return {"hz", fmt::format("{} ticks a second instead of {}", to, from),
          fmt::format("CONFIG_HZ_{0}=y CONFIG_HZ={0}", to),
          [to](Scenario& scenario) { scenario.kernel.hz = to; }};
}

WhatIf only_present_cpus(const MachineSpec& machine) {
  return {"possible_cpus",
          fmt::format("a tree and scan interval for the {} CPUs that are present, not the {} that "
                      "are possible",
                      machine.cpus, machine.possible_cpus),
          fmt::format("nr_cpus={}", machine.cpus),
          [](Scenario& scenario) { scenario.machine.possible_cpus = scenario.machine.cpus; }};
}

WhatIf tickless_idle() {
  return {"nohz", "no ticks on idle CPUs", "CONFIG_NO_HZ_IDLE=y nohz=on",
          [](Scenario& scenario) { scenario.kernel.nohz = Nohz::idle; }};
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
  const Jiffies scan = std::max(kernel.jiffies_till_first_fqs.value_or(by_default),
                                kernel.jiffies_till_next_fqs.value_or(by_default));
  const Jiffies on_small_machine = default_scan_interval(kernel.hz, 1);

  std::vector<WhatIf> levers;
  if (scan > on_small_machine) {
    levers.push_back(scan_interval("shorter_scan_interval", scan, on_small_machine));
  }
  if (goal == Goal::cpu && scan > 0 && 2 * scan <= kernel.hz) {
    levers.push_back(scan_interval("longer_scan_interval", scan, 2 * scan));
  }
  if (goal == Goal::latency && kernel.hz < 1000) levers.push_back(tick_rate(kernel.hz, 1000));
  if (goal == Goal::cpu && kernel.hz > 250) levers.push_back(tick_rate(kernel.hz, 250));
  if (machine.possible_cpus > machine.cpus) levers.push_back(only_present_cpus(machine));
  if (goal != Goal::latency && kernel.nohz == Nohz::off) levers.push_back(tickless_idle());
  return levers;
}

}  // namespace rcusim::study
