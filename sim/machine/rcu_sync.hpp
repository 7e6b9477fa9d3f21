// The grace periods that taking the hotplug lock costs.
#pragma once

#include "core/rcu.hpp"

namespace rcusim::machine {

/// The kernel's rcu_sync. The lock's readers take a fast path that a writer cannot see, so a writer
/// first closes that path and waits for a grace period. It opens again only a grace period after
/// the last writer has left, and a writer that comes before then need not wait.
class RcuSync final : CallbackAction {
 public:
  /// Writers come one at a time.
  Routine<> enter(Rcu& rcu) { return holds_++ == 0 ? rcu.synchronize() : Routine<>(); }
  Routine<> leave(Rcu& rcu, CallbackKind kind) { return rcu.call(kind, this); }

 private:
  void run() override { --holds_; }

  std::int64_t holds_ = 0;  ///< The writer, and earlier ones whose grace period has not passed.
};

}  // namespace rcusim::machine
