// rcu_barrier(): waiting until every callback queued so far has run.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Puts a callback behind those of each CPU that has any, and waits for all of them. Lists keep
/// their order, even when adopted, so that is enough.
Routine<> barrier(State& rcu);

}  // namespace rcusim::tree
