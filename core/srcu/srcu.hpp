// Sleepable RCU: one srcu_struct, with the calls that the kernel offers on it.
//
// Tree RCU infers the end of readers from context switches, so its readers may not sleep, and one
// slow reader delays every updater in the system. SRCU counts its readers instead, separately for
// each srcu_struct. They may sleep, nest and migrate, and delay only updaters of the same one.
#pragma once

#include <functional>
#include <memory>

#include "core/kernel_config.hpp"
#include "core/rcu.hpp"
#include "core/srcu/counters.hpp"

namespace rcusim::srcu {

struct State;

class Srcu {
 public:
  using Reader = Counters::Reader;

  /// Events carry `name` as their domain. Its text, like the other arguments, must outlast this.
  /// `rcu` is waited on only for the sake of fast readers.
  Srcu(Platform& platform, Rcu& rcu, const KernelConfig& config, CpuCounts cpus, Tag name);
  ~Srcu();

  const Tag& name() const;

  /// srcu_read_lock() or srcu_read_lock_fast(), and their unlock. Traces may name `task`.
  Routine<Reader> read_lock(TaskRef task, bool fast);
  void read_unlock(const Reader& reader);

  /// call_srcu().
  Routine<> call(CallbackAction* action);
  /// synchronize_srcu(), synchronize_srcu_expedited() and srcu_barrier().
  Routine<> synchronize();
  Routine<> synchronize_expedited();
  Routine<> barrier();

  /// get_state_synchronize_srcu(), which asks for no grace period.
  GpSeq get_state();
  /// start_poll_synchronize_srcu(), which does. The cookie is handed over the moment it is taken.
  Routine<> start_poll(std::function<void(GpSeq)> on_cookie);
  bool poll_state(GpSeq cookie);

  FramePool& frames();

 private:
  Routine<> wait(bool expedited);

  std::unique_ptr<State> state_;
};

}  // namespace rcusim::srcu
