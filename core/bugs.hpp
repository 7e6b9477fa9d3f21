// Faults that can be switched on in the core, to prove that the checkers catch them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace rcusim {

enum class Bug : std::uint8_t {
  sync_returns_early,
  init_zero_qsmask,
  notice_clears_bit,
  notice_owes_nothing,
  qs_not_recorded,
  report_dropped,
  report_climbs_early,
  qs_inside_reader,
  irq_from_idle_unseen,
  nocb_skips_wait,
  stale_qs,
  merged_cleanup_init,
  offline_unreported,
  mid_init_resume,
  self_wakeup_skipped,
  blocked_reader_ignored,
  migration_drops_callbacks,
  barrier_skips_offline_nocb,
  nocb_timer_lost,
  exp_idle_race,
  dynticks_unordered,
  sync_wakeup_unordered,
  srcu_first_scan_skipped,
  srcu_entries_before_exits,
  srcu_barrier_misses_cpu,
};

struct BugInfo {
  Bug bug;
  std::string_view name;
  std::string_view description;
};

/// Indexed by Bug.
inline constexpr std::array<BugInfo, 25> known_bugs{{
    {Bug::sync_returns_early, "sync-returns-early", "synchronize_rcu() returns without waiting"},
    {Bug::init_zero_qsmask, "init-zero-qsmask", "a new grace period starts with empty qsmasks"},
    {Bug::notice_clears_bit, "notice-clears-bit",
     "noticing a new grace period clears the CPU's own bit"},
    {Bug::notice_owes_nothing, "notice-owes-nothing",
     "a CPU that notices a new grace period believes it owes nothing"},
    {Bug::qs_not_recorded, "qs-not-recorded", "a quiescent state goes unrecorded"},
    {Bug::report_dropped, "report-dropped", "reports never reach the rcu_node"},
    {Bug::report_climbs_early, "report-climbs-early",
     "a report goes up past a node that is still waiting"},
    {Bug::qs_inside_reader, "qs-inside-reader",
     "a tick that interrupts a reader counts as a quiescent state"},
    {Bug::irq_from_idle_unseen, "irq-from-idle-unseen",
     "a CPU looks idle while it handles an interrupt from idle"},
    {Bug::nocb_skips_wait, "nocb-skips-wait",
     "offloaded callbacks are handed over before their grace period ends"},
    {Bug::stale_qs, "stale-qs", "a quiescent state counts for whichever grace period is current"},
    {Bug::merged_cleanup_init, "merged-cleanup-init",
     "one walk of the tree ends a grace period and starts the next"},
    {Bug::offline_unreported, "offline-unreported",
     "nobody reports for a CPU that left during initialization"},
    {Bug::mid_init_resume, "mid-init-resume",
     "an all-offline leaf whose last reader ends during initialization stays silent"},
    {Bug::self_wakeup_skipped, "self-wakeup-skipped",
     "a softirq that interrupted the grace-period kthread does not wake it"},
    {Bug::blocked_reader_ignored, "blocked-reader-ignored",
     "a new grace period overlooks readers that are already blocked"},
    {Bug::migration_drops_callbacks, "migration-drops-callbacks",
     "nobody adopts the callbacks of a CPU that went offline"},
    {Bug::barrier_skips_offline_nocb, "barrier-skips-offline-nocb",
     "rcu_barrier() passes over offloaded CPUs that are offline"},
    {Bug::nocb_timer_lost, "nocb-timer-lost",
     "a direct wakeup cancels the deferred-wakeup timer and leaves its flag set; at a second site, "
     "the CPU stops delivering deferred wakeups itself, which would hide that"},
    {Bug::exp_idle_race, "exp-idle-race",
     "a CPU that passes through idle during expedited selection is forgotten"},
    {Bug::dynticks_unordered, "dynticks-unordered",
     "the dyntick counter's updates and snapshots order nothing (this changes no run: it only "
     "removes an edge that the ordering checker reads)"},
    {Bug::sync_wakeup_unordered, "sync-wakeup-unordered",
     "waking from synchronize_rcu() orders nothing (this changes no run: it only removes an edge "
     "that the ordering checker reads)"},
    {Bug::srcu_first_scan_skipped, "srcu-first-scan-skipped",
     "an SRCU grace period flips the index without draining the unused one"},
    {Bug::srcu_entries_before_exits, "srcu-entries-before-exits",
     "an SRCU scan sums the readers' entries before their exits"},
    {Bug::srcu_barrier_misses_cpu, "srcu-barrier-misses-cpu",
     "srcu_barrier() passes over one CPU's list"},
}};

constexpr std::string_view name_of(Bug bug) {
  return known_bugs[static_cast<std::size_t>(bug)].name;
}

constexpr std::optional<Bug> bug_named(std::string_view name) {
  for (const BugInfo& info : known_bugs) {
    if (info.name == name) return info.bug;
  }
  return std::nullopt;
}

}  // namespace rcusim
