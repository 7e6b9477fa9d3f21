// Waiting for a grace period, and polling for one.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// `expedite` is what the caller asks for; rcu_expedited and rcu_normal can overrule it.
Routine<> synchronize(State& rcu, bool expedite);

/// A cookie for poll_state(). Taking one starts no grace period.
inline GpSeq get_state(State& rcu) { return rcu.fenced_snap(rcu.gp_seq); }
inline bool poll_state(State& rcu, GpSeq cookie) { return rcu.fenced_done(rcu.gp_seq, cookie); }

}  // namespace rcusim::tree
