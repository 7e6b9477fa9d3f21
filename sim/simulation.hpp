// One run: a scenario in, events and a summary out. The library's front door.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/events/observer.hpp"
#include "core/events/stall_report.hpp"
#include "core/model_revision.hpp"
#include "sim/scenario/scenario.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

class FreezeWatcher;

struct Progress {
  Nanos now;
  std::optional<Nanos> end;  ///< Known if the scenario has a duration.
  std::int64_t events = 0;
  std::int64_t steps = 0;  ///< Of the engine: a measure of the work done that no clock affects.
  std::int64_t skipped_ticks = 0;
};

struct RunOptions {
  std::vector<Observer*> observers;
  /// Called many times a second. To abandon the run, throw.
  std::function<void(const Progress&)> on_progress;
  /// Given the facts of each stall warning.
  std::function<void(const StallReport&)> on_stall;
  /// Lets a busy CPU sleep through ticks that would find nothing to do. It changes no result.
  bool skip_ticks = true;
  std::int64_t* skipped_ticks = nullptr;  ///< If set, told at the end how many were.
  /// Told where a CPU could have been frozen: see sim/machine/freezes.hpp.
  FreezeWatcher* freeze_watcher = nullptr;
};

/// Runs a valid scenario under the checkers, to its end or to the first violation. Runs share
/// nothing, so any number may go on in parallel.
/// Throws InputError for what only a run can reveal, such as too many pending callbacks.
Summary simulate(const Scenario& scenario, const RunOptions& options = {});

}  // namespace rcusim
