#include "sim/study/torture/simplify.hpp"

#include <algorithm>

#include "sim/scenario/keys.hpp"
#include "sim/study/torture/versions.hpp"

namespace rcusim::torture {
namespace {

using Simplifications = std::vector<Simplification>;
using StepFinder = std::function<std::vector<Step>*(Scenario&)>;

void for_cpu_lists_in(std::vector<Step>& steps, const std::function<void(CpuList&)>& visit) {
  for (Step& step : steps) {
    visit(step.cpus);
    for_cpu_lists_in(step.steps, visit);
  }
}

// Folds the CPUs that go onto those that stay.
void keep_cpus(Scenario& scenario, std::int64_t cpus) {
  const auto fold = [cpus](CpuList& list) {
    for (CpuId& cpu : list) cpu = static_cast<CpuId>(cpu % cpus);
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  };
  scenario.machine.cpus = scenario.machine.possible_cpus = cpus;
  if (scenario.kernel.kthread_cpu != any_cpu) scenario.kernel.kthread_cpu %= cpus;
  fold(scenario.kernel.rcu_nocbs);
  fold(scenario.kernel.nohz_full);
  for (TaskSpec& task : scenario.tasks) {
    fold(task.cpus);
    fold(task.affinity);
    for_cpu_lists_in(task.steps, fold);
  }
  for (InterruptSpec& interrupt : scenario.interrupts) fold(interrupt.cpus);
  for (FaultSpec& fault : scenario.faults) fold(fault.cpus);
}

void halve_cpu_list(CpuList& cpus, bool keep_front) {
  if (cpus.size() < 2) return;
  const auto middle = cpus.begin() + static_cast<std::ptrdiff_t>(cpus.size() / 2);
  cpus = keep_front ? CpuList(cpus.begin(), middle) : CpuList(middle, cpus.end());
}

void plainer_step(Step& step) {
  step.count = std::min<std::int64_t>(step.count, 1);
  halve_cpu_list(step.cpus, true);
  if (step.duration.shape != Duration::Shape::uniform) return;
  step.duration = {Duration::Shape::fixed, (step.duration.value + step.duration.high) / 2};
}

void add_step_simplifications(Simplifications& all, const std::vector<Step>& steps,
                              const StepFinder& find) {
  for (std::size_t i = steps.size(); i-- > 0;) {
    const auto step_at = [find, i](Scenario& scenario) {
      std::vector<Step>* list = find(scenario);
      return list != nullptr && i < list->size() ? &(*list)[i] : nullptr;
    };
    add_step_simplifications(all, steps[i].steps, [step_at](Scenario& scenario) {
      Step* step = step_at(scenario);
      return step != nullptr ? &step->steps : nullptr;
    });
    all.emplace_back([step_at](Scenario& scenario) {
      if (Step* step = step_at(scenario)) plainer_step(*step);
    });
    // Two at once also removes a lock together with its unlock.
    for (const std::size_t length : {2, 1}) {
      all.emplace_back([find, i, length](Scenario& scenario) {
        std::vector<Step>* list = find(scenario);
        if (list == nullptr || i + length > list->size() || length == list->size()) return;
        const auto first = list->begin() + static_cast<std::ptrdiff_t>(i);
        list->erase(first, first + static_cast<std::ptrdiff_t>(length));
      });
    }
  }
}

template <class Spec>
void add_removals(Simplifications& all, const Scenario& original,
                  std::vector<Spec> Scenario::*list) {
  for (std::size_t i = (original.*list).size(); i-- > 0;) {
    all.emplace_back([list, i](Scenario& scenario) {
      (scenario.*list).erase((scenario.*list).begin() + static_cast<std::ptrdiff_t>(i));
    });
  }
}

template <class Spec>
void add_trimmings(Simplifications& all, const Scenario& original,
                   std::vector<Spec> Scenario::*list) {
  for (const Spec& spec : original.*list) {
    const auto find = [list, name = spec.name](Scenario& scenario) -> Spec* {
      for (Spec& candidate : scenario.*list) {
        if (candidate.name == name) return &candidate;
      }
      return nullptr;
    };
    for (const bool front : {true, false}) {
      all.emplace_back([find, front](Scenario& scenario) {
        if (Spec* found = find(scenario)) halve_cpu_list(found->cpus, front);
      });
    }
    add_step_simplifications(all, spec.steps, [find](Scenario& scenario) {
      Spec* found = find(scenario);
      return found != nullptr ? &found->steps : nullptr;
    });
  }
}

// Key by key from their table, so that a new key needs nothing here. The version comes first in it,
// and is accepted once the keys and steps that need it are gone.
void add_default_restorers(Simplifications& all, const KernelConfig& kernel) {
  for (const auto& entry : kernel.behaviours) {
    all.emplace_back(
        [name = entry.first](Scenario& scenario) { scenario.kernel.behaviours.erase(name); });
  }
  for (std::size_t key = keys_to_read(kernel).size(); key-- > 0;) {
    all.emplace_back([key](Scenario& scenario) { restore_default(scenario.kernel, key); });
  }
  all.emplace_back([](Scenario& scenario) {
    for (TaskSpec& task : scenario.tasks) task.affinity.clear();
  });
  all.emplace_back([](Scenario& scenario) { scenario.misuse = false; });
  all.emplace_back([](Scenario& scenario) { scenario.kernel.fanout = scenario.machine.word_bits; });
  all.emplace_back([](Scenario& scenario) {
    scenario.machine = {.cpus = scenario.machine.cpus, .possible_cpus = scenario.machine.cpus};
  });
}

}  // namespace

std::vector<Simplification> simplifications_of(const Scenario& scenario) {
  Simplifications all;
  for (const std::int64_t cpus : {std::int64_t{1}, std::int64_t{2}, std::int64_t{3},
                                  scenario.machine.cpus / 2, scenario.machine.cpus - 1}) {
    all.emplace_back([cpus](Scenario& candidate) {
      if (cpus > 0 && cpus < candidate.machine.cpus) keep_cpus(candidate, cpus);
    });
  }
  all.emplace_back([](Scenario& candidate) { candidate.perturb.reset(); });
  all.emplace_back([](Scenario& candidate) { candidate.ordering = false; });
  add_removals(all, scenario, &Scenario::faults);
  add_removals(all, scenario, &Scenario::interrupts);
  add_removals(all, scenario, &Scenario::tasks);
  all.emplace_back([](Scenario& candidate) {
    if (candidate.duration)
      candidate.duration = milliseconds((*candidate.duration / milliseconds(1) + 1) / 2);
  });
  add_default_restorers(all, scenario.kernel);
  add_trimmings(all, scenario, &Scenario::tasks);
  add_trimmings(all, scenario, &Scenario::interrupts);
  return all;
}

}  // namespace rcusim::torture
