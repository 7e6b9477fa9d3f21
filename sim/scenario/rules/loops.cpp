// A loop in which no simulated time passes would hold the whole run at one instant.
#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/limits.hpp"
#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::rules {
namespace {

bool always_takes_time(const Step& step) {
  const StepName& named = step_name(step.kind);
  return named.takes_time || (named.argument == StepArgument::duration &&
                              std::max(step.duration.value, step.duration.high) > Nanos{});
}

/// One pass through some steps.
struct LoopPass {
  std::int64_t steps = 0;  ///< With its repeats unrolled.
  bool timed = false;
  // These wait only in pairs: for a fresh cookie, or for a CPU that is in the other state.
  bool takes_cookie = false;
  bool awaits_cookie = false;
  std::vector<const CpuList*> offline;
  std::vector<const CpuList*> online;

  void add(const LoopPass& inner) {
    steps += inner.steps;
    timed = timed || inner.timed;
    takes_cookie = takes_cookie || inner.takes_cookie;
    awaits_cookie = awaits_cookie || inner.awaits_cookie;
    offline.insert(offline.end(), inner.offline.begin(), inner.offline.end());
    online.insert(online.end(), inner.online.begin(), inner.online.end());
  }

  bool cycles_a_cpu() const {
    if (offline.empty() || online.empty()) return false;
    CpuList leaving;
    for (const CpuList* cpus : offline) leaving.insert(leaving.end(), cpus->begin(), cpus->end());
    std::stable_sort(leaving.begin(), leaving.end());
    return std::any_of(online.begin(), online.end(), [&](const CpuList* cpus) {
      return std::any_of(cpus->begin(), cpus->end(), [&](CpuId cpu) {
        return std::binary_search(leaving.begin(), leaving.end(), cpu);
      });
    });
  }
};

LoopPass repeated_pass(const Judge& judge, LoopPass pass, std::optional<std::int64_t> times,
                       const std::string& path) {
  if (times == 1) return pass;
  pass.timed = pass.timed || (pass.takes_cookie && pass.awaits_cookie) || pass.cycles_a_cpu();
  if (pass.timed) return pass;
  if (!times || *times > limits::timeless_steps / pass.steps) {
    const std::string size =
        times ? fmt::format(" of more than {} steps", with_commas(limits::timeless_steps)) : "";
    judge.forbidden(path, fmt::format(R"(no time passes in this loop{}; add a step such as )"
                                      R"({{"kernel": "1us"}} or {{"sleep": "1ms"}})",
                                      size));
  }
  pass.steps *= *times;
  return pass;
}

LoopPass pass_through(const Judge& judge, const std::vector<Step>& steps, const std::string& path) {
  LoopPass pass;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Step& step = steps[i];
    const StepAction action = step_name(step.kind).action;
    pass.add({.steps = 1,
              .timed = always_takes_time(step),
              .takes_cookie = action == StepAction::take_cookie || action == StepAction::start_poll,
              .awaits_cookie = action == StepAction::wait_for_cookie});
    if (step.kind == StepKind::offline) pass.offline.push_back(&step.cpus);
    if (step.kind == StepKind::online) pass.online.push_back(&step.cpus);
    if (step.steps.empty()) continue;
    const std::string here = step_path(path, i);
    pass.add(repeated_pass(judge, pass_through(judge, step.steps, inner_steps_path(here, step)),
                           step.kind == StepKind::repeat ? step.count : 1, here));
  }
  return pass;
}

}  // namespace

void check_loops(const Judge& judge, const StepList& list) {
  repeated_pass(judge, pass_through(judge, list.steps, list.path()), list.loop,
                list.owner + ".loop");
}

}  // namespace rcusim::rules
