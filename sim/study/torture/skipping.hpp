// Shows that skipping ticks changes nothing, by running a scenario both ways.
#pragma once

#include "sim/simulation.hpp"

namespace rcusim::torture {

struct Comparison {
  Summary summary;  ///< With skipping. A difference is added as a violation of kind `skipping`.
  std::int64_t skipped_ticks = 0;
};

/// Compares the summaries and every event but ticks and nesting. A run in which no tick was
/// skipped is not repeated.
Comparison simulate_both_ways(const Scenario& scenario, RunOptions options = {});

}  // namespace rcusim::torture
