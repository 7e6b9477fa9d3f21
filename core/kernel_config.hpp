// How the simulated kernel was built and booted.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/types.hpp"

namespace rcusim {

enum class Algorithm : std::uint8_t { tree, classic_2002, classic_2004 };
enum class Preemption : std::uint8_t { none, voluntary, full, lazy };
enum class Nohz : std::uint8_t { off, idle };
enum class Flavors : std::uint8_t { consolidated, separate };
enum class HotplugStyle : std::uint8_t { buffered, immediate };

/// As `kthread_cpu`: wherever the scheduler finds room.
inline constexpr std::int64_t any_cpu = -1;

/// By the names in core/versions/table.cpp.
using BehaviourOverrides = std::map<std::string, bool, std::less<>>;

/// Names, units and defaults are those of Linux. An empty optional is derived as at boot.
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

  std::string version = "5.4";
  BehaviourOverrides behaviours;

  bool preempt_dynamic = false;  ///< Built preemptible, whatever `preempt` it boots with.
  bool preempt_rt = false;
  bool preempt_count = false;                     ///< Kept even if the preemption model needs none.
  std::optional<std::int64_t> nr_cpus_built;      ///< CONFIG_NR_CPUS.
  std::optional<std::int64_t> fanout_leaf_built;  ///< Where the boot line's `fanout_leaf` differs.
  std::int64_t sched_rt_runtime_us = -1;          ///< -1: real-time tasks are never throttled.
  std::int64_t sched_rt_period_us = 1'000'000;

  std::optional<bool> rcu_normal_wake_from_gp;
  std::optional<std::int64_t> qovld;                     ///< 20,000.
  std::optional<std::int64_t> nohz_full_patience_delay;  ///< Milliseconds; 0.
  bool strict_grace_period = false;
  std::optional<std::int64_t> rcu_unlock_delay;  ///< Microseconds; 0.
  bool exp_kthread = false;
  std::optional<std::int64_t> rcu_exp_cpu_stall_timeout;  ///< Milliseconds; the normal timeout.
  bool rcu_cpu_stall_cputime = false;
  bool double_check_cb_time = false;

  bool enable_rcu_lazy = false;
  std::optional<std::int64_t> jiffies_lazy_flush;              ///< Ten seconds.
  std::optional<std::int64_t> rcu_delay_page_cache_fill_msec;  ///< 5,000.
  bool nocb_cpu_cb_boost = false;
  std::optional<std::int64_t> rcu_min_cached_objs;  ///< Pages; 5.

  std::optional<std::int64_t> rcu_task_enqueue_lim;      ///< Queues; -1 adapts to contention.
  std::optional<std::int64_t> rcu_task_contend_lim;      ///< 100.
  std::optional<std::int64_t> rcu_task_collapse_lim;     ///< 10.
  std::optional<std::int64_t> rcu_task_lazy_lim;         ///< 32.
  std::optional<std::int64_t> rcu_tasks_lazy_ms;         ///< A quarter of a second.
  std::optional<std::int64_t> rcu_task_stall_info;       ///< Jiffies; ten seconds.
  std::optional<std::int64_t> rcu_task_stall_info_mult;  ///< 3.

  std::int64_t exp_holdoff = 25'000;                   ///< Nanoseconds.
  std::optional<std::int64_t> convert_to_big;          ///< 3.
  std::optional<std::int64_t> big_cpu_lim;             ///< 128.
  std::optional<std::int64_t> small_contention_lim;    ///< 100.
  std::optional<std::int64_t> srcu_retry_check_delay;  ///< Microseconds; 5.
  std::optional<std::int64_t> srcu_max_nodelay_phase;
  std::optional<std::int64_t> srcu_max_nodelay;
};

/// Can kernel code lose its CPU anywhere that has not forbidden it?
inline bool is_preemptible_kernel(const KernelConfig& config) {
  return config.preempt == Preemption::full || config.preempt == Preemption::lazy;
}

/// CONFIG_PREEMPT_RCU. A kernel can have this without being preemptible, and the reverse.
bool has_preemptible_readers(const KernelConfig& config);

/// CONFIG_PREEMPT_COUNT: an interrupt can tell whether the code under it was preemptible.
inline bool has_preempt_count(const KernelConfig& config) {
  return config.preempt_count || is_preemptible_kernel(config) || has_preemptible_readers(config);
}

/// The CPU that keeps time and runs unbound timers for the nohz_full ones.
inline CpuId housekeeping_cpu(const KernelConfig& config) {
  if (config.kthread_cpu != any_cpu) return static_cast<CpuId>(config.kthread_cpu);
  CpuId first = 0;
  for (const CpuId isolated : config.nohz_full) first += isolated == first ? 1 : 0;
  return first;
}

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
