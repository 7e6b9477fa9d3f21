#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/rules/rules.hpp"

namespace rcusim::rules {
namespace {

bool has_step_of_kind(const std::vector<Step>& steps, StepKind kind) {
  return std::any_of(steps.begin(), steps.end(), [&](const Step& step) {
    return step.kind == kind || has_step_of_kind(step.steps, kind);
  });
}

/// Plays the first pass of one task's hotplug steps.
void play_hotplug_steps(const Judge& judge, const StepList& list) {
  std::int64_t left = judge.scenario.machine.cpus;
  std::vector<bool> gone(left);
  for_each_step(list.steps, list.path(), [&](const Step& step, const std::string& path) {
    const bool leaving = step.kind == StepKind::offline;
    if (!leaving && step.kind != StepKind::online) return;
    for (const CpuId cpu : step.cpus) {
      if (gone[cpu] != leaving) left += leaving ? -1 : 1;
      gone[cpu] = leaving;
      if (left > 0) continue;
      judge.impossible(path, fmt::format("this takes the last CPU offline (CPU {}); leave one "
                                         "online",
                                         cpu));
    }
  });
}

void keep_housekeeper(const Judge& judge, const StepList& list) {
  const KernelConfig& kernel = judge.scenario.kernel;
  if (kernel.nohz_full.empty()) return;
  for_each_step(list.steps, list.path(), [&](const Step& step, const std::string& path) {
    if (step.kind != StepKind::offline) return;
    if (!std::binary_search(step.cpus.begin(), step.cpus.end(), housekeeping_cpu(kernel))) return;
    judge.impossible(path, fmt::format("CPU {} does the housekeeping for nohz_full and cannot go "
                                       "offline; leave it out or move kernel.kthread_cpu",
                                       housekeeping_cpu(kernel)));
  });
}

}  // namespace

void check_last_cpu(const Judge& judge, const std::vector<StepList>& lists) {
  const auto restores = [](const StepList& list) {
    return has_step_of_kind(list.steps, StepKind::online);
  };
  const auto restorers = std::count_if(lists.begin(), lists.end(), restores);
  for (const StepList& list : lists) {
    keep_housekeeper(judge, list);
    // Where another task brings CPUs back, only the run can tell.
    const bool alone = restorers == (restores(list) ? 1 : 0);
    if (alone && has_step_of_kind(list.steps, StepKind::offline)) play_hotplug_steps(judge, list);
  }
}

}  // namespace rcusim::rules
