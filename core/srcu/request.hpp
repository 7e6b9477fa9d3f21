// Asking for an SRCU grace period.
//
// If every caller took the srcu_struct's lock, that lock would limit the machine. A request goes
// from its CPU's queue up the tree instead, and stops where another has already asked for the same
// grace period. Each leaf remembers which of its CPUs asked, so that only those are told of the
// end.
#pragma once

#include <functional>

#include "core/srcu/state.hpp"

namespace rcusim::srcu {

struct Request {
  bool expedited = false;
  /// The callback to queue, if any.
  std::optional<CallbackKind> kind{};
  CallbackAction* action = nullptr;
  /// Told of the `gp_seq` that will satisfy the request, at the instant when that is settled.
  std::function<void(GpSeq)> on_cookie{};
};

/// The kernel's srcu_gp_start_if_needed(). It does not sleep.
Routine<> request_grace_period(State& srcu, const Request& request);

/// The kernel's srcu_might_be_idle(), in 6.18 srcu_should_expedite(). A lone waiter has nobody to
/// share a grace period with, so nothing is gained by waiting for others.
bool should_expedite(State& srcu);

}  // namespace rcusim::srcu
