// One look for the readers of the index that is not in use.
//
// It succeeds only if every reader that had counted itself on that index has left. It gives up
// after a few tries, because a reader may sleep for long and the worker would spin all that time.
#pragma once

#include "core/srcu/state.hpp"

namespace rcusim::srcu {

/// The kernel's try_check_zero(). Sums the counters up to three times, a few microseconds apart,
/// and yields true if it found no reader.
Routine<bool> unused_index_drains(State& srcu);

}  // namespace rcusim::srcu
