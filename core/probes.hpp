// Names for the core's rare paths, so that a torture run can prove that it took them.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace rcusim {

enum class Probe : std::uint8_t {
  stale_report,
  redundant_report,
  notice_trylock_failed,
  request_during_init,
  self_wakeup,
  urgent_qs,
  heavy_qs,
  resched_ipi,
  irq_work_probe,
  flood_forcing,
  batch_timed_out,
  core_kthread_yield,
  gpwrap,
  sequence_wrapped,
  deferred_qs,
  reader_asked_for_qs,
  reader_migrated,
  leaf_removed,
  leaf_restored,
  empty_leaf_blocked_readers,
  empty_leaf_quiet_at_init,
  offline_during_init,
  online_during_init,
  dying_cpu_reported,
  adopted_ready_callbacks,
  exp_shared,
  exp_idle_between_passes,
  exp_ipi_raced_hotplug,
  exp_blocked_reader,
  barrier_shared,
  barrier_offline_nocb,
  bypass_used,
  bypass_flush,
  bypass_timer,
  deferred_wakeup_timer,
  nocb_overflow,
  boosted,
  tasks_holdout,
  stall_warning,
};

struct ProbeInfo {
  std::string_view name;
  std::string_view description;
};

/// Indexed by Probe.
inline constexpr auto known_probes = std::to_array<ProbeInfo>({
    {"stale_report", "a quiescent state was refused because its grace period had ended"},
    {"redundant_report", "the scan had already reported for the CPU"},
    {"notice_trylock_failed", "a CPU found its leaf locked and put off noticing"},
    {"request_during_init",
     "a request reached the root between the start and the root's initialization"},
    {"self_wakeup", "an interrupt woke the grace-period kthread that it interrupted"},
    {"urgent_qs", "a slow CPU was asked to reschedule"},
    {"heavy_qs", "a CPU stepped through idle because it was asked to"},
    {"resched_ipi", "the scan sent a slow CPU an IPI"},
    {"irq_work_probe", "the scan tested whether a CPU takes interrupts"},
    {"flood_forcing", "a flood of callbacks forced a scan"},
    {"batch_timed_out", "a large batch ran out of time"},
    {"core_kthread_yield", "rcuc had worked too long and slept"},
    {"gpwrap", "a CPU had missed too many grace periods to trust its gp_seq"},
    {"sequence_wrapped", "gp_seq passed the top of its word"},
    {"deferred_qs", "a reader ended where it could not report"},
    {"reader_asked_for_qs", "an old reader was told to report at its unlock"},
    {"reader_migrated", "a blocked reader ended on another leaf's CPU"},
    {"leaf_removed", "a leaf lost its last CPU"},
    {"leaf_restored", "a leaf got a CPU back"},
    {"empty_leaf_blocked_readers", "a leaf without CPUs still had blocked readers"},
    {"empty_leaf_quiet_at_init", "those readers ended between the two passes of initialization"},
    {"offline_during_init", "a CPU left between the two passes"},
    {"online_during_init", "a CPU came back while a grace period waited for it"},
    {"dying_cpu_reported", "a grace period was waiting for a CPU as it left"},
    {"adopted_ready_callbacks", "an offlined CPU left callbacks that were ready"},
    {"exp_shared", "a waiter shared another's expedited grace period"},
    {"exp_idle_between_passes", "a CPU passed through idle during expedited selection"},
    {"exp_ipi_raced_hotplug", "an expedited IPI found its target half offline"},
    {"exp_blocked_reader", "an expedited grace period waited for a blocked reader"},
    {"barrier_shared", "an rcu_barrier() shared another's work"},
    {"barrier_offline_nocb", "an rcu_barrier() waited for an offline CPU's offloaded callbacks"},
    {"bypass_used", "a callback joined a bypass list"},
    {"bypass_flush", "a bypass list was emptied into its CPU's list"},
    {"bypass_timer", "the timer woke an offload kthread for its bypass lists"},
    {"deferred_wakeup_timer", "the timer delivered a deferred wakeup"},
    {"nocb_overflow", "a flood of offloaded callbacks forced a wakeup"},
    {"boosted", "a blocked reader was boosted"},
    {"tasks_holdout", "a task held Tasks RCU up through a scan"},
    {"stall_warning", "a stall was reported"},
});
static_assert(known_probes.size() == static_cast<std::size_t>(Probe::stall_warning) + 1);

}  // namespace rcusim
