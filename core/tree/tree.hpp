// Tree RCU behind the Rcu interface: a map from each entry point to its mechanism.
#pragma once

#include "core/rcu.hpp"
#include "core/tree/kfree.hpp"
#include "core/tree/state.hpp"

namespace rcusim::tree {

class Tree : public Rcu {
 public:
  /// `config` must outlive the tree. Several flavors can share `dynticks`; without, it has its own.
  Tree(Platform& platform, const KernelConfig& config, const CpuCounts& cpus,
       Flavor flavor = Flavor::main, std::shared_ptr<Dynticks> dynticks = nullptr);

  State& state() { return state_; }
  FramePool& frames() { return state_.frames(); }

  void read_lock() override;
  Routine<> read_unlock() override;

  Routine<> call(CallbackKind kind, CallbackAction* action) override;
  Routine<> synchronize() override;
  Routine<> synchronize_expedited() override;
  Routine<> barrier() override;
  Routine<> kfree_barrier() override { return kfree_.barrier(); }
  Routine<> shrink() override;
  Routine<bool> set_offloaded(CpuId cpu, bool offloaded) override;
  GpSeq get_state() override;
  bool poll_state(GpSeq cookie) override;
  FullCookie get_state_full() override;
  bool poll_state_full(FullCookie cookie) override;
  Routine<> start_poll(bool expedited) override;
  Flavor flavor() const override { return state_.flavor; }

  void boot() override;
  void prefetch(CpuId cpu) const override;
  void prefetch_shared(CpuId cpu) const override;
  Routine<> tick(bool user) override;
  Routine<> softirq() override;
  Routine<> softirq_qs() override;
  Routine<> context_switch() override;
  Routine<> all_qs() override;
  void request_urgent_qs(CpuId cpu) override;
  bool request_work_on_return(CpuId cpu) override;
  Jiffies next_tick_that_matters(bool user) override;
  std::uint64_t tick_epoch(CpuId cpu) const override;
  void count_ticks(CpuId cpu, std::int64_t ticks) override;
  Holdup holdup() const override;

  Routine<Jiffies> needs_cpu() override;
  Routine<> eqs_enter() override;
  Routine<> eqs_exit() override;
  Routine<> irq_enter(bool nmi) override;
  Routine<> resuming_eqs() override;
  Routine<> irq_exit(bool nmi) override;

  Routine<> cpu_leaving(CpuId cpu) override;
  Routine<> cpu_dying() override;
  Routine<> cpu_dead(CpuId cpu) override;
  Routine<> cpu_preparing(CpuId cpu) override;
  Routine<> cpu_starting() override;
  Routine<> cpu_arrived(CpuId cpu) override;

 private:
  /// Steps the dyntick counter once `first` has finished.
  Routine<> then(Routine<> first, void (Dynticks::*step)());

  std::shared_ptr<Dynticks> dynticks_;
  State state_;
  KfreeBatches kfree_;
};

}  // namespace rcusim::tree
