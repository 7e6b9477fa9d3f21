// Polling for grace periods: take a cookie, do something else, and ask whether one has passed.
//
// It serves callers that can neither sleep nor spare an rcu_head. A poll succeeds only once every
// reader that was running when the cookie was taken has ended. So a cookie names the end of the
// next whole grace period: the one in progress may not wait for all of those readers.
#pragma once

#include "core/rcu.hpp"
#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The counter that one-word cookies follow.
inline const GpSeq& polled_counter(const State& rcu) {
  return rcu.behaviour.polled_sequence ? rcu.polled.value() : rcu.gp_seq;
}

/// The kernel's get_state_synchronize_rcu(). Taking a cookie starts no grace period.
inline GpSeq get_state(State& rcu) { return rcu.fenced_snap(polled_counter(rcu)); }
/// The kernel's poll_state_synchronize_rcu().
inline bool poll_state(State& rcu, GpSeq cookie) {
  return rcu.fenced_done(polled_counter(rcu), cookie);
}

/// The kernel's get_state_synchronize_rcu_full() and poll_state_synchronize_rcu_full().
FullCookie get_state_full(State& rcu);
bool poll_state_full(State& rcu, FullCookie cookie);

/// The request that the kernel's start_poll_synchronize_rcu_expedited() makes.
Routine<> start_expedited_poll(State& rcu);

/// A grace period begins or ends. The root is locked.
void begin_polled_period(State& rcu, const NodeGuard& root, PolledSequence::Kind kind);
void end_polled_period(State& rcu, const NodeGuard& root, PolledSequence::Kind kind);

}  // namespace rcusim::tree
