#include "sim/study/advice/pilot.hpp"

#include <algorithm>

#include "sim/simulation.hpp"

namespace rcusim::study {
namespace {

struct OutOfWork {
  Nanos reached;
};

/// Fills in the summary, or returns how far the work went.
std::optional<Nanos> run_within(Pilot& pilot, std::optional<std::int64_t> work,
                                const std::function<void()>& heartbeat) {
  const auto on_progress = [&](const Progress& progress) {
    heartbeat();
    if (work && progress.steps + progress.events > *work) throw OutOfWork{progress.now};
  };
  try {
    pilot.summary = simulate(pilot.scenario, {.on_progress = on_progress});
    return std::nullopt;
  } catch (const OutOfWork& stop) {
    return stop.reached;
  }
}

/// Tasks start in the same order, all within the first half.
Pilot cut_to(const Scenario& scenario, Nanos length) {
  Pilot pilot{.scenario = scenario, .shortened = true};
  pilot.scenario.duration = length;
  pilot.scenario.drain.reset();
  Nanos latest;
  for (const TaskSpec& task : scenario.tasks) {
    if (!scenario.duration || task.start < *scenario.duration)
      latest = std::max(latest, task.start);
  }
  const std::int64_t divisor = latest * 2 / length + 1;
  for (TaskSpec& task : pilot.scenario.tasks) {
    if (task.start <= latest) task.start = task.start / divisor;
  }
  pilot.starts_moved = divisor > 1;
  return pilot;
}

Pilot fit_to(const Scenario& scenario, std::int64_t work, const std::function<void()>& heartbeat) {
  constexpr int most_cuts = 40;
  const Nanos jiffy = tick_period(scenario.kernel.hz);
  Pilot pilot{.scenario = scenario};
  std::optional<Nanos> reached = run_within(pilot, work, heartbeat);
  for (int cuts = 1; reached; ++cuts) {
    const Nanos length =
        *reached > jiffy ? jiffy * (*reached / jiffy) : std::max(*reached, Nanos{1});
    pilot = cut_to(scenario, length);
    // Earlier starts bring more work into the time, so the cut may need repeating.
    const bool last = !pilot.starts_moved || cuts == most_cuts;
    reached = run_within(pilot, last ? std::nullopt : std::optional(work), heartbeat);
  }
  return pilot;
}

/// For as long as the scenario would have run: a task that loops forever does not prolong it.
Scenario with_waiter(Scenario scenario) {
  scenario.tasks.push_back({.name = "advise-waiter",
                            .cpus = {0},
                            .priority = 1,
                            .loop = std::nullopt,
                            .steps = {{.kind = StepKind::synchronize_rcu}}});
  return scenario;
}

}  // namespace

Pilot fly_pilot(const Scenario& scenario, std::int64_t work,
                const std::function<void()>& heartbeat) {
  Pilot pilot = fit_to(scenario, work, heartbeat);
  for (const std::int64_t factor : {2, 3}) {
    if (!pilot.shortened || grace_periods_of(pilot.summary) >= few_grace_periods) break;
    pilot = fit_to(scenario, work * factor, heartbeat);
  }
  if (pilot.shortened && grace_periods_of(pilot.summary) == 0) {
    pilot = fit_to(with_waiter(scenario), work * 2, heartbeat);
    pilot.waiter_added = true;
  }
  return pilot;
}

}  // namespace rcusim::study
