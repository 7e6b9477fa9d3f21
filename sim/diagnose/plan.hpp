// Who does what, and when, in a theory's scenario.
#pragma once

#include "sim/diagnose/staging.hpp"

namespace rcusim::diagnose {

struct Plan {
  /// Jiffies in which a ticking CPU notices a grace period and reports.
  static constexpr Jiffies reporting_time = 4;

  CpuId culprit = 0;
  CpuId detector = 0;
  CpuId updater = 0;
  CpuId kthread = 0;
  CpuId reader = 0;
  std::optional<CpuId> spare;  ///< Holds the grace period up at first, if nobody is named.
  CpuId timekeeper = 0;

  Nanos jiffy;
  Nanos start;  ///< Of the grace period.
  Jiffies age = 0;
  Jiffies due = 0;     ///< The age at which the timeout makes a warning due.
  Jiffies margin = 0;  ///< How long the run goes on after `age`.
  Nanos onset;         ///< Of the culprit's fault.
  /// A culprit that takes no ticks has to recover before it can report itself.
  std::optional<Nanos> relief;
  Nanos kthread_stops;
  bool scans_run = false;  ///< Before the kthread stops.
  std::optional<Nanos> pause_from;
  bool silence_others = false;
  /// Only a CPU that has slept through a grace period can be behind, or have an old probe.
  bool earlier_period = false;

  /// A moment in the jiffy at which the grace period has that age, after its tick.
  Nanos at(Jiffies of_age) const { return start + jiffy * of_age + jiffy / 4; }
  /// Before the tick from which the updater's CPU starts the grace period.
  Nanos before_start() const { return start - jiffy / 2; }
  Nanos end() const { return at(age + margin); }
};

/// Also sets the scenario's timeouts and its kthread's CPU, and adds a CPU if one is needed.
Plan make_plan(Scenario& scenario, const Symptoms& symptoms, const Theory& theory, Nudge nudge);

}  // namespace rcusim::diagnose
