// What the two versions of Classic RCU share: one lock, one CPU mask, two lists for each CPU.
//
// It gives the same guarantee as the tree in far less code. But every CPU takes the one lock
// in every grace period, so contention grows with the machine. That is the problem that the tree
// was made to solve.
#pragma once

#include "core/invoke.hpp"
#include "core/kernel_config.hpp"
#include "core/platform/locking.hpp"
#include "core/rcu.hpp"

namespace rcusim::classic {

/// Grace periods are called batches and are numbered from 1. There is no kthread: whichever CPU's
/// tasklet clears the last bit ends one batch and starts the next.
///
/// A CPU's `curlist` is the `wait` segment of its list and `nxtlist` is `next`, so traces read as
/// the tree's do. They also number batches as gp_seq values.
class Classic : public Rcu {
 public:
  FramePool& frames() { return platform_.frames(); }

  Routine<> call(CallbackKind kind, CallbackAction* action) override;
  Routine<> synchronize() override;

  Routine<> tick(bool user) override;
  Routine<> softirq() override;
  Routine<> context_switch() override;

  Routine<Jiffies> needs_cpu() override;
  Routine<> eqs_enter() override { return {}; }
  Routine<> eqs_exit() override { return leave_nohz(); }
  Routine<> irq_enter(bool nmi) override;
  Routine<> irq_exit(bool nmi) override;

  Routine<> cpu_dying() override;
  Routine<> cpu_dead(CpuId cpu) override;
  Routine<> cpu_preparing(CpuId cpu) override;
  Routine<> cpu_starting() override;

 protected:
  using Batch = std::int64_t;

  struct PerCpu {
    CpuId cpu = 0;
    std::int64_t qsctr = 0;  ///< Counts quiescent states.
    std::optional<std::int64_t> last_qsctr;
    Batch batch = 0;  ///< What curlist waits for.
    Batch quiescbatch = 0;
    bool qs_pending = false;
    bool online = true;
    bool nohz = false;  ///< Idle with its tick stopped, so new batches leave it out.
    int interrupts = 0;
    CachedVersion cached = 0;
    SegCbList callbacks;
  };

  /// The kernel's rcu_ctrlblk. The mask shares a cache line with the lock.
  struct ControlBlock {
    SpinLock lock{.rank = LockRank::innermost};
    std::vector<bool> rcu_cpu_mask;
    std::int64_t waiting = 0;  ///< Bits set in it.
  };

  Classic(Platform& platform, const KernelConfig& config, const CpuCounts& cpus);

  // Where the versions differ.
  /// The line that every tick reads.
  virtual CacheLine& polled_line() = 0;
  virtual Batch last_completed() const = 0;
  virtual bool owes_attention(const PerCpu& cpu) const = 0;
  virtual Routine<> check_quiescent_state(PerCpu& cpu) = 0;
  /// These two hold the lock. The first returns the batch that new callbacks must wait for.
  virtual Batch request_batch() = 0;
  virtual void complete_batch() = 0;

  // With the lock held.
  void fill_mask(Batch batch);
  void cpu_quiet(CpuId cpu);

  /// The gp_seq once `batch` has ended.
  GpSeq seq_after(Batch batch) const;
  void trace(Batch batch, Tag what);

  Platform& platform_;
  ControlBlock control_;

 private:
  PerCpu& this_cpu() { return cpus_[platform_.here().id]; }
  void require_locked();
  bool curlist_done(const PerCpu& cpu) const;
  bool pending(PerCpu& cpu);
  Routine<> leave_nohz();
  Routine<> start_curlist(PerCpu& cpu);
  void trace(const PerCpu& cpu, Tag op, const SegmentMoves& moves);

  const KernelConfig& config_;
  SeqMath seq_;
  std::vector<PerCpu> cpus_;
  CacheLine nohz_line_;
};

}  // namespace rcusim::classic
