// Tree RCU before Linux 4.20: a tree for each kind of reader.
//
// Each flavor waits only for its own readers, so a slow reader of one kind delays no other. But an
// updater that waits on the wrong flavor frees memory under its readers, which is why the flavors
// were consolidated.
#pragma once

#include "core/tree/tree.hpp"

namespace rcusim::ancestors {

/// rcu_preempt waits for rcu_read_lock() alone, rcu_sched for code that cannot be preempted, and
/// rcu_bh for code with softirqs off. Without preemption, rcu_sched serves rcu_read_lock() too.
/// They share nothing but the dyntick counters.
class SeparateFlavors final : public Rcu {
 public:
  SeparateFlavors(Platform& platform, const KernelConfig& config, const CpuCounts& cpus);

  FramePool& frames() { return platform_.frames(); }

  void read_lock() override { usual().read_lock(); }
  Routine<> read_unlock() override { return usual().read_unlock(); }
  Routine<> call(CallbackKind kind, CallbackAction* action) override {
    return usual().call(kind, action);
  }
  Routine<> synchronize() override { return usual().synchronize(); }
  Routine<> synchronize_expedited() override { return usual().synchronize_expedited(); }
  Routine<> barrier() override { return usual().barrier(); }
  GpSeq get_state() override { return usual().get_state(); }
  bool poll_state(GpSeq cookie) override { return usual().poll_state(cookie); }
  FullCookie get_state_full() override { return usual().get_state_full(); }
  bool poll_state_full(FullCookie cookie) override { return usual().poll_state_full(cookie); }
  Routine<> start_poll(bool expedited) override { return usual().start_poll(expedited); }
  Routine<> kfree_barrier() override { return usual().kfree_barrier(); }
  Routine<> shrink() override { return each(&Rcu::shrink); }
  Routine<bool> set_offloaded(CpuId cpu, bool offloaded) override {
    bool switched = false;  // Every flavor gives the same answer, unless hotplug comes between.
    for (Rcu& flavor : trees_) switched = co_await flavor.set_offloaded(cpu, offloaded);
    co_return switched;
  }
  bool request_work_on_return(CpuId cpu) override { return usual().request_work_on_return(cpu); }
  Flavor flavor() const override { return trees_.front().flavor(); }
  Rcu& sibling(Flavor flavor) override;

  Holdup holdup() const override { return trees_.front().holdup(); }

  void boot() override;
  Routine<> tick(bool user) override;
  Routine<> softirq() override { return each(&Rcu::softirq); }
  Routine<> softirq_qs() override { return each(&Rcu::softirq_qs); }
  Routine<> context_switch() override { return each(&Rcu::context_switch); }
  Routine<> all_qs() override { return each(&Rcu::all_qs); }
  void request_urgent_qs(CpuId cpu) override { sibling(Flavor::sched).request_urgent_qs(cpu); }

  Routine<Jiffies> needs_cpu() override;
  Routine<> eqs_enter() override;
  Routine<> eqs_exit() override;
  Routine<> irq_enter(bool nmi) override;
  Routine<> resuming_eqs() override { return each(&Rcu::resuming_eqs); }
  Routine<> irq_exit(bool nmi) override;

  Routine<> cpu_leaving(CpuId cpu) override { return each(&Rcu::cpu_leaving, cpu); }
  Routine<> cpu_dying() override { return each(&Rcu::cpu_dying); }
  Routine<> cpu_dead(CpuId cpu) override { return each(&Rcu::cpu_dead, cpu); }
  Routine<> cpu_preparing(CpuId cpu) override { return each(&Rcu::cpu_preparing, cpu); }
  Routine<> cpu_starting() override { return each(&Rcu::cpu_starting); }
  Routine<> cpu_arrived(CpuId cpu) override { return each(&Rcu::cpu_arrived, cpu); }

 private:
  tree::Tree& usual() { return trees_.front(); }

  template <class... Args>
  Routine<> each(Routine<> (Rcu::*hook)(Args...), Args... args) {
    for (Rcu& flavor : trees_) co_await (flavor.*hook)(args...);
  }
  Routine<> each_state(Routine<> (*hook)(tree::State&));

  Platform& platform_;
  std::shared_ptr<tree::Dynticks> dynticks_;
  /// rcu_preempt comes first: it must list a preempted reader before another flavor steps the
  /// shared counter at the same context switch.
  std::deque<tree::Tree> trees_;
};

}  // namespace rcusim::ancestors
