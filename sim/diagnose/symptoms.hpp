// What a warning's fields mean, in the same terms for every layout, and for a log and a simulation.
#pragma once

#include "sim/diagnose/episodes.hpp"
#include "sim/diagnose/stack.hpp"

namespace rcusim::diagnose {

/// What became of the interrupt that RCU sends at half the timeout.
enum class ProbeFate : std::uint8_t { answered, unanswered, not_sent };

struct CpuSymptoms {
  CpuId cpu = 0;
  std::optional<bool> idle;
  bool in_interrupt = false;  ///< In one other than the tick that reported it.
  bool behind = false;        ///< It has not noticed the grace period, so its ticks are not told.
  std::optional<Jiffies> ticks;  ///< In this grace period.
  std::optional<ProbeFate> probe;
  std::optional<std::int64_t> softirqs;  ///< RCU's, since it noticed a grace period.
  std::optional<bool> exp_ipi_ran;
  std::optional<StallReport::CpuTime> cputime;
  std::optional<StackReading> stack;
  bool reported_itself = false;  ///< In any warning of the episode, so its tick was arriving.

  bool busy() const { return idle != true; }
};

struct TaskSymptoms {
  std::int32_t pid = 0;  ///< 0: there is one, but the warning does not name it.
  CpuId cpu = 0;         ///< The first of its leaf, or its own.
  std::optional<bool> running;
  std::optional<StackReading> stack;
};

struct Starvation {
  Jiffies length = 0;
  bool printed = true;  ///< Otherwise it follows from idle CPUs, or nobody, being blamed.
  std::optional<bool> runnable;
  bool half_woken = false;  ///< Runnable, but on no run queue.
  std::optional<CpuId> cpu;
  std::optional<StackReading> stack;  ///< Of that CPU.
};

struct Symptoms {
  Tag kind;
  std::optional<Jiffies> age;
  std::optional<CpuId> detected_by;
  std::optional<std::int64_t> scans;
  std::optional<std::int64_t> queued;
  std::optional<GpSeq> gp_seq;
  std::vector<CpuSymptoms> cpus;
  std::vector<TaskSymptoms> tasks;
  std::optional<Starvation> starvation;
  std::optional<StackReading> detector_stack;
  /// The kthread was starved only while the warning was being printed.
  bool starved_by_the_dump = false;

  /// The busy CPU that looks most to blame. Null if all are idle.
  const CpuSymptoms* chief() const;
  const CpuSymptoms* find(CpuId cpu) const;
  /// Of the chief CPU, or else the first task, or else the starved kthread's CPU or the detector.
  /// May be null.
  const StackReading* culprit_stack() const;
  CpuList cpu_list() const;
  bool is_normal() const { return kind == "self" || kind == "other"; }
};

/// From the fields alone. `inspects_tasks`: this version gives details of a task unless it is
/// running.
Symptoms symptoms_of(const StallReport& report, bool inspects_tasks);

/// With what the stacks and the timestamps add.
Symptoms symptoms_of(const Warning& warning, const Episode& episode, std::int64_t hz,
                     bool inspects_tasks);

/// As they would be if the stall were only `age` old.
Symptoms shortened(Symptoms symptoms, Jiffies age, std::int64_t hz);

}  // namespace rcusim::diagnose
