// SRCU's grace period: scan, flip, scan again.
//
// Waiting for the current index to drain might never end, as new readers keep joining it. So the
// index is flipped, and the second scan waits for the old one, which only empties. But a reader may
// have fetched an index, been delayed across a whole grace period, and only then counted itself on
// the one that is out of use. The first scan waits for such readers. Without it, the flip would
// hide them among the new ones and the grace period would end under them.
#pragma once

#include "core/srcu/state.hpp"

namespace rcusim::srcu {

/// The kernel's srcu_gp_start(), if one is wanted and none is in progress. Says if it started one;
/// the caller must then see to it that the work item runs.
bool start_if_wanted(State& srcu, const Locked<Usage>& usage);

/// The kernel's process_srcu(): takes the grace period as far as the readers allow, and queues
/// itself again while any is wanted.
Routine<> process(State& srcu);

}  // namespace rcusim::srcu
