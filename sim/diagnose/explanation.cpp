#include "sim/diagnose/explanation.hpp"

#include <fmt/core.h>

#include "core/kernel_config.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::diagnose {
namespace {

std::string cpus_in_words(const CpuList& cpus) {
  return fmt::format("CPU{} {}", cpus.size() == 1 ? "" : "s", io::excerpt(format_cpu_list(cpus)));
}

std::string tasks_in_words(const std::vector<TaskSymptoms>& tasks) {
  constexpr std::size_t most_shown = 4;
  if (tasks.front().pid == 0) return "a task that it does not name";
  std::string text = tasks.size() == 1 ? "task" : "tasks";
  for (std::size_t i = 0; i < std::min(tasks.size(), most_shown); ++i)
    text += fmt::format("{} {}", i == 0 ? "" : ",", tasks[i].pid);
  return tasks.size() > most_shown ? fmt::format("{} and {} more", text, tasks.size() - most_shown)
                                   : text;
}

std::string stack_in_words(const StackReading& stack) {
  constexpr std::array contexts{"", ", in a softirq", ", in an interrupt handler",
                                ", in the idle loop"};
  std::string text = stack.top;
  if (stack.work != stack.top) text += ", called from " + stack.work;
  text += contexts.at(static_cast<std::size_t>(stack.context));
  if (stack.activity == Activity::spinning || stack.activity == Activity::spinning_irqs_off)
    text += ", waiting for a lock";
  if (stack.activity == Activity::awaiting_cpus) text += ", waiting for other CPUs";
  if (stack.activity == Activity::preempted) text += ", preempted";
  if (stack.activity == Activity::sleeping) text += ", asleep";
  if (!stack.comm.empty()) text += fmt::format(" (task {})", io::printable(stack.comm));
  return text;
}

class FindingList {
 public:
  FindingList(const Warning& warning, const Symptoms& symptoms, std::int64_t hz)
      : report_(warning.report), symptoms_(symptoms), hz_(hz) {}

  std::vector<Finding> all() {
    describe_innocents();
    if (const CpuSymptoms* chief = symptoms_.chief()) describe_cpu(*chief);
    if (!symptoms_.tasks.empty()) describe_task(symptoms_.tasks.front());
    describe_kthread();
    if (symptoms_.queued) add("Callbacks", "{} waiting", with_commas(*symptoms_.queued));
    if (const StackReading* stack = symptoms_.culprit_stack()) {
      const bool blamed = symptoms_.chief() != nullptr || !symptoms_.tasks.empty();
      const bool of_kthread_cpu = symptoms_.starvation && symptoms_.starvation->stack;
      add("Stack", "{}{}",
          blamed           ? ""
          : of_kthread_cpu ? "on the kthread's CPU, "
                           : "on the CPU that reports, ",
          stack_in_words(*stack));
    }
    return std::move(findings_);
  }

 private:
  template <class... Args>
  void add(std::string_view topic, fmt::format_string<Args...> format, Args&&... args) {
    findings_.push_back({topic, fmt::format(format, std::forward<Args>(args)...)});
  }

  void describe_innocents() {
    CpuList idle;
    for (const CpuSymptoms& cpu : symptoms_.cpus) {
      if (!cpu.busy()) idle.push_back(cpu.cpu);
    }
    if (!idle.empty()) {
      add("Innocent", "{}: idle, and named only because no scan has come to see it",
          cpus_in_words(idle));
    } else if (symptoms_.is_normal() && symptoms_.age && symptoms_.cpus.empty() &&
               symptoms_.tasks.empty()) {
      add("Innocent",
          "every CPU and task has reported; it only remains for the kthread to end the grace "
          "period");
    }
  }

  void describe_cpu(const CpuSymptoms& cpu) {
    if (symptoms_.cpus.size() > 1) add("Chiefly", "CPU {}, which the next lines describe", cpu.cpu);
    describe_tick(cpu);
    if (cpu.behind) {
      add("Softirqs", "RCU's has not run: the CPU has not even noticed this grace period");
    } else if (cpu.softirqs == 0) {
      add("Softirqs",
          "RCU's has not run since the CPU noticed the grace period, which is usual in a loop");
    } else if (cpu.softirqs) {
      add("Softirqs", "RCU's ran {} time{} since the CPU noticed the grace period",
          with_commas(*cpu.softirqs), cpu.softirqs == 1 ? "" : "s");
    }
    if (cpu.probe) {
      constexpr std::array fates{"the interrupt sent at half the timeout got through",
                                 "the interrupt sent at half the timeout has still not run",
                                 "none was sent, since no scan came after half the timeout"};
      add("Probe", "{}", fates.at(static_cast<std::size_t>(*cpu.probe)));
    }
    if (cpu.exp_ipi_ran) {
      add("IPI", "{}",
          *cpu.exp_ipi_ran ? "it got through, and the CPU could not report at once"
                           : "it has left no request there, so interrupts may be off");
    }
    if (cpu.in_interrupt) add("Context", "inside an interrupt, or the softirqs that follow one");
    if (const auto& used = cpu.cputime) {
      add("CPU time",
          "in the last {} ms, {} interrupts took {} ms, {} softirqs {} ms and other kernel code {} "
          "ms, with {} context switches",
          used->window_ms, used->hardirqs, used->hardirq_ms, used->softirqs, used->softirq_ms,
          used->system_ms, used->switches);
    }
    for (const StallReport::Cpu* printed : named_cpus(report_)) {
      if (printed->cpu != cpu.cpu) continue;
      if (printed->rcuc_starved)
        add("rcuc", "the CPU's RCU kthread has not run for {} jiffies", *printed->rcuc_starved);
      const bool settled = printed->online && printed->in_init_mask && printed->in_next_mask;
      if (printed->known.has(StallField::hotplug) && !settled)
        add("Hotplug", "the CPU is offline, or on its way in or out");
    }
  }

  void describe_tick(const CpuSymptoms& cpu) {
    if (cpu.ticks && symptoms_.age) {
      const std::string_view verdict = *cpu.ticks >= *symptoms_.age / 10 * 9 ? "arriving"
                                       : *cpu.ticks >= *symptoms_.age / 10
                                           ? "arriving only part of the time"
                                           : "not arriving";
      add("Tick", "{}: {} in {} jiffies", verdict, *cpu.ticks, *symptoms_.age);
    } else if (cpu.ticks) {
      add("Tick", "{} in this grace period", *cpu.ticks);
    } else if (symptoms_.kind == "self" || cpu.reported_itself) {
      add("Tick", "arriving, at least now: the CPU reports itself");
    } else if (symptoms_.kind == "other") {
      add("Tick", "not arriving, or the CPU would have reported itself first");
    }
  }

  void describe_task(const TaskSymptoms& task) {
    const bool running = task.running == true || (task.stack && task.stack->dumped_itself);
    if (report_.rcu_name == "rcu_tasks") {
      add("Task", "it has neither slept nor run in user mode since the grace period began");
    } else if (running) {
      add("Task",
          "still running inside its reader; it is listed because it was once switched out there");
    } else {
      add("Task", "switched out inside a reader{}",
          task.running == false ? ", and not running now" : "; it may be running again");
    }
  }

  void describe_kthread() {
    const auto& starvation = symptoms_.starvation;
    if (symptoms_.scans && symptoms_.age) {
      const std::int64_t usual = *symptoms_.age / (default_scan_interval(hz_, 1) + 1);
      add("Scans", "{}, {}", *symptoms_.scans,
          *symptoms_.scans >= usual / 2 ? "so the kthread was at work"
                                        : fmt::format("where about {} were due", usual));
    }
    if (symptoms_.starved_by_the_dump)
      add("Kthread", "starved only while the warning was printed: an effect, and not the cause");
    if (!starvation) return;
    if (!starvation->printed)
      return add("Kthread", "it cannot have been running, though the log does not say so");
    const std::string_view state = !starvation->runnable ? ""
                                   : *starvation->runnable
                                       ? ": it is runnable, and kept waiting"
                                       : ": it is asleep, and its timer has not woken it";
    add("Kthread", "has not run for {} jiffies{}{}", starvation->length,
        starvation->cpu ? fmt::format(" on CPU {}", *starvation->cpu) : "", state);
  }

  const StallReport& report_;
  const Symptoms& symptoms_;
  std::int64_t hz_;
  std::vector<Finding> findings_;
};

}  // namespace

std::string headline_of(const Warning& warning, const Symptoms& symptoms,
                        std::optional<std::int64_t> hz) {
  std::string blamed = warning.report.nodes.empty() && symptoms.kind == "self" ? "a CPU"
                       : symptoms.cpus.empty()                                 ? ""
                                               : cpus_in_words(symptoms.cpu_list());
  if (!symptoms.tasks.empty())
    blamed += (blamed.empty() ? "" : " and ") + tasks_in_words(symptoms.tasks);
  std::string age;
  if (symptoms.age) {
    age = hz ? fmt::format(" for {} ({} jiffies)", rounded_duration(seconds(*symptoms.age) / *hz),
                           *symptoms.age)
             : fmt::format(" for {} jiffies", *symptoms.age);
  }
  const std::string_view period = symptoms.kind == "expedited" ? "An expedited"
                                  : symptoms.kind == "tasks"   ? "A Tasks RCU"
                                                               : "A";
  const std::string reporter = symptoms.kind == "self" ? ", which reports itself"
                               : symptoms.detected_by
                                   ? fmt::format(", says CPU {}", *symptoms.detected_by)
                                   : "";
  return fmt::format("{} grace period has been held up{}{}{}.", period, age,
                     blamed.empty() ? " with nobody named" : " by " + blamed, reporter);
}

std::vector<Finding> findings_of(const Warning& warning, const Symptoms& symptoms,
                                 std::int64_t hz) {
  return FindingList(warning, symptoms, hz).all();
}

}  // namespace rcusim::diagnose
