// The sentences in a summary that say why a run did less than its reader would expect.
#pragma once

#include "sim/check/liveness.hpp"
#include "sim/workload/workload.hpp"

namespace rcusim {

/// A run as it ends.
struct FinalState {
  const Scenario& scenario;
  const machine::Machine& machine;
  const Rcu& rcu;
  const workload::Workload& workload;
  std::optional<check::Pending> oldest_pending;
};

/// Adds to `summary.notes` that RCU is stuck or was never asked for anything, and why.
void add_run_notes(const FinalState& run, Summary& summary);

}  // namespace rcusim
