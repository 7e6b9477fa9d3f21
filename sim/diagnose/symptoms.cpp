#include "sim/diagnose/symptoms.hpp"

#include <algorithm>

namespace rcusim::diagnose {
namespace {

/// Larger counts are damage. The bound keeps sums and products of them inside 64 bits.
constexpr std::int64_t largest_count = std::int64_t{1} << 31;
/// Stacks are looked up for no more culprits than anyone would read about.
constexpr std::size_t most_stacks_read = 64;

std::int64_t bounded_count(std::int64_t printed) {
  return std::clamp<std::int64_t>(printed, 0, largest_count);
}

/// `idle=` has a counter and two depths. A task adds a huge number to the first depth up to Linux
/// 4.15, and to the second since. Each interrupt adds one to the first, or since then two to the
/// second.
void decode_nesting(const StallReport::Cpu& cpu, bool reported_itself, CpuSymptoms& symptoms) {
  constexpr std::int64_t huge = 1 << 20;
  const bool old_task = cpu.nesting >= huge;
  const bool task = old_task || cpu.nmi_nesting >= huge;
  const std::int64_t depth = old_task ? cpu.nesting & 0xff
                             : task   ? (cpu.nmi_nesting & 0xff) / 2
                                      : (cpu.nesting & 0xff) + ((cpu.nmi_nesting & 0xff) + 1) / 2;
  symptoms.in_interrupt = depth > (reported_itself ? 1 : 0);
  symptoms.idle = !task && !symptoms.in_interrupt;
}

CpuSymptoms cpu_symptoms(const StallReport& report, const StallReport::Cpu& cpu) {
  CpuSymptoms symptoms{.cpu = cpu.cpu, .exp_ipi_ran = cpu.exp_deferred};
  if (report.kind == "expedited") return symptoms;
  symptoms.cputime = cpu.cputime;
  if (cpu.known.has(StallField::idle)) decode_nesting(cpu, report.kind == "self", symptoms);
  if (cpu.false_positive) symptoms.idle = true;
  if (cpu.known.has(StallField::lag)) {
    symptoms.behind = cpu.gps_behind != 0;
    if (!symptoms.behind) symptoms.ticks = bounded_count(cpu.ticks_this_gp);
  }
  if (cpu.known.has(StallField::probe)) {
    symptoms.probe = cpu.probe_pending    ? ProbeFate::unanswered
                     : cpu.probe_age == 0 ? ProbeFate::answered
                                          : ProbeFate::not_sent;
  }
  if (cpu.known.has(StallField::softirqs)) {
    symptoms.softirqs = static_cast<std::uint32_t>(cpu.softirqs) -
                        static_cast<std::uint32_t>(cpu.softirqs_at_start);
  }
  return symptoms;
}

std::optional<Starvation> printed_starvation(const StallReport& report) {
  if (!report.kthread.starved && !report.late_timer) return std::nullopt;
  Starvation starvation{bounded_count(report.kthread.starved ? report.starved_jiffies()
                                                             : report.late_timer->overdue)};
  if (report.known.has(StallField::kthread_state)) starvation.runnable = report.kthread.runnable;
  // The report of a late timer means only that the kthread is on no run queue.
  starvation.half_woken = report.late_timer && starvation.runnable == true;
  if (report.late_timer && !starvation.runnable) starvation.runnable = false;
  if (report.late_timer && report.late_timer->cpu != no_cpu)
    starvation.cpu = report.late_timer->cpu;
  if (report.known.has(StallField::kthread_cpu)) starvation.cpu = report.kthread.cpu;
  return starvation;
}

/// Waiting for a stuck CPU to answer an NMI takes ten seconds, and a slow console can take more.
/// The kthread then waits for a lock or a timer of the printing CPU, and is called starved.
bool is_starved_by_the_dump(const Warning& warning, const Symptoms& symptoms, std::int64_t hz) {
  const Jiffies length = symptoms.starvation->length;
  if (symptoms.kind != "other" || symptoms.chief() == nullptr) return false;
  if (warning.time && warning.starvation_time && *warning.starvation_time > *warning.time) {
    const Jiffies printing = (*warning.starvation_time - *warning.time) / tick_period(hz);
    return printing > hz && length - printing < 2 * hz;
  }
  return symptoms.chief()->probe == ProbeFate::unanswered && length >= 9 * hz && length <= 11 * hz;
}

void add_stacks(Symptoms& symptoms, const Episode& episode) {
  std::size_t looked_up = 0;
  for (CpuSymptoms& cpu : symptoms.cpus) {
    if (cpu.idle == true && looked_up > 0) continue;
    if (++looked_up > most_stacks_read) break;
    cpu.stack = stack_of_cpu(episode, cpu.cpu);
    cpu.reported_itself = std::ranges::any_of(episode, [&](const Warning* warning) {
      if (warning->report.kind != "self") return false;
      const auto named = named_cpus(warning->report);
      return !named.empty() && named.front()->cpu == cpu.cpu;
    });
    if (!cpu.idle && cpu.stack && symptoms.is_normal())
      cpu.idle = cpu.stack->context == StackReading::Context::idle;
  }
  for (TaskSymptoms& task : symptoms.tasks) {
    if (++looked_up > 2 * most_stacks_read) break;
    task.stack = stack_of_task(episode, task.pid);
  }
  if (symptoms.starvation && symptoms.starvation->cpu) {
    symptoms.starvation->stack = stack_of_cpu(episode, *symptoms.starvation->cpu);
  }
  // With nobody to blame, older kernels dump the task that the warning interrupted.
  const std::vector<Stack>& stacks = episode.front()->stacks;
  if (stacks.empty() || stacks.front().of_kthread) return;
  if (StackReading first = read_stack(stacks.front()); first.dumped_itself)
    symptoms.detector_stack = std::move(first);
}

/// A warning that blames nobody, or only idle CPUs, shows what is wrong by that alone.
void explain_missing_culprit(Symptoms& symptoms, const Warning& warning, std::int64_t hz) {
  const StallReport& report = warning.report;
  if (!symptoms.is_normal() || symptoms.chief() != nullptr || !symptoms.tasks.empty()) return;
  std::optional<Jiffies> inactive;
  if (report.known.has(StallField::kthread_activity)) {
    inactive = bounded_count(
        static_cast<Jiffies>(static_cast<std::uint64_t>(report.now) -
                             static_cast<std::uint64_t>(report.kthread.last_activity)));
  }
  const bool kthread_at_work = inactive && *inactive <= 2 * hz && !symptoms.starvation;
  if (warning.lists_tasks || kthread_at_work) {
    symptoms.tasks.push_back({.cpu = report.nodes.empty() ? 0 : report.nodes.front().grplo});
  } else if (!symptoms.starvation) {
    symptoms.starvation = {.length = inactive.value_or(symptoms.age.value_or(largest_count)),
                           .printed = false};
  }
}

/// If the CPU's own line is lost, a dump still says which it was.
void recover_lost_cpu(Symptoms& symptoms, const Warning& warning) {
  const StallReport& report = warning.report;
  if (!report.nodes.empty() || report.kind == "tasks") return;
  const bool blames_nobody = report.ended_meanwhile ||
                             report.known.has(StallField::kthread_activity) ||
                             report.kthread.starved || report.late_timer;
  const auto dump = std::ranges::find_if(warning.stacks, [&](const Stack& stack) {
    return stack.cpu && (report.kind == "self" || stack.cpu != report.detected_by);
  });
  if (report.kind == "self") {
    symptoms.cpus.push_back({.cpu = dump != warning.stacks.end() ? *dump->cpu : 0});
  } else if (dump != warning.stacks.end() && !blames_nobody) {
    symptoms.cpus.push_back({.cpu = *dump->cpu});
  }
}

}  // namespace

const CpuSymptoms* Symptoms::chief() const {
  const auto guilt = [&](const CpuSymptoms& cpu) {
    if (!cpu.busy()) return 0;
    if (starvation && starvation->cpu == cpu.cpu) return 3;
    return cpu.probe == ProbeFate::unanswered ? 2 : 1;
  };
  const auto worst = std::ranges::max_element(cpus, {}, guilt);
  return worst != cpus.end() && worst->busy() ? &*worst : nullptr;
}

const CpuSymptoms* Symptoms::find(CpuId cpu) const {
  const auto found = std::ranges::lower_bound(cpus, cpu, {}, &CpuSymptoms::cpu);
  return found != cpus.end() && found->cpu == cpu ? &*found : nullptr;
}

const StackReading* Symptoms::culprit_stack() const {
  const auto useful = [](const std::optional<StackReading>& stack) {
    return stack && !stack->top.empty() ? &*stack : nullptr;
  };
  if (const CpuSymptoms* cpu = chief()) return useful(cpu->stack);
  if (!tasks.empty()) return useful(tasks.front().stack);
  if (starvation && starvation->stack) return useful(starvation->stack);
  return cpus.empty() ? useful(detector_stack) : nullptr;
}

CpuList Symptoms::cpu_list() const {
  CpuList list;
  for (const CpuSymptoms& cpu : cpus) list.push_back(cpu.cpu);
  return list;
}

Symptoms symptoms_of(const StallReport& report, bool inspects_tasks) {
  Symptoms symptoms{.kind = report.kind, .detected_by = report.detected_by};
  if (report.known.has(StallField::age) && report.kind != "tasks")
    symptoms.age = bounded_count(report.age);
  if (report.known.has(StallField::gp_seq) && symptoms.is_normal()) symptoms.gp_seq = report.gp_seq;
  if (report.known.has(StallField::callbacks) && symptoms.is_normal())
    symptoms.queued = bounded_count(report.callbacks);
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Cpu& cpu : node.cpus) {
      if (!symptoms.scans && symptoms.is_normal() && cpu.known.has(StallField::scans))
        symptoms.scans = bounded_count(cpu.scans);
      symptoms.cpus.push_back(cpu_symptoms(report, cpu));
    }
    for (const StallReport::Holdout& task : node.tasks) {
      symptoms.tasks.push_back({task.pid, report.kind == "tasks" ? task.cpu : node.grplo});
      if (task.reader || (inspects_tasks && report.kind == "other"))
        symptoms.tasks.back().running = !task.reader;
    }
  }
  symptoms.starvation = printed_starvation(report);
  return symptoms;
}

Symptoms symptoms_of(const Warning& warning, const Episode& episode, std::int64_t hz,
                     bool inspects_tasks) {
  Symptoms symptoms = symptoms_of(warning.report, inspects_tasks);
  if (warning.counts_whole_periods) symptoms.gp_seq.reset();
  recover_lost_cpu(symptoms, warning);
  add_stacks(symptoms, episode);
  if (symptoms.starvation && is_starved_by_the_dump(warning, symptoms, hz)) {
    symptoms.starvation.reset();
    symptoms.starved_by_the_dump = true;
  }
  explain_missing_culprit(symptoms, warning, hz);
  return symptoms;
}

Symptoms shortened(Symptoms symptoms, Jiffies age, std::int64_t hz) {
  if (!symptoms.age || *symptoms.age <= age) return symptoms;
  const auto scaled = [&, whole = *symptoms.age](std::int64_t count) {
    return (count * age + whole - 1) / whole;
  };
  symptoms.age = age;
  if (symptoms.scans) symptoms.scans = scaled(*symptoms.scans);
  for (CpuSymptoms& cpu : symptoms.cpus) {
    if (cpu.ticks) cpu.ticks = scaled(*cpu.ticks);
  }
  // Anything under two seconds would not be reported.
  if (auto& starvation = symptoms.starvation)
    starvation->length = std::max(scaled(starvation->length), 5 * hz / 2);
  return symptoms;
}

}  // namespace rcusim::diagnose
