// What a backtrace says once the interrupt that took it and the code that printed it are set aside.
#pragma once

#include "sim/diagnose/log.hpp"

namespace rcusim::diagnose {

struct StackReading {
  enum class Context : std::uint8_t { task, softirq, hard_irq, idle };
  enum class Activity : std::uint8_t {
    running,
    spinning,           ///< On a lock.
    spinning_irqs_off,  ///< On a lock taken with _irq or _irqsave.
    awaiting_cpus,      ///< In a cross-call or stop_machine().
    printing,
    enabling_irqs,  ///< Where interrupts that were held off come in.
    preempted,
    sleeping,
  };

  std::string top;   ///< Empty if there are no frames beside the dump's own.
  std::string work;  ///< The first function that is no lock, delay or scheduler helper.
  Context context = Context::task;
  Activity activity = Activity::running;
  bool contended = false;      ///< It is in a lock's slow path, and not merely taking the lock.
  bool dumped_itself = false;  ///< The task was on the CPU that printed it.
  std::optional<bool> irqs_on;
  std::string comm;
  std::optional<std::int32_t> pid;
};

using Activity = StackReading::Activity;
using Context = StackReading::Context;

StackReading read_stack(const Stack& stack);

/// The first useful dump of that CPU or task among these warnings.
std::optional<StackReading> stack_of_cpu(const std::vector<const Warning*>& warnings, CpuId cpu);
std::optional<StackReading> stack_of_task(const std::vector<const Warning*>& warnings,
                                          std::int32_t pid);

}  // namespace rcusim::diagnose
