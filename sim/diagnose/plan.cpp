#include "sim/diagnose/plan.hpp"

#include <algorithm>

#include "core/versions/behaviours.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::int64_t shortest_timeout = 3;
constexpr std::int64_t longest_timeout = 300;
/// For a warning that does not give its age.
constexpr std::int64_t stand_in_seconds = 21;

bool lets_ticks_in(CpuFault fault) {
  return fault == CpuFault::none || fault == CpuFault::loop || fault == CpuFault::softirq_loop ||
         fault == CpuFault::storm_without_softirqs;
}

/// Gives each part to the CPU that had it in the log, or else to one that is free.
void cast_cpus(Plan& plan, Scenario& scenario, const Symptoms& symptoms, const Theory& theory) {
  std::vector<CpuId> taken;
  const auto is_free = [&](CpuId cpu) {
    return symptoms.find(cpu) == nullptr && std::ranges::count(taken, cpu) == 0;
  };
  const auto take = [&](std::optional<CpuId> wanted) {
    CpuId cpu = wanted && *wanted >= 0 && is_free(*wanted) ? *wanted : 0;
    while (!is_free(cpu)) ++cpu;
    scenario.machine.cpus = std::max<std::int64_t>(scenario.machine.cpus, cpu + 1);
    scenario.machine.possible_cpus =
        std::max(scenario.machine.possible_cpus, scenario.machine.cpus);
    return taken.emplace_back(cpu);
  };
  const CpuId logged_kthread =
      symptoms.starvation ? symptoms.starvation->cpu.value_or(no_cpu) : no_cpu;
  const auto logged_kthread_or = [&](CpuId other) {
    return logged_kthread != no_cpu ? logged_kthread : other;
  };
  const CpuSymptoms* chief = symptoms.chief();
  const bool self = symptoms.kind == "self";
  plan.detector = self ? symptoms.cpus.front().cpu : take(symptoms.detected_by);
  plan.culprit = chief != nullptr               ? chief->cpu
                 : theory.cpu != CpuFault::none ? take(logged_kthread)
                                                : plan.detector;

  const auto idle_named = std::ranges::find_if(symptoms.cpus, [&](const CpuSymptoms& cpu) {
    return !cpu.busy() && logged_kthread_or(cpu.cpu) == cpu.cpu;
  });
  const bool stays_with_detector = !self && logged_kthread_or(plan.detector) == plan.detector;
  if (theory.kthread == KthreadFault::shares_the_cpu) {
    plan.kthread = plan.culprit;
  } else if (theory.kthread == KthreadFault::lost_timer) {
    plan.kthread = idle_named != symptoms.cpus.end() ? idle_named->cpu : take(logged_kthread);
  } else if (theory.kthread == KthreadFault::machine_paused) {
    plan.kthread = logged_kthread_or(plan.detector);
    if (symptoms.find(plan.kthread) != nullptr && symptoms.find(plan.kthread)->busy())
      plan.kthread = take({});
  } else {
    plan.kthread = stays_with_detector ? plan.detector : take(logged_kthread);
  }
  // Callbacks keep a CPU's tick going, and without a tick it would detect nothing.
  plan.updater = self && chief != nullptr ? plan.kthread : plan.detector;
  if (theory.reader != ReaderFault::none) {
    const bool needs_own_cpu =
        theory.reader != ReaderFault::sleeps || theory.kthread != KthreadFault::none;
    const CpuId wanted = symptoms.tasks.front().cpu;
    plan.reader = needs_own_cpu || symptoms.find(wanted) != nullptr ? take(wanted) : wanted;
  }
  const bool stops_at_once = theory.kthread == KthreadFault::outranked && !plan.scans_run;
  if (symptoms.cpus.empty() && symptoms.tasks.empty() && !stops_at_once) plan.spare = take({});
  scenario.kernel.kthread_cpu = plan.kthread;
}

/// The log's warning is made the first one, unless it is older than any timeout can be.
void set_normal_timeout(Plan& plan, KernelConfig& kernel, const Symptoms& symptoms) {
  std::int64_t repeats = 0;
  while (plan.age / kernel.hz / (3 * repeats + 1) > longest_timeout) ++repeats;
  const Jiffies between = 3 * repeats + (symptoms.kind == "other" ? 2 * (repeats + 1) : 0);
  kernel.rcu_cpu_stall_timeout =
      std::clamp((plan.age + plan.age / 200) / kernel.hz / (3 * repeats + 1), shortest_timeout,
                 longest_timeout);
  plan.due = (3 * repeats + 1) * kernel.rcu_cpu_stall_timeout * kernel.hz + between;
  plan.age = std::max(plan.age, plan.due);
}

void set_expedited_timeout(Plan& plan, KernelConfig& kernel) {
  plan.age = std::max<Jiffies>(plan.age, 3);
  plan.margin += plan.age / 7;  // The timer wheel rounds up by as much as an eighth.
  const Jiffies timeout = std::min(plan.age - 1, longest_timeout * kernel.hz);
  kernel.rcu_cpu_stall_timeout = std::clamp(timeout / kernel.hz, shortest_timeout, longest_timeout);
  plan.due = kernel.rcu_cpu_stall_timeout * kernel.hz;
  const Behaviours behaviour = behaviours_of(kernel);
  constexpr std::int64_t early_cap = 21;
  if (behaviour.exp_stall_timeout && !behaviour.exp_stall_timeout_uncapped &&
      kernel.rcu_cpu_stall_timeout > early_cap) {
    kernel.behaviours["exp_stall_timeout_uncapped"] = true;
  }
  if (timeout >= shortest_timeout * kernel.hz) return;
  if (!behaviour.exp_stall_timeout) kernel.behaviours["exp_stall_timeout"] = true;
  kernel.rcu_cpu_stall_timeout = KernelConfig().rcu_cpu_stall_timeout;
  kernel.rcu_exp_cpu_stall_timeout = timeout * 1000 / kernel.hz;
  plan.due = timeout;
}

Jiffies kthread_worked(const Plan& plan, const Symptoms& symptoms) {
  return symptoms.starvation
             ? std::clamp<Jiffies>(plan.age - symptoms.starvation->length, 0, plan.due - 3)
             : 0;
}

/// The grace period starts late enough for an earlier one, where one is needed, to be over.
void time_start(Plan& plan, const Scenario& scenario, const Symptoms& symptoms, Nudge nudge) {
  const KernelConfig& kernel = scenario.kernel;
  plan.earlier_period = std::ranges::any_of(symptoms.cpus, [](const CpuSymptoms& cpu) {
    return cpu.behind || cpu.probe == ProbeFate::not_sent;
  });
  Jiffies first = 3 + nudge.start_later;
  if (plan.earlier_period) {
    const Jiffies scan = kernel.jiffies_till_next_fqs.value_or(
        default_scan_interval(kernel.hz, scenario.machine.possible_cpus));
    first += 6 * (Plan::reporting_time + scan);
  }
  plan.start = plan.jiffy * first + plan.jiffy / 4;
}

/// The fault begins when the log's counts stopped: the culprit's ticks, or the kthread's work.
void time_faults(Plan& plan, KernelConfig& kernel, const Symptoms& symptoms, const Theory& theory) {
  const CpuSymptoms* chief = symptoms.chief();
  Jiffies stops = plan.scans_run ? kthread_worked(plan, symptoms) : 0;
  // The CPUs that are not named need time to report before anything stops them, and before a scan.
  const bool strikes_unnamed =
      theory.kthread == KthreadFault::machine_paused ||
      (theory.kthread != KthreadFault::none && theory.kthread != KthreadFault::outranked &&
       symptoms.find(plan.kthread) == nullptr);
  if (!plan.scans_run && strikes_unnamed &&
      (symptoms.kind == "other" || theory.kthread == KthreadFault::shares_the_cpu)) {
    stops = Plan::reporting_time;
    kernel.jiffies_till_first_fqs = 2 * Plan::reporting_time;
  }
  plan.kthread_stops = plan.at(stops);

  const bool counts_ticks = chief != nullptr && chief->ticks > 0 && !lets_ticks_in(theory.cpu);
  // Ticks that came to the end are evidence against the theory, and not a matter of timing.
  plan.onset =
      counts_ticks ? plan.at(std::min(*chief->ticks - 1, plan.age / 2 - 4)) : plan.before_start();
  if (theory.kthread == KthreadFault::shares_the_cpu) plan.onset = plan.kthread_stops;
  // It is a softirq that notices the grace period.
  const bool stops_softirqs =
      theory.cpu == CpuFault::softirq_loop || theory.cpu == CpuFault::storm_without_softirqs;
  if (stops_softirqs && chief != nullptr && chief->ticks &&
      theory.kthread != KthreadFault::shares_the_cpu)
    plan.onset = std::max(plan.onset, plan.at(1));
}

}  // namespace

Plan make_plan(Scenario& scenario, const Symptoms& symptoms, const Theory& theory, Nudge nudge) {
  KernelConfig& kernel = scenario.kernel;
  Plan plan{.jiffy = tick_period(kernel.hz),
            .age = symptoms.age.value_or(stand_in_seconds * kernel.hz)};
  time_start(plan, scenario, symptoms, nudge);
  plan.margin = 6 + plan.age / 100;  // Ticks make a culprit's work take a little longer.
  if (symptoms.kind == "tasks") {
    // Its usual ten minutes would show nothing more. It looks once a second, after two grace
    // periods.
    kernel.rcu_task_stall_timeout = shortest_timeout * kernel.hz;
    plan.due = plan.age = (shortest_timeout + 2) * kernel.hz;
  } else if (symptoms.kind == "expedited") {
    set_expedited_timeout(plan, kernel);
  } else {
    set_normal_timeout(plan, kernel, symptoms);
  }
  // A single scan would clear the idle CPUs that are named.
  plan.scans_run = kthread_worked(plan, symptoms) > 2 * Plan::reporting_time + 2 &&
                   symptoms.scans != 0 && std::ranges::all_of(symptoms.cpus, &CpuSymptoms::busy);
  cast_cpus(plan, scenario, symptoms, theory);
  // A CPU on which the kthread goes on running soon reports, and would not be named.
  if (symptoms.find(plan.kthread) != nullptr) plan.scans_run = false;
  time_faults(plan, kernel, symptoms, theory);

  const bool self = symptoms.kind == "self";
  if (self && !lets_ticks_in(theory.cpu)) plan.relief = plan.at(plan.age);
  if (theory.kthread == KthreadFault::machine_paused) {
    plan.pause_from = plan.kthread_stops;
  } else if (nudge.hold_back || (symptoms.is_normal() && plan.age - plan.due > plan.age / 100)) {
    plan.pause_from = plan.at(plan.due - 4);
  }
  // A culprit that has ticked throughout, and is reported by another, missed its turn by chance.
  const CpuSymptoms* chief = symptoms.chief();
  const bool missed_its_turn = symptoms.kind == "other" && lets_ticks_in(theory.cpu) &&
                               chief != nullptr &&
                               (chief->ticks > plan.age / 2 || chief->reported_itself);
  plan.silence_others = plan.relief || missed_its_turn;
  // Jiffies stand still with the CPU that keeps time, so that one must be the last to be paused.
  plan.timekeeper = plan.pause_from || plan.silence_others ? plan.detector : plan.updater;
  return plan;
}

}  // namespace rcusim::diagnose
