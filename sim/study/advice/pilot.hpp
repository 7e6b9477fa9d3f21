// Cuts a scenario down to a length that can be run a few hundred times.
#pragma once

#include <functional>

#include "sim/scenario/scenario.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim::study {

struct Pilot {
  Scenario scenario;  ///< As it is to be run.
  Summary summary;    ///< Of one such run.
  bool shortened = false;
  bool waiter_added = false;  ///< The part that is left asked for no grace period by itself.
  bool starts_moved = false;  ///< Tasks start earlier than they did, to be seen in the time left.
};

/// Grace periods, of both kinds, below which a run says little.
inline constexpr std::int64_t few_grace_periods = 4;

/// Finds how much of the scenario takes about `work` engine steps and events, or up to three times
/// that if it would otherwise hold few grace periods. The wall clock has no part in it. `heartbeat`
/// is called many times a second and may throw.
Pilot fly_pilot(const Scenario& scenario, std::int64_t work,
                const std::function<void()>& heartbeat);

inline std::int64_t grace_periods_of(const Summary& summary) {
  return summary.grace_periods.count + summary.expedited.count;
}

}  // namespace rcusim::study
