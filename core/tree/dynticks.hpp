// The counter by which one CPU can tell that another is idle without disturbing it.
//
// A CPU runs no reader in an extended quiescent state, so a sample that shows one, or two samples
// that differ, prove a quiescent state. Steps and samples are fully ordered, and a handler that
// interrupts idle steps the counter too. Otherwise the scan could report for a CPU that is running
// a reader.
#pragma once

#include "core/platform/platform.hpp"
#include "core/versions/behaviours.hpp"

namespace rcusim::tree {

/// Each CPU steps its counter on entering and on leaving an extended quiescent state (EQS): idle,
/// or user mode under nohz_full. So the lowest bit that it steps says "RCU is watching". Below that
/// lie the special bit, or the two in which context tracking keeps its own state.
class Dynticks {
 public:
  /// What dynticks_nmi_nesting rests at outside an EQS, so that no handler's exit can enter one.
  static constexpr std::int64_t irq_nonidle = std::int64_t{1} << 62;

  struct PerCpu {
    CacheLine line;
    std::int64_t dynticks_nmi_nesting = 0;
    std::uint32_t dynticks = 0;
    std::int32_t dynticks_nesting = 0;
  };

  /// All CPUs start idle.
  Dynticks(Platform& platform, CpuId cpus, std::int64_t word_bits,
           const Behaviours& behaviour = {.dyntick_special_bit = true});

  const PerCpu& of(CpuId cpu) const { return cpus_[cpu]; }

  /// These act on the calling CPU, with interrupts off. They are the kernel's rcu_eqs_enter(),
  /// rcu_eqs_exit(), rcu_nmi_enter() and rcu_nmi_exit(); in 6.18 ct_kernel_exit(),
  /// ct_kernel_enter(), ct_nmi_enter() and ct_nmi_exit().
  void eqs_enter();
  void eqs_exit();
  void irq_enter();
  void irq_exit();
  /// The kernel's rcu_momentary_dyntick_idle(), in 6.18 rcu_momentary_eqs(). Enters and leaves an
  /// EQS at once: a quiescent state that the scan can see.
  void momentary_idle();

  /// Is the calling CPU in an EQS?
  bool in_eqs() const { return mine().dynticks_nesting == 0 && mine().dynticks_nmi_nesting == 0; }
  /// The kernel's rcu_is_cpu_rrupt_from_idle(): is it in a handler that came straight from one?
  bool interrupted_eqs() const {
    return mine().dynticks_nesting == 0 && mine().dynticks_nmi_nesting == 1;
  }

  /// The kernel's rcu_dynticks_snap(), in 6.18 ct_rcu_watching_cpu_acquire(). Samples another CPU's
  /// counter with a full barrier, which orders the two CPUs. The result steps by two in every
  /// version, and leaves the low bits out.
  std::uint32_t snapshot(CpuId cpu);
  /// The kernel's rcu_dynticks_in_eqs(), in 6.18 rcu_watching_snap_in_eqs().
  static bool shows_eqs(std::uint32_t snapshot) { return (snapshot & 2) == 0; }

  /// The kernel's rcu_eqs_special_set(): asks a CPU in an EQS for work on its return, which spares
  /// waking it. One atomic operation tests and sets, so it cannot leave in between and miss that.
  bool set_special_bit(CpuId cpu);

 private:
  static constexpr std::uint32_t special_bit = 1;

  const PerCpu& mine() const { return cpus_[platform_.here().id]; }
  PerCpu& mine() { return cpus_[platform_.here().id]; }
  void add(PerCpu& cpu, std::uint32_t amount);
  void start_watching(PerCpu& cpu);
  [[gnu::always_inline]] void trace(const PerCpu& cpu, Tag what, std::int64_t from,
                                    std::int64_t to) {
    platform_.emit(event::Dyntick{what, from, to, cpu.dynticks});
  }
  [[gnu::always_inline]] void trace_nesting(const PerCpu& cpu, Tag what, std::int64_t from,
                                            std::int64_t to) {
    platform_.events().emit_nesting(platform_.now(), platform_.here().id,
                                    {what, from, to, cpu.dynticks});
  }

  Platform& platform_;
  std::int64_t nonidle_;
  std::uint32_t step_;
  std::pmr::vector<PerCpu> cpus_;
  std::pmr::vector<CachedVersion> sampled_;  ///< Empty where a snapshot writes the line.
};

}  // namespace rcusim::tree
