// One placement of freezes, and the placements that follow from it.
//
// A run offers choices in a fixed order: at each point, to freeze that CPU; at each moment, to end
// a freeze. Left alone, no CPU is frozen and a freeze lasts to the horizon. A schedule is the
// choices that were taken, and its branches each take one more that comes later. Up to that choice
// a branch runs as its parent did, so every placement is reached, and by only one path.
#pragma once

#include <functional>

#include "sim/simulation.hpp"

namespace rcusim::explore {

/// A run with more choices than this is not explored.
inline constexpr std::int64_t max_choices = 100'000;

struct Freeze {
  CpuId cpu = 0;
  std::int64_t point = 1;
  Nanos duration;
};

struct Schedule {
  std::vector<Freeze> freezes;  ///< In the order in which they begin.
  std::int64_t decided = 0;     ///< The number of the last choice that was taken.
};

struct Bounds {
  std::int64_t freezes = 2;
  Nanos horizon;
  bool reduce = true;  ///< Leave out a schedule that would repeat another.
};

struct Trial {
  Summary summary;
  std::vector<Schedule> branches;
  std::int64_t left_out = 0;  ///< Branches that would repeat another schedule.
  bool too_long = false;      ///< It had over `max_choices`, and some branches are missing.
};

/// The freezes become `pause` faults after the scenario's own.
Scenario with_freezes(Scenario scenario, const std::vector<Freeze>& freezes);

/// Runs schedules of one scenario, on one thread.
class Runner {
 public:
  /// Called often, with the branches so far. To abandon a run, throw.
  using Check = std::function<void(const Trial&)>;

  Runner(const Scenario& scenario, const Bounds& bounds, Check check);

  Trial run(const Schedule& schedule);

 private:
  Scenario scenario_;
  std::size_t own_faults_;
  Bounds bounds_;
  Check check_;
};

}  // namespace rcusim::explore
