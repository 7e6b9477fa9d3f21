#include "sim/host/cpu_load.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/tree/geometry.hpp"
#include "sim/scenario/kernel/text_scan.hpp"

namespace rcusim::host {
namespace {

// The counters say how much a CPU runs and not in what pieces, so these two are assumed.
constexpr Nanos load_cycle = milliseconds(10);
constexpr Nanos kernel_slice{500'000};

/// A CPU's load in slices of a cycle: twentieths, so that CPUs alike share a task.
struct LoadLevel {
  static constexpr std::int64_t slices = load_cycle.count / kernel_slice.count;

  std::int64_t busy = 0;
  std::int64_t kernel = 0;

  static LoadLevel of(const CpuTime& time) {
    const double total = time.user + time.kernel + time.idle;
    if (total <= 0) return {};
    const auto share = [&](double part) { return std::llround(part / total * slices); };
    return {share(time.user + time.kernel), share(time.kernel)};
  }

  bool operator<(const LoadLevel& other) const {
    return std::pair(busy, kernel) < std::pair(other.busy, other.kernel);
  }
};

Step timed_step(StepKind kind, std::int64_t slices) {
  return {.kind = kind, .duration = {Duration::Shape::exponential, kernel_slice * slices}};
}

TaskSpec load_task(const LoadLevel& level, const CpuList& cpus) {
  const auto percent = [](std::int64_t slices) { return slices * 100 / LoadLevel::slices; };
  TaskSpec task{
      .name = fmt::format("busy{}", percent(level.busy)), .cpus = cpus, .loop = std::nullopt};
  if (level.busy > level.kernel)
    task.steps.push_back(timed_step(StepKind::user, level.busy - level.kernel));
  if (level.kernel > 0) {
    task.name += fmt::format("-kernel{}", percent(level.kernel));
    task.steps.push_back(
        {.kind = StepKind::repeat,
         .count = level.kernel,
         .steps = {timed_step(StepKind::kernel, 1), {.kind = StepKind::cond_resched}}});
  }
  if (level.busy < LoadLevel::slices)
    task.steps.push_back(timed_step(StepKind::sleep, LoadLevel::slices - level.busy));
  return task;
}

/// On the least busy CPU that is not isolated, where the scheduler would wake it.
TaskSpec waiter_task(const CpuTimes& times, const Scenario& scenario) {
  const CpuList& isolated = scenario.kernel.nohz_full;
  std::optional<std::pair<std::int64_t, CpuId>> best;
  for (const auto& [cpu, time] : times) {
    if (cpu >= scenario.machine.cpus || std::binary_search(isolated.begin(), isolated.end(), cpu))
      continue;
    const std::pair candidate(LoadLevel::of(time).busy, cpu);
    if (!best || candidate < *best) best = candidate;
  }
  return {.name = "waiter",
          .cpus = {best ? best->second : housekeeping_cpu(scenario.kernel)},
          .loop = std::nullopt,
          .steps = {{.kind = StepKind::sleep, .duration = waiters_pause},
                    {.kind = StepKind::synchronize_rcu}}};
}

}  // namespace

CpuTimes read_cpu_times(SystemRoot& root) {
  CpuTimes times;
  const std::string whole = root.read("proc/stat").value_or("");
  for (std::string_view text = whole; !text.empty();) {
    std::string_view line = reading::take_until(text, "\n");
    if (!reading::take_prefix(line, "cpu")) continue;
    const std::int64_t cpu = decimal(reading::take_until(line, " ")).value_or(-1);
    if (cpu < 0 || cpu >= tree::Geometry::max_cpus) continue;
    std::array<double, 7> columns{};
    for (double& column : columns) {
      line = reading::without_blanks(line);
      column = static_cast<double>(
          std::max<std::int64_t>(decimal(reading::take_until(line, " ")).value_or(0), 0));
    }
    const auto [user, nice, system, idle, iowait, irq, softirq] = columns;
    times[static_cast<CpuId>(cpu)] = {user + nice, system + irq + softirq, idle + iowait};
  }
  return times;
}

CpuTimes times_between(const CpuTimes& before, CpuTimes after) {
  for (auto& [cpu, time] : after) {
    const auto earlier = before.find(cpu);
    if (earlier == before.end()) continue;
    for (double CpuTime::*part : {&CpuTime::user, &CpuTime::kernel, &CpuTime::idle}) {
      time.*part = std::max(time.*part - earlier->second.*part, 0.0);  // iowait can run backwards.
    }
  }
  return after;
}

void add_load(Survey& survey, const CpuTimes& times, Scenario& scenario) {
  std::map<LoadLevel, CpuList> levels;
  std::int64_t busy_slices = 0;
  std::int64_t counted = 0;
  for (const auto& [cpu, time] : times) {
    if (cpu >= scenario.machine.cpus) break;
    const LoadLevel level = LoadLevel::of(time);
    if (level.busy > 0) levels[level].push_back(cpu);
    busy_slices += level.busy;
    ++counted;
  }
  for (const auto& [level, cpus] : levels) scenario.tasks.push_back(load_task(level, cpus));
  scenario.tasks.push_back(waiter_task(times, scenario));
  if (counted == 0) {
    survey.missing.push_back(fmt::format("the CPUs' load ({}); they are taken to be idle",
                                         survey.root.name_of("proc/stat")));
    return;
  }
  survey.found.push_back(
      {"Load", fmt::format("{}% busy {}", busy_slices * 100 / LoadLevel::slices / counted,
                           survey.root.is_live() ? "just now" : "since boot")});
}

}  // namespace rcusim::host
