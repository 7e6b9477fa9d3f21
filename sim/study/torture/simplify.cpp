#include "sim/study/torture/simplify.hpp"

#include <algorithm>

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
  scenario.kernel.kthread_cpu %= cpus;
  fold(scenario.kernel.rcu_nocbs);
  fold(scenario.kernel.nohz_full);
  for (TaskSpec& task : scenario.tasks) {
    fold(task.cpus);
    for_cpu_lists_in(task.steps, fold);
  }
  for (InterruptSpec& interrupt : scenario.interrupts) fold(interrupt.cpus);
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

// One simplification that restores the defaults of all these keys.
template <auto... Keys>
void restore_defaults(Scenario& scenario) {
  const KernelConfig defaults;
  ((scenario.kernel.*Keys = defaults.*Keys), ...);
}

void add_default_restorers(Simplifications& all) {
  using K = KernelConfig;
  all.insert(all.end(),
             {restore_defaults<&K::nohz_full>,
              restore_defaults<&K::rcu_nocbs>,
              restore_defaults<&K::rcu_nocb_poll>,
              restore_defaults<&K::rcu_nocb_gp_stride>,
              restore_defaults<&K::nocb_nobypass_lim_per_jiffy>,
              restore_defaults<&K::nohz>,
              restore_defaults<&K::skew_tick>,
              restore_defaults<&K::flavors>,
              restore_defaults<&K::hotplug>,
              restore_defaults<&K::preempt>,
              restore_defaults<&K::fast_no_hz, &K::rcu_idle_lazy_gp_delay>,
              restore_defaults<&K::boost, &K::boost_delay>,
              restore_defaults<&K::use_softirq>,
              restore_defaults<&K::kthread_prio>,
              restore_defaults<&K::kthread_cpu>,
              restore_defaults<&K::rcu_expedited, &K::rcu_normal>,
              restore_defaults<&K::initial_gp_seq, &K::gpwrap_lag>,
              restore_defaults<&K::blimit, &K::qhimark, &K::qlowmark, &K::rcu_resched_ns>,
              restore_defaults<&K::gp_preinit_delay>,
              restore_defaults<&K::gp_init_delay>,
              restore_defaults<&K::gp_cleanup_delay>,
              restore_defaults<&K::jiffies_till_first_fqs>,
              restore_defaults<&K::jiffies_till_next_fqs>,
              restore_defaults<&K::jiffies_till_sched_qs, &K::rcu_kick_kthreads>,
              restore_defaults<&K::rcu_cpu_stall_timeout>,
              restore_defaults<&K::fanout_exact>,
              restore_defaults<&K::fanout_leaf>,
              restore_defaults<&K::hz>});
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
  add_removals(all, scenario, &Scenario::interrupts);
  add_removals(all, scenario, &Scenario::tasks);
  all.emplace_back([](Scenario& candidate) {
    if (candidate.duration)
      candidate.duration = milliseconds((*candidate.duration / milliseconds(1) + 1) / 2);
  });
  add_default_restorers(all);
  add_trimmings(all, scenario, &Scenario::tasks);
  add_trimmings(all, scenario, &Scenario::interrupts);
  return all;
}

}  // namespace rcusim::torture
