#include <fmt/core.h>

#include <algorithm>

#include "core/events/event.hpp"
#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/json/value.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/step_names.hpp"

namespace rcusim::rules {
namespace {

using RangeFault = std::optional<std::string>;

RangeFault range_fault(std::optional<std::int64_t> value, KeyRange range) {
  if (!value || (*value >= range.min && *value <= range.max)) return std::nullopt;
  return fmt::format("{} is out of range; give {} to {}", *value, range.min, range.max);
}

RangeFault range_fault(std::optional<Nanos> value, KeyRange range) {
  if (!value || !range_fault(value->count, range)) return std::nullopt;
  return fmt::format("{} is out of range; give {} to {}", format_duration(*value),
                     format_duration({range.min}), format_duration({range.max}));
}

/// Descends through the objects of a scenario.
struct ValueChecker {
  const Judge& judge;
  std::string path;

  void check(const RangeFault& fault) const {
    if (fault) judge.impossible(path, *fault);
  }

  void check(const ScenarioKeys& keys) const {
    for (const ScenarioKey& key : keys) {
      const ValueChecker member{judge,
                                fmt::format("{}{}{}", path, path.empty() ? "" : ".", key.name)};
      member.check(out_of_range(key));
      std::visit([&](auto field) { member.descend(field); }, key.field);
    }
  }

  void check(const Duration& duration) const {
    check(range_fault(duration.value, {0, limits::duration.count}));
    if (duration.shape != Duration::Shape::uniform) return;
    check(range_fault(duration.high, {0, limits::duration.count}));
    if (duration.value > duration.high) {
      judge.impossible(path, "the bounds of uniform are backwards; put the lower one first");
    }
  }

  void check(const CpuList& cpus) const {
    if (cpus.empty()) return;
    if (std::adjacent_find(cpus.begin(), cpus.end(), std::greater_equal()) != cpus.end()) {
      judge.forbidden(path, "a CPU list must be ascending, without repeats");
    }
    try {
      require_cpu(cpus.front(), judge.scenario.machine.cpus);
      require_cpu(cpus.back(), judge.scenario.machine.cpus);
    } catch (const ImpossibleScenario& error) {
      judge.impossible(path, error.what());
    }
  }

  void check(const Step& step) const {
    switch (step_name(step.kind).argument) {
      case StepArgument::duration: check(step.duration); break;
      case StepArgument::callbacks:
        if (step.count > limits::pending_callbacks) {
          judge.impossible(path, fmt::format("{} is more than the limit of {} pending callbacks",
                                             step.count, limits::pending_callbacks));
        }
        check(range_fault(step.count, {1, limits::pending_callbacks}));
        break;
      case StepArgument::repeat:
        check(range_fault(step.count, {1, json::max_safe_integer}));
        if (step.steps.empty()) judge.forbidden(path, "a repeat needs at least one step");
        break;
      case StepArgument::cpu:
        if (step.cpus.size() != 1) judge.forbidden(path, "migrate takes exactly one CPU");
        check(step.cpus);
        break;
      case StepArgument::cpus:
        if (step.cpus.empty()) judge.forbidden(path, "this names no CPU; give at least one");
        check(step.cpus);
        break;
      case StepArgument::domain:
        if (step.name.empty() || step.name.size() > limits::name_bytes) {
          judge.forbidden(path, fmt::format("a name has 1 to {} bytes", limits::name_bytes));
        }
        if (step.steps.empty()) judge.forbidden(path, "an srcu needs at least one step");
        break;
      case StepArgument::none:
      case StepArgument::section: break;
    }
  }

  void check(const std::vector<Step>& steps, int depth) const {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Step& step = steps[i];
      const ValueChecker element{judge, step_path(path, i)};
      element.check(step);
      if (step.steps.empty()) continue;
      if (depth == limits::step_nesting) {
        judge.forbidden(element.path, fmt::format("sections and repeats are nested deeper than "
                                                  "the limit of {}",
                                                  limits::step_nesting));
      }
      ValueChecker{judge, inner_steps_path(element.path, step)}.check(step.steps, depth + 1);
    }
  }

  template <class Spec>
  void check_each(const std::vector<Spec>& list) const {
    for (std::size_t i = 0; i < list.size(); ++i) {
      ValueChecker{judge, step_path(path, i)}.check(keys_to_read(list[i]));
    }
  }

  void descend(Duration* duration) const { check(*duration); }
  void descend(CpuList* cpus) const { check(*cpus); }
  void descend(std::vector<Step>* steps) const { check(*steps, 0); }
  void descend(std::vector<TaskSpec>* tasks) const { check_each(*tasks); }
  void descend(std::vector<InterruptSpec>* interrupts) const { check_each(*interrupts); }
  void descend(std::vector<FaultSpec>* faults) const {
    check_each(*faults);
    for (std::size_t i = 0; i < faults->size(); ++i) {
      const FaultSpec& fault = (*faults)[i];
      const bool fits =
          fault.kind == FaultKind::pause && fault.cpus.size() == 1 && fault.start == Nanos{};
      if (!fault.point || fits) continue;
      judge.forbidden(step_path(path, i) + ".point",
                      "a point is only for a pause of exactly one CPU that has no start");
    }
  }
  void descend(std::optional<Perturbation>* perturb) const {
    if (*perturb) check(keys_of(**perturb));
  }
  template <class Field>
  void descend(Field field) const {
    if constexpr (requires { keys_of(*field); }) check(keys_of(*field));
  }
};

}  // namespace

std::optional<std::string> out_of_range(const ScenarioKey& key) {
  return std::visit(
      Overloaded{[&](std::int64_t* field) { return range_fault(*field, key.range); },
                 [&](std::optional<std::int64_t>* field) { return range_fault(*field, key.range); },
                 [&](Nanos* field) { return range_fault(*field, key.range); },
                 [&](std::optional<Nanos>* field) { return range_fault(*field, key.range); },
                 [&](LoopField field) { return range_fault(*field.count, key.range); },
                 [](auto) { return RangeFault(); }},
      key.field);
}

void check_values(const Judge& judge) {
  ValueChecker{judge, ""}.check(keys_to_read(judge.scenario));
}

}  // namespace rcusim::rules
