// The causes of a stall, and the ways in which each could have produced a given warning.
#pragma once

#include <array>

#include "sim/diagnose/symptoms.hpp"

namespace rcusim::diagnose {

enum class Cause : std::uint8_t {
  irqs_off,
  kernel_loop,
  irq_storm,
  blocked_reader,
  kthread_starved,
  timer_not_firing,
  time_jump,
  short_timeout,
};

inline constexpr std::array<std::string_view, 8> cause_names{
    "irqs-off",        "kernel-loop",      "irq-storm", "blocked-reader",
    "kthread-starved", "timer-not-firing", "time-jump", "short-timeout"};

inline std::string_view name_of(Cause cause) {
  return cause_names.at(static_cast<std::size_t>(cause));
}

/// What the chief CPU does.
enum class CpuFault : std::uint8_t {
  none,
  irqs_off,
  loop,
  softirq_loop,
  tickless_loop,
  storm_without_softirqs,
  storm_without_tick,
  storm_without_ipis,
  lost_tick,
  paused,
};

/// What the blamed tasks do.
enum class ReaderFault : std::uint8_t { none, loops, preempted, sleeps };

/// Why the grace-period kthread does not run.
enum class KthreadFault : std::uint8_t {
  none,
  shares_the_cpu,
  outranked,
  lost_timer,
  machine_paused
};

/// One of the three faults is the cause. Others are there only if the warning shows them too.
struct Theory {
  Cause cause = Cause::kernel_loop;
  CpuFault cpu = CpuFault::none;
  ReaderFault reader = ReaderFault::none;
  KthreadFault kthread = KthreadFault::none;
  /// Counts against it before it is run: it is rare, or it needs a second fault.
  double handicap = 0;
};

std::vector<Theory> theories_for(const Symptoms& symptoms, std::int64_t hz);

}  // namespace rcusim::diagnose
