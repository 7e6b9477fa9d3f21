#include "sim/diagnose/advice.hpp"

#include <fmt/core.h>

namespace rcusim::diagnose {
namespace {

using Steps = std::vector<std::string>;

/// A CPU that waits for another is a victim, whatever the warning says.
std::optional<std::string> step_from_stack(const StackReading* stack) {
  if (stack == nullptr) return std::nullopt;
  switch (stack->activity) {
    case Activity::spinning:
    case Activity::spinning_irqs_off:
      return fmt::format(
          "Find who holds the lock that {} waits for: dump every CPU (sysrq-l), or build with "
          "CONFIG_PROVE_LOCKING.",
          stack->work);
    case Activity::awaiting_cpus:
      return "It is waiting for another CPU. Find that one with sysrq-l, or with "
             "CONFIG_CSD_LOCK_WAIT_DEBUG.";
    case Activity::printing:
      return "It is writing to the console. Lower the log level, or use a faster console.";
    default: return std::nullopt;
  }
}

Steps steps_for_stuck_code(Cause cause, const Symptoms& symptoms) {
  const StackReading* stack = symptoms.culprit_stack();
  const std::string where =
      stack != nullptr ? fmt::format("{} and its callers", stack->work) : "the culprit's stack";
  Steps steps;
  if (const auto step = step_from_stack(stack)) {
    steps.push_back(*step);
  } else if (cause == Cause::irqs_off) {
    steps.push_back(
        fmt::format("Look in {} for a loop, or a wait on hardware, with interrupts off.", where));
  } else {
    steps.push_back(fmt::format(
        "Look in {} for a loop that does not end; if it is only long, call {} in it, outside any "
        "reader.",
        where, symptoms.kind == "tasks" ? "cond_resched_tasks_rcu_qs()" : "cond_resched()"));
  }
  if (cause == Cause::kernel_loop) {
    steps.emplace_back(
        "Compare the stacks of several warnings, or run perf top on that CPU: the frames that stay "
        "hold the loop.");
  } else if (stack == nullptr) {
    steps.emplace_back(
        "Get that stack by NMI: nmi_watchdog=1, or irqchip.gicv3_pseudo_nmi=1 on arm64.");
  } else {
    steps.emplace_back(
        "If the CPU recovers, the irqsoff tracer shows where interrupts were disabled.");
  }
  return steps;
}

/// The observation that establishes a cause, or rules it out.
std::string_view test_of(Cause cause) {
  switch (cause) {
    case Cause::irqs_off:
      return "NMI backtraces (nmi_watchdog=1, sysrq-l) show whether the CPU stays in one place";
    case Cause::kernel_loop:
      return "repeated dumps (sysrq-l) show a loop running in the same caller each time";
    case Cause::irq_storm:
      return "rcupdate.rcu_cpu_stall_cputime=1, or /proc/interrupts, counts a storm's interrupts";
    case Cause::blocked_reader: return "a trace of sched_switch shows whether the reader ever runs";
    case Cause::kthread_starved:
      return "rcutree.kthread_prio=99 ends the warnings if the kthread is outranked";
    case Cause::timer_not_firing:
      return "nohz=off, or a trace of timer_expire_entry, shows up a lost timer";
    case Cause::time_jump: return "the host's log, or steal time in /proc/stat, shows a pause";
    case Cause::short_timeout:
      return "a longer timeout ends the warnings if the work is merely slow";
  }
  return "";
}

}  // namespace

std::string_view meaning_of(Cause cause) {
  constexpr std::array<std::string_view, cause_names.size()> meanings{
      "a CPU spins, or is stuck, with interrupts off",
      "kernel code loops, with interrupts on and no quiescent state",
      "interrupts leave a CPU no time for anything else",
      "a reader was preempted, or blocked, or never unlocked",
      "the grace-period kthread is runnable and gets no CPU",
      "the kthread's timer, or a CPU's tick, does not come",
      "the machine was paused, or the clock leapt",
      "the timeout is shorter than ordinary work"};
  return meanings.at(static_cast<std::size_t>(cause));
}

std::vector<std::string> next_steps_for(Cause cause, const Symptoms& symptoms) {
  const bool knows_cpu = symptoms.starvation && symptoms.starvation->cpu;
  const std::string kthread_cpu =
      knows_cpu ? fmt::format("CPU {}", *symptoms.starvation->cpu) : "the kthread's CPU";
  switch (cause) {
    case Cause::irqs_off:
    case Cause::kernel_loop: return steps_for_stuck_code(cause, symptoms);
    case Cause::irq_storm:
      return {
          "Find the source: watch /proc/interrupts, or trace irq_handler_entry and "
          "hrtimer_expire_entry.",
          "Check that its handler clears the condition, and that no timer is re-armed with too "
          "short a period."};
    case Cause::blocked_reader:
      return {
          "If the task is runnable, find what outranks it on its CPU; CONFIG_RCU_BOOST lets it "
          "finish.",
          "If it sleeps or has exited, CONFIG_PROVE_RCU finds the sleep or the missing "
          "rcu_read_unlock()."};
    case Cause::kthread_starved:
      return {fmt::format(
                  "Find what occupies {}: usually a real-time task, or a scheduler's throttling.",
                  kthread_cpu),
              "Raise rcutree.kthread_prio above it, or let the kthread run on other CPUs."};
    case Cause::timer_not_firing:
      return {fmt::format("Check the clock event device of {} in /proc/timer_list, and its count "
                          "in /proc/interrupts.",
                          symptoms.starvation ? kthread_cpu : "that CPU"),
              "Try cpuidle.off=1 or nohz=off: deep idle states and broadcast timers are the usual "
              "faults."};
    case Cause::time_jump:
      return {
          "Check whether the machine was suspended, migrated, held in a debugger or starved by its "
          "host.",
          "If it was not, suspect the clock source: try another with clocksource=."};
    case Cause::short_timeout:
      return {symptoms.kind == "expedited"
                  ? "Set CONFIG_RCU_EXP_CPU_STALL_TIMEOUT or rcupdate.rcu_exp_cpu_stall_timeout to "
                    "0, for the normal timeout."
                  : "Raise rcupdate.rcu_cpu_stall_timeout; the default is 21 s.",
              "If that latency matters, the preemptirqsoff tracer finds the longest section."};
  }
  return {};
}

std::string how_to_tell_apart(Cause first, Cause second) {
  return fmt::format("The log cannot tell {} from {}. To decide: {}; {}.", name_of(first),
                     name_of(second), test_of(first), test_of(second));
}

}  // namespace rcusim::diagnose
