// Expedited grace periods as their waiters see them. They run beside the normal ones, with their
// own sequence number and masks.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

Routine<> wait_for_expedited_gp(State& rcu);

}  // namespace rcusim::tree
