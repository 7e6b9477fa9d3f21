#include "sim/scenario/rules/rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "sim/scenario/duration.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/rules/srcu.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::rules {
namespace {

/// Tasks and handlers share one space of names and one limit.
class CopyCensus {
 public:
  explicit CopyCensus(const Judge& judge) : judge_(judge) {}

  void add(const std::string& path, const std::string& name, const CpuList& cpus) {
    if (name.empty() || name.size() > limits::name_bytes) {
      judge_.forbidden(path + ".name", fmt::format("a name has 1 to {} bytes", limits::name_bytes));
    }
    if (const auto [earlier, fresh] = owners_.emplace(name, path); !fresh) {
      judge_.forbidden(path + ".name", fmt::format("{} is already the name of {}; rename one",
                                                   in_quotes(name), earlier->second));
    }
    if (cpus.empty()) judge_.forbidden(path + ".cpus", "this names no CPU; give at least one");
    copies_ += static_cast<std::int64_t>(cpus.size());
    if (copies_ > limits::tasks) {
      judge_.impossible(path + ".cpus",
                        fmt::format("this makes {} tasks and handlers, and the limit is {}; run "
                                    "them on fewer CPUs",
                                    with_commas(copies_), with_commas(limits::tasks)));
    }
  }

 private:
  const Judge& judge_;
  std::map<std::string_view, std::string> owners_;
  std::int64_t copies_ = 0;
};

std::vector<StepList> counted_step_lists(const Judge& judge) {
  const Scenario& scenario = judge.scenario;
  CopyCensus census(judge);
  std::vector<StepList> lists;
  for (std::size_t i = 0; i < scenario.tasks.size(); ++i) {
    const TaskSpec& task = scenario.tasks[i];
    lists.push_back({task.steps, step_path("tasks", i), StepList::Runner::task, task.loop});
    census.add(lists.back().owner, task.name, task.cpus);
    if (task.steps.empty()) judge.forbidden(lists.back().path(), "a task needs at least one step");
  }
  for (std::size_t i = 0; i < scenario.interrupts.size(); ++i) {
    const InterruptSpec& irq = scenario.interrupts[i];
    lists.push_back({irq.steps, step_path("interrupts", i),
                     irq.nmi ? StepList::Runner::nmi : StepList::Runner::irq});
    census.add(lists.back().owner, irq.name, irq.cpus);
    if (irq.end && *irq.end <= irq.start) {
      judge.impossible(lists.back().owner + ".end", "this must come after the start");
    }
    if (irq.nmi && irq.starves != Starves::nothing) {
      judge.forbidden(lists.back().owner + ".starves",
                      R"(a storm is of maskable interrupts; set "nmi" to false)");
    }
    if (std::max(irq.every.value, irq.every.high) < limits::shortest_interrupt_gap) {
      judge.forbidden(lists.back().owner + ".every",
                      fmt::format("next to no time would pass between interrupts; give at least {}",
                                  format_duration(limits::shortest_interrupt_gap)));
    }
  }
  return lists;
}

void check_run_ends(const Judge& judge) {
  const std::vector<TaskSpec>& tasks = judge.scenario.tasks;
  const auto ends = [](const TaskSpec& task) { return task.loop.has_value(); };
  if (judge.scenario.duration || std::any_of(tasks.begin(), tasks.end(), ends)) return;
  judge.forbidden("duration",
                  R"(no task ends by itself, so this is required; add "duration": "1s")");
}

}  // namespace

std::string Judge::message(const std::string& path, std::string_view cause) const {
  return fmt::format("{}{}: {}", locate_ ? locate_(path) + ": " : "", path, cause);
}

void Judge::forbidden(const std::string& path, std::string_view cause) const {
  throw InputError(message(path, cause));
}

void Judge::impossible(const std::string& path, std::string_view cause) const {
  throw ImpossibleScenario(message(path, cause));
}

std::string step_path(const std::string& list_path, std::size_t index) {
  return fmt::format("{}[{}]", list_path, index);
}

std::string inner_steps_path(const std::string& path, const Step& step) {
  return fmt::format("{}.{}", path, inner_steps_key(step.kind));
}

void for_each_step(const std::vector<Step>& steps, const std::string& path,
                   const StepVisitor& visit) {
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const std::string here = step_path(path, i);
    visit(steps[i], here);
    if (!steps[i].steps.empty())
      for_each_step(steps[i].steps, inner_steps_path(here, steps[i]), visit);
  }
}

void check_all(const Judge& judge) {
  check_values(judge);
  check_configuration(judge);
  const std::vector<StepList> lists = counted_step_lists(judge);
  for (const StepList& list : lists) {
    check_sections(judge, list);
    check_feature_steps(judge, list);
    check_loops(judge, list);
  }
  check_version_steps(judge, lists);
  check_srcu(judge, lists);
  check_last_cpu(judge, lists);
  check_run_ends(judge);
}

}  // namespace rcusim::rules

void rcusim::validate(const Scenario& scenario) { rules::check_all(rules::Judge(scenario)); }
