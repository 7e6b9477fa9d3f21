// Forcing quiescent states: reporting for idle CPUs, and pressing the slow ones.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kthread's loop between initialization and cleanup: sleep, scan, until the root is quiet.
Routine<> force_until_quiet(State& rcu);

/// Asks the kthread to scan now.
Routine<> force_quiescent_state(State& rcu);

}  // namespace rcusim::tree
