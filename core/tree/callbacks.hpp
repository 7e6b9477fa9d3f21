// Queueing callbacks and invoking them in batches.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

Routine<> call_rcu(State& rcu, CallbackKind kind, CallbackAction* action);

/// Makes a callback and adds it to the end of rdp's list, which the caller has protected.
Callback& enqueue_callback(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action);

/// Invokes ready callbacks, with softirqs disabled, and puts back those it has no time for.
Routine<> do_batch(State& rcu, CpuData& rdp);

}  // namespace rcusim::tree
