#include "sim/diagnose/staging.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/versions/behaviours.hpp"
#include "sim/diagnose/plan.hpp"
#include "sim/scenario/cpu_list.hpp"

namespace rcusim::diagnose {
namespace {

Step timed_step(StepKind kind, Nanos length) {
  return {.kind = kind, .duration = {.value = length}};
}
Step section_step(StepKind kind, std::vector<Step> inside) {
  return {.kind = kind, .steps = std::move(inside)};
}
Step busy_section(StepKind kind, Nanos length) {
  return section_step(kind, {timed_step(StepKind::kernel, length)});
}

class Stager {
 public:
  Stager(const Scenario& base, const Symptoms& symptoms, const Theory& theory, Nudge nudge)
      : symptoms_(symptoms),
        theory_(theory),
        staged_{base},
        plan_(make_plan(staged_.scenario, symptoms, theory, nudge)) {}

  Staged build() {
    scenario_.duration = plan_.end();
    staged_.cost = theory_.kthread == KthreadFault::machine_paused
                       ? 0
                       : plan_.age * (3 + scenario_.machine.cpus / 64);
    add_cpu_fault();
    add_readers();
    add_kthread_fault();
    add_other_cpus();
    add_updater();
    time_the_warning();
    comment(
        "{}",
        symptoms_.kind == "tasks"
            ? "The timeout is shortened from ten minutes to a few seconds."
            : "The timeout is chosen to give the log's age, so it may differ from the real one.");
    return std::move(staged_);
  }

 private:
  template <class... Args>
  void comment(fmt::format_string<Args...> format, Args&&... args) {
    staged_.comments.push_back(fmt::format(format, std::forward<Args>(args)...));
  }
  void add_task(std::string name, CpuList cpus, Nanos start, std::vector<Step> steps,
                std::int64_t priority = 0) {
    if (cpus.empty()) return;
    scenario_.tasks.push_back(
        {std::move(name), std::move(cpus), priority, 1, start, std::move(steps)});
  }
  void add_fault(FaultKind kind, CpuList cpus, Nanos start, std::optional<Nanos> end) {
    if (cpus.empty() || (end && *end <= start)) return;
    if (std::ssize(cpus) == scenario_.machine.cpus) cpus.clear();
    scenario_.faults.push_back(
        {kind, std::move(cpus), start, end ? std::optional(*end - start) : std::nullopt});
  }
  template <class Wanted>
  CpuList cpus_where(const Wanted& wanted) const {
    CpuList cpus;
    for (CpuId cpu = 0; cpu < scenario_.machine.cpus; ++cpu) {
      if (wanted(cpu)) cpus.push_back(cpu);
    }
    return cpus;
  }

  void add_storm(Starves starves, std::string_view lost) {
    const Nanos gap = plan_.jiffy;
    scenario_.interrupts.push_back({.name = "storm",
                                    .cpus = {plan_.culprit},
                                    .every = {.value = gap},
                                    .steps = {timed_step(StepKind::kernel, gap)},
                                    .start = plan_.onset,
                                    .end = plan_.relief,
                                    .starves = starves});
    comment("\"storm\" leaves CPU {} no room for {}.", plan_.culprit, lost);
  }

  // Until the fault begins, the culprit must not pass a quiescent state, or it would not be named.
  void add_cpu_fault() {
    if (theory_.cpu == CpuFault::none) return;
    const CpuList culprit{plan_.culprit};
    // The kthread needs a CPU that it shares until it has started the grace period.
    const Nanos start = theory_.kthread == KthreadFault::shares_the_cpu
                            ? plan_.onset
                            : std::min(plan_.onset, plan_.before_start());
    const Nanos rest = plan_.end() - plan_.onset;
    std::vector<Step> steps;
    if (start < plan_.onset) steps.push_back(timed_step(StepKind::kernel, plan_.onset - start));
    if (theory_.cpu == CpuFault::irqs_off) {
      steps.push_back(
          busy_section(StepKind::irqs_off, plan_.relief.value_or(plan_.end()) - plan_.onset));
      if (plan_.relief) steps.push_back(timed_step(StepKind::kernel, plan_.end() - *plan_.relief));
    } else {
      steps.push_back(theory_.cpu == CpuFault::softirq_loop ? busy_section(StepKind::bh_off, rest)
                                                            : timed_step(StepKind::kernel, rest));
    }
    const bool one_section = steps.size() == 1 && steps.front().kind != StepKind::kernel;
    add_task("culprit", culprit, start,
             {one_section ? steps.front() : section_step(StepKind::preempt_off, steps)});
    switch (theory_.cpu) {
      case CpuFault::irqs_off:
        return comment("\"culprit\" keeps interrupts off on CPU {}.", plan_.culprit);
      case CpuFault::loop:
        return comment("\"culprit\" stays in the kernel on CPU {}, with interrupts on.",
                       plan_.culprit);
      case CpuFault::softirq_loop:
        return comment(
            "\"culprit\" loops on CPU {} with softirqs held off, as a softirq handler would.",
            plan_.culprit);
      case CpuFault::tickless_loop:
        scenario_.kernel.nohz_full = culprit;
        if (!behaviours_of(scenario_.kernel).forced_tick) {
          add_fault(FaultKind::lost_timer, culprit, plan_.onset, std::nullopt);
          comment(
              "The model restarts a tick that this version left stopped, so a fault keeps it "
              "away.");
        }
        return comment(
            "\"culprit\" stays in the kernel on CPU {}, whose tick nohz_full has stopped.",
            plan_.culprit);
      case CpuFault::storm_without_softirqs:
        return add_storm(Starves::softirqs, "tasks or softirqs");
      case CpuFault::storm_without_tick:
        return add_storm(Starves::tick, "tasks, softirqs or the tick");
      case CpuFault::storm_without_ipis: return add_storm(Starves::interrupts, "anything else");
      case CpuFault::lost_tick:
        add_fault(FaultKind::lost_timer, culprit, plan_.onset, plan_.relief);
        return comment("CPU {} is busy, and its tick does not come.", plan_.culprit);
      case CpuFault::paused:
        add_fault(FaultKind::pause, culprit, plan_.onset, plan_.relief);
        return comment("CPU {} is frozen, as a virtual CPU is while its host runs something else.",
                       plan_.culprit);
      case CpuFault::none: return;
    }
  }

  void add_readers() {
    if (theory_.reader == ReaderFault::none) return;
    const CpuList cpu{plan_.reader};
    const bool sleeps = theory_.reader == ReaderFault::sleeps;
    const Step inside = timed_step(sleeps ? StepKind::sleep : StepKind::kernel, plan_.end());
    scenario_.misuse = sleeps;
    add_task("reader", cpu, plan_.start - plan_.jiffy,
             {symptoms_.kind == "tasks" ? inside : section_step(StepKind::read, {inside})});
    if (theory_.reader == ReaderFault::preempted) {
      add_task("preemptor", cpu, plan_.before_start(), {timed_step(StepKind::user, plan_.end())},
               50);
      comment("\"preemptor\" is a real-time task that keeps \"reader\" from CPU {}.", plan_.reader);
    } else if (sleeps) {
      comment("\"reader\" blocks inside its critical section, which only \"misuse\" allows.");
    } else if (symptoms_.kind == "tasks") {
      comment("\"reader\" stays in the kernel on CPU {} and never sleeps.", plan_.reader);
    } else {
      // RCU lists a reader once it has been switched out, however briefly.
      add_task("passer-by", cpu, plan_.before_start(),
               {timed_step(StepKind::user, microseconds(10))}, 1);
      comment(
          "\"reader\" loops on CPU {}. \"passer-by\" preempts it once, so it is named as a task.",
          plan_.reader);
    }
  }

  /// An idle CPU hands its timers to a busy one, which would hide a lost timer or lose a good one.
  bool needs_sleeper() const {
    const bool timer_matters = theory_.kthread == KthreadFault::lost_timer ||
                               (theory_.kthread == KthreadFault::outranked && plan_.scans_run);
    return timer_matters && plan_.kthread != plan_.updater;
  }

  void add_kthread_fault() {
    const CpuList cpu{plan_.kthread};
    if (needs_sleeper()) {
      add_task("sleeper", cpu, plan_.before_start(), {{.kind = StepKind::call_rcu}});
      comment(
          "The callback of \"sleeper\" keeps CPU {} ticking, so no other takes its timers over.",
          plan_.kthread);
    }
    switch (theory_.kthread) {
      case KthreadFault::none: return;
      case KthreadFault::shares_the_cpu:
        return comment("The grace-period kthread is stuck on the same CPU.");
      case KthreadFault::outranked:
        add_task("hog", cpu, plan_.kthread_stops, {timed_step(StepKind::user, plan_.end())}, 99);
        return comment(
            "\"hog\" is a real-time task that keeps the grace-period kthread from CPU {}.",
            plan_.kthread);
      case KthreadFault::lost_timer:
        add_fault(
            FaultKind::lost_timer, cpu, plan_.kthread_stops,
            plan_.kthread == plan_.detector ? std::optional(plan_.at(plan_.age)) : std::nullopt);
        return comment("CPU {} loses the timer interrupt that would wake the grace-period kthread.",
                       plan_.kthread);
      case KthreadFault::machine_paused:
        return comment("The whole machine is paused while its clock runs on.");
    }
  }

  void add_other_cpus() {
    const CpuList stuck = cpus_where([&](CpuId cpu) {
      const CpuSymptoms* named = symptoms_.find(cpu);
      return named != nullptr && named->busy() && cpu != plan_.culprit;
    });
    add_task("also-stuck", stuck, plan_.before_start(),
             {busy_section(StepKind::irqs_off, plan_.end())});
    if (!stuck.empty())
      comment("\"also-stuck\" stands in for whatever holds the other busy CPUs that are named.");
    if (theory_.kthread == KthreadFault::none) return;

    const Step hold = busy_section(StepKind::preempt_off,
                                   plan_.kthread_stops + plan_.jiffy - plan_.before_start());
    const Step report = timed_step(StepKind::user, plan_.jiffy * Plan::reporting_time);
    if (plan_.spare) {
      add_task("slow", {*plan_.spare}, plan_.before_start(), {hold, report});
      comment("\"slow\" keeps the grace period going until the kthread stops.");
    }
    if (plan_.scans_run || symptoms_.kind != "other") return;

    // Without scans, an idle CPU is never found to be idle. One that is not named has to report.
    const CpuList rest = cpus_where([&](CpuId cpu) {
      const bool reads = cpu == plan_.reader && theory_.reader != ReaderFault::none &&
                         theory_.reader != ReaderFault::sleeps;
      return symptoms_.find(cpu) == nullptr && cpu != plan_.updater && cpu != plan_.spare && !reads;
    });
    add_task("bystander", rest, plan_.at(0), {report});
    if (!rest.empty())
      comment(
          "Each \"bystander\" runs long enough to report. The CPUs left idle cannot, without a "
          "scan.");
  }

  Step request() const {
    if (symptoms_.kind == "expedited") return {.kind = StepKind::synchronize_rcu_expedited};
    if (symptoms_.kind == "tasks") return {.kind = StepKind::synchronize_rcu_tasks};

    // They must all be queued before the next tick.
    const std::int64_t most = plan_.jiffy / 5 / (scenario_.machine.costs.call_rcu * 2);
    return {.kind = StepKind::call_rcu,
            .count = std::clamp<std::int64_t>(
                symptoms_.queued.value_or(1) - (needs_sleeper() ? 1 : 0), 1, most)};
  }

  // The first CPU to tick gets the duty of advancing jiffies, and callbacks keep its tick going.
  void add_updater() {
    comment("\"updater\" needs the grace period.");
    if (!symptoms_.is_normal())
      return add_task("updater", {plan_.updater}, plan_.start, {request()});
    const Nanos from = plan_.start - plan_.jiffy * 3;
    const Step head_start = timed_step(StepKind::user, plan_.before_start() - from);
    const bool keeps_time = plan_.timekeeper == plan_.updater;
    std::vector<Step> steps{request()};
    if (keeps_time) steps.insert(steps.begin(), head_start);
    // Without scans, it takes a tick in user mode to report.
    if (theory_.kthread != KthreadFault::none && symptoms_.find(plan_.updater) == nullptr) {
      steps.push_back(timed_step(StepKind::sleep, plan_.jiffy));
      steps.push_back(timed_step(StepKind::user, plan_.jiffy * Plan::reporting_time));
    }
    add_task("updater", {plan_.updater}, keeps_time ? from : plan_.before_start(), steps);
    if (!keeps_time) add_task("timekeeper", {plan_.timekeeper}, from, {head_start});
    comment("CPU {} is the first to run, so it is the one that advances jiffies.",
            plan_.timekeeper);
    if (!plan_.earlier_period) return;
    add_task("earlier", {plan_.updater}, {}, {{.kind = StepKind::call_rcu}});
    comment("\"earlier\" runs a grace period first, which idle CPUs miss.");
  }

  // The first CPU to tick after the timeout prints the warning, so pauses decide who and when.
  void time_the_warning() {
    const auto others = cpus_where([&](CpuId cpu) { return cpu != plan_.detector; });
    if (plan_.pause_from) {
      add_fault(FaultKind::pause, {plan_.detector}, *plan_.pause_from, plan_.at(plan_.age));
      add_fault(FaultKind::pause, others, *plan_.pause_from,
                symptoms_.is_normal() ? std::nullopt : std::optional(plan_.at(plan_.age)));
      if (theory_.kthread != KthreadFault::machine_paused)
        comment("A short pause makes the warning as late as the log's.");
    } else if (plan_.silence_others) {
      add_fault(FaultKind::pause, others, plan_.at(plan_.due - 4), std::nullopt);
      comment("The other CPUs pause at the end, so that CPU {} prints the warning.",
              plan_.detector);
    }
  }

  const Symptoms& symptoms_;
  const Theory& theory_;
  Staged staged_;
  Scenario& scenario_ = staged_.scenario;
  Plan plan_;
};

}  // namespace

Staged stage(const Scenario& base, const Symptoms& symptoms, const Theory& theory, Nudge nudge) {
  return Stager(base, symptoms, theory, nudge).build();
}

}  // namespace rcusim::diagnose
