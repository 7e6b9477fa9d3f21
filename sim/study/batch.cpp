#include "sim/study/batch.hpp"

#include <algorithm>
#include <utility>

#include "sim/simulation.hpp"
#include "sim/study/parallel.hpp"

namespace rcusim::study {

void run_batch(std::int64_t jobs, const BatchOptions& options,
               const std::function<void(std::int64_t, const Simulator&)>& job) {
  std::atomic<std::int64_t> finished = 0;
  std::atomic<double> work_done = 0;  // In runs.

  const auto work = [&](std::int64_t index, const StopSignal& stop) {
    double counted = 0;
    const auto count_up_to = [&](double part) { work_done += part - std::exchange(counted, part); };
    const auto on_progress = [&](const Progress& progress) {
      stop.check();
      const auto end = static_cast<double>(progress.end.value_or(Nanos{}).count);
      if (end > 0) count_up_to(std::min(1.0, static_cast<double>(progress.now.count) / end));
    };
    job(index,
        [&](const Scenario& scenario) { return simulate(scenario, {.on_progress = on_progress}); });
    count_up_to(1);
    return ++finished;
  };
  const auto heartbeat = [&] {
    if (!options.on_progress) return;
    options.on_progress({finished, jobs, work_done / static_cast<double>(jobs)});
  };
  run_in_order(jobs, {options.threads, heartbeat}, work,
               [](std::int64_t, std::int64_t) { return true; });
}

}  // namespace rcusim::study
