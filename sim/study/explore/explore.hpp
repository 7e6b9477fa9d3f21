// Runs a small scenario under every placement of a few freezes.
#pragma once

#include "sim/study/explore/schedule.hpp"
#include "sim/study/explore/tally.hpp"
#include "sim/study/row_store.hpp"

namespace rcusim::explore {

inline constexpr std::int64_t max_freezes = 8;

/// Four of the intervals between scans for idle CPUs.
Nanos default_horizon(const Scenario& scenario);

struct Plan {
  Bounds bounds;
  study::Shard shard;
  std::optional<std::int64_t> max_schedules;
  int threads = 1;
};

struct Failure {
  std::vector<Freeze> freezes;  ///< Within its shard, no schedule with fewer fails.
  Violation violation;
  std::vector<FreezeSummary> places;  ///< When and where each of `freezes` began.
};

/// It is the same for any number of threads, and whether or not the search was resumed.
struct Outcome {
  Tally tally;              ///< Up to and including the schedule that failed.
  std::int64_t points = 0;  ///< In the run without freezes.
  bool finished = false;    ///< This shard ran all its schedules, and none failed.
  bool complete = false;    ///< And there are no others within the bounds.
  std::optional<Failure> failure;
};

struct Headway {
  std::int64_t schedules = 0;
  double share = 0;     ///< A guess at how much of the search that is. Zero until the last round.
  double recalled = 0;  ///< The part of `share` that an earlier try had done.
};

struct Hooks {
  /// Called often, on the caller's thread. To abandon the search, throw.
  std::function<void(const Headway&)> heartbeat;
  /// Called on any thread for each schedule that is counted.
  std::function<void(const Schedule&, const Summary&)> on_schedule;
  /// Keeps finished parts of the search, which are not run again. Made with identity().
  study::RowStore* store = nullptr;
};

/// Tells one search's saved parts from another's.
study::SweepHeader identity(const Scenario& scenario, const Plan& plan);

/// Stops at the first violation. Throws InputError if the scenario is too large.
Outcome run(const Scenario& scenario, const Plan& plan, const Hooks& hooks = {});

}  // namespace rcusim::explore
