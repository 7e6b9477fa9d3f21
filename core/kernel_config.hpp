// How the simulated kernel was built and booted.
#pragma once

#include <optional>

#include "core/types.hpp"

namespace rcusim {

enum class Algorithm : std::uint8_t { tree, classic_2002, classic_2004 };
enum class Preemption : std::uint8_t { none, voluntary, full };
enum class Nohz : std::uint8_t { off, idle };
enum class Flavors : std::uint8_t { consolidated, separate };
enum class HotplugStyle : std::uint8_t { buffered, immediate };

/// Names, units and defaults are those of Linux 5.4. An empty optional is derived as at boot.
struct KernelConfig {
  Algorithm rcu = Algorithm::tree;
  Flavors flavors = Flavors::consolidated;
  HotplugStyle hotplug = HotplugStyle::buffered;

  std::int64_t hz = 250;
  Preemption preempt = Preemption::full;
  Nohz nohz = Nohz::idle;
  CpuList nohz_full;  ///< These are offloaded too.
  bool skew_tick = false;
  bool fast_no_hz = false;
  std::int64_t rcu_idle_gp_delay = 4;                  ///< Jiffies.
  std::optional<std::int64_t> rcu_idle_lazy_gp_delay;  ///< Jiffies; six seconds.

  std::int64_t fanout = 64;
  std::int64_t fanout_leaf = 16;
  bool fanout_exact = false;

  std::int64_t kthread_cpu = 0;
  std::int64_t kthread_prio = 0;  ///< Raised to 1 by `boost`.
  bool use_softirq = true;
  bool boost = false;
  std::int64_t boost_delay = 500;  ///< Milliseconds.

  GpSeq initial_gp_seq = -1200;            ///< A multiple of four that fits the word, signed.
  std::optional<std::int64_t> gpwrap_lag;  ///< In gp_seq units; a quarter of the range.

  std::optional<std::int64_t> jiffies_till_first_fqs;
  std::optional<std::int64_t> jiffies_till_next_fqs;
  std::optional<std::int64_t> jiffies_till_sched_qs;
  bool rcu_kick_kthreads = false;
  std::int64_t gp_preinit_delay = 0;
  std::int64_t gp_init_delay = 0;
  std::int64_t gp_cleanup_delay = 0;

  std::int64_t blimit = 10;
  std::int64_t qhimark = 10000;
  std::int64_t qlowmark = 100;
  std::int64_t rcu_divisor = 7;
  std::int64_t rcu_resched_ns = 3'000'000;

  CpuList rcu_nocbs;
  bool rcu_nocb_poll = false;
  std::int64_t rcu_nocb_gp_stride = -1;  ///< -1: about the square root of the possible CPUs.
  std::optional<std::int64_t> nocb_nobypass_lim_per_jiffy;  ///< 16 a millisecond.

  bool rcu_expedited = false;
  bool rcu_normal = false;
  bool rcu_normal_after_boot = false;  ///< A run starts after boot, so this is `rcu_normal`.

  std::int64_t rcu_cpu_stall_timeout = 21;  ///< Seconds, clamped to 3-300 as the kernel does.
  bool rcu_cpu_stall_suppress = false;
  std::optional<std::int64_t> rcu_task_stall_timeout;  ///< Jiffies; ten minutes. 0: never.
};

/// What RCU knows of the hardware.
struct CpuCounts {
  CpuId present = 1;   ///< CPUs 0 to present-1 exist and start online.
  CpuId possible = 1;  ///< nr_cpu_ids: the tree is built for this many.
  std::int64_t word_bits = 64;
};

/// The default number of jiffies between scans for idle CPUs.
constexpr Jiffies default_scan_interval(std::int64_t hz, std::int64_t possible_cpus) {
  return 1 + (hz > 250 ? 1 : 0) + (hz > 500 ? 1 : 0) + possible_cpus / 256;
}

}  // namespace rcusim
