// Many simulations on several threads, with one measure of progress.
#pragma once

#include <functional>

#include "sim/scenario/scenario.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim::study {

struct BatchProgress {
  std::int64_t finished = 0;
  std::int64_t total = 0;
  double fraction = 0;  ///< Counts the runs that are under way too.
};

struct BatchOptions {
  int threads = 1;
  /// Called on the caller's thread, several times a second. To abandon the batch, throw.
  std::function<void(const BatchProgress&)> on_progress;
};

using Simulator = std::function<Summary(const Scenario&)>;

/// Calls `job` for 0 to `jobs`-1, on any thread. Each should use its `simulator` once, so that it
/// counts towards progress and stops when the batch does.
void run_batch(std::int64_t jobs, const BatchOptions& options,
               const std::function<void(std::int64_t job, const Simulator& simulator)>& job);

}  // namespace rcusim::study
