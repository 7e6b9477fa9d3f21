// srcu_barrier(): waits for the callbacks queued so far, as a module must before it unloads.
//
// A list runs in order, so it is enough to put one more callback at the end of each list that has
// any, and wait for those. They need no grace period of their own. A list that was passed over
// could run a callback whose code is gone.
#pragma once

#include "core/srcu/state.hpp"

namespace rcusim::srcu {

/// The kernel's srcu_barrier().
Routine<> wait_for_callbacks(State& srcu);

}  // namespace rcusim::srcu
