// The ways in which versions of Linux differ.
//
// One core serves every version. It asks `behaviour.timer_migration`, never "is this 6.9 or
// later", so that a user can switch one change to Linux on or off and see what it did. table.cpp
// says what each field means and which releases have it.
#pragma once

#include "core/kernel_config.hpp"

namespace rcusim {

struct Behaviours {
  // Grace periods and hotplug
  bool no_needless_gp = false;
  bool direct_wakeup = false;
  bool direct_wakeup_by_default = false;
  bool real_gp_on_one_cpu = false;
  bool overload = false;
  bool overload_skips_waits = false;
  bool overload_shortens_scans = false;
  bool report_clears_urgency = false;
  bool notice_clears_needs_qs = false;
  bool resched_after_unlock = false;
  bool forced_tick = false;
  bool nohz_full_core_in_kernel = false;
  bool nohz_full_patience = false;
  bool prompt_offline_warning = false;
  bool arrival_takes_ofl_lock = false;
  bool barrier_without_hotplug_lock = false;
  bool start_poll = false;
  bool polled_sequence = false;
  bool expedited_polling = false;
  bool full_cookies = false;
  bool dyntick_special_bit = false;
  bool context_tracking = false;
  bool snapshot_by_read = false;
  bool strict_grace_periods = false;
  bool scan_reports_own_cpu = false;

  // Expedited grace periods
  bool exp_kthread_option = false;
  bool exp_kthread_workers = false;
  bool exp_forced_tick = false;
  bool exp_stall_timeout = false;
  bool exp_stall_timeout_uncapped = false;
  bool exp_handler_sets_urgency = false;
  bool exp_work_on_leaf = false;

  // Callbacks
  bool batch_counts_ready = false;
  bool batch_limit_in_softirq_only = false;
  bool batch_time_clamped = false;
  bool rcuc_batch_time = false;
  bool double_check_batch_time = false;
  bool lazy_callbacks = false;
  bool offload_group_timer = false;
  bool offload_overflow_wakeup = false;
  bool offload_raises_no_softirq = false;
  bool offload_finishes_wait = false;
  bool offload_housekeeping = false;
  bool offload_stride_leader = false;
  bool offload_kthread_prio = false;
  bool offload_cb_boost = false;
  bool runtime_offloading = false;
  bool offloading_when_offline = false;
  bool kfree_batching = false;
  bool kfree_pages = false;
  bool kfree_page_cache = false;
  bool kfree_refill_backoff = false;
  bool kfree_slow_drain = false;
  bool kfree_polled_drain = false;
  bool kfree_unbound_work = false;
  bool kfree_barrier = false;
  bool fast_no_hz = false;
  bool fast_no_hz_lazy_delay = false;

  // Preemption and scheduling
  bool dynamic_preemption = false;
  bool lazy_preemption = false;
  bool lazy_readers_not_preemptible = false;
  bool realtime_preemption = false;
  bool preempt_count_qs = false;
  bool preempt_count_exp_qs = false;
  bool unlock_softirq_in_irq = false;
  bool unlock_hurries_boosted = false;
  bool timer_thread = false;
  bool eevdf = false;
  bool ksoftirqd_absorbs = false;

  // Ticks and timers
  bool timer_migration = false;
  bool idle_retains_tick = false;
  bool stalled_jiffies_rescue = false;
  bool nohz_full_stays_stopped = false;
  bool nohz_full_refreshes_jiffies = false;
  bool isolation_by_kind = false;
  bool cpu_masks_sized_at_boot = false;

  // Tasks RCU
  bool tasks_per_cpu_queues = false;
  bool tasks_lazy = false;
  bool tasks_gentle_backoff = false;
  bool tasks_exit_srcu = false;
  bool tasks_stall_info = false;
  bool tasks_softirq_qs = false;

  // SRCU
  bool srcu_backoff = false;
  bool srcu_small_form = false;
  bool srcu_polling = false;
  bool srcu_fast_readers = false;
  bool srcu_fast_expedites = false;

  // Stall warnings
  bool stall_idle_four_digits = false;
  bool stall_rcuc_starved = false;
  bool stall_false_positive_hint = false;
  bool stall_cputime = false;
  bool stall_task_details = false;
  bool stall_tasks_last = false;
  bool stall_ncpus = false;
  bool stall_summary_prefix = false;
  bool stall_oom_caution = false;
  bool stall_lost_timer = false;
  bool stall_exp_deferred_flag = false;
  bool stall_exp_debug_label = false;
  bool stall_dumps_cpu_once = false;
  bool stall_dump_stops = false;

  // Trace events
  bool trace_watching = false;
  bool trace_kvfree = false;
  bool trace_kfree_bulk = false;
  bool trace_slab_frees = false;
  bool trace_no_kvfree_callback = false;
  bool trace_segcb_stats = false;
  bool trace_stall_warning = false;
  bool trace_sr_normal = false;
  bool trace_no_lazy_count = false;
  bool trace_signed_sequence = false;
  bool trace_hex_expedited = false;
  bool trace_accelerate_request = false;
  bool trace_cpuofl_swapped = false;
};

/// Those of `config.version`, with `config.behaviours` over them. Throws std::invalid_argument if
/// the version is none.
Behaviours behaviours_of(const KernelConfig& config);

}  // namespace rcusim
