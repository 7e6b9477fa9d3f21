// Which releases of Linux have which behaviours. The expected values were read from each release's
// source, not from the table.
#include <set>
#include <string>

#include "core/versions/table.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

namespace {

Behaviours on_version(const std::string& version) {
  KernelConfig config;
  config.version = version;
  return behaviours_of(config);
}

bool has(const std::string& version, std::string_view behaviour) {
  const BehaviourInfo* info = behaviour_named(behaviour);
  REQUIRE(info != nullptr);
  return on_version(version).*info->field;
}

/// Those of the long-term series that have `behaviour`.
std::string long_term_series_with(std::string_view behaviour) {
  std::string list;
  for (const char* series : {"5.4", "5.10", "5.15", "6.1", "6.6", "6.12", "6.18"}) {
    if (has(series, behaviour)) list.append(list.empty() ? "" : " ").append(series);
  }
  return list;
}

void check_series(std::string_view series, std::initializer_list<std::string_view> behaviours) {
  for (const std::string_view behaviour : behaviours) {
    INFO(behaviour);
    CHECK(long_term_series_with(behaviour) == series);
  }
}

}  // namespace

TEST_CASE("Each long-term series has the behaviours that arrived before it") {
  check_series("5.10 5.15 6.1 6.6 6.12 6.18",
               {"no_needless_gp", "overload", "overload_skips_waits", "forced_tick",
                "exp_forced_tick", "strict_grace_periods", "kfree_batching", "batch_time_clamped",
                "stall_tasks_last", "trace_signed_sequence", "trace_accelerate_request"});
  check_series("5.15 6.1 6.6 6.12 6.18",
               {"start_poll", "snapshot_by_read", "dynamic_preemption", "realtime_preemption",
                "runtime_offloading", "offload_group_timer", "tasks_gentle_backoff",
                "stall_lost_timer", "trace_cpuofl_swapped"});
  check_series("6.1 6.6 6.12 6.18",
               {"real_gp_on_one_cpu", "overload_shortens_scans", "barrier_without_hotplug_lock",
                "polled_sequence", "full_cookies", "context_tracking", "exp_kthread_option",
                "exp_stall_timeout", "kfree_slow_drain", "tasks_per_cpu_queues", "srcu_backoff",
                "srcu_small_form", "stall_ncpus"});
  check_series("6.6 6.12 6.18",
               {"lazy_callbacks", "batch_counts_ready", "rcuc_batch_time", "kfree_polled_drain",
                "eevdf", "tasks_lazy", "stall_cputime", "stall_summary_prefix"});
  check_series("6.12 6.18",
               {"direct_wakeup", "timer_migration", "exp_kthread_workers", "nohz_full_patience",
                "offloading_when_offline", "kfree_barrier", "trace_watching"});
  check_series("6.18", {"direct_wakeup_by_default", "lazy_preemption", "timer_thread",
                        "srcu_fast_readers", "srcu_fast_expedites", "trace_hex_expedited"});
}

TEST_CASE("A series lacks what was removed before it, or from it") {
  check_series("5.4", {"fast_no_hz_lazy_delay"});
  check_series("5.4 5.10", {"dyntick_special_bit"});
  check_series("5.4 5.10 5.15", {"fast_no_hz"});
  check_series("5.4 5.10 5.15 6.1", {"ksoftirqd_absorbs", "tasks_exit_srcu"});
  check_series("5.4 5.10 5.15 6.1 6.6 6.18", {"offload_overflow_wakeup"});
  CHECK(has("6.12.10", "offload_overflow_wakeup"));
  CHECK_FALSE(has("7.0", "offload_overflow_wakeup"));
}

TEST_CASE("A bare version has its series' backports") {
  check_series("5.10 5.15 6.1 6.6 6.12", {"idle_retains_tick"});
  check_series("5.10 5.15 6.1 6.6 6.12 6.18",
               {"preempt_count_qs", "srcu_polling", "stalled_jiffies_rescue"});
  check_series("5.15 6.1 6.6 6.12 6.18", {"batch_limit_in_softirq_only"});
  check_series("6.6 6.12 6.18", {"resched_after_unlock"});
}

TEST_CASE("A full version has a backport from the stable release that brought it") {
  CHECK_FALSE(has("6.6.0", "idle_retains_tick"));
  CHECK_FALSE(has("6.6.129", "idle_retains_tick"));
  CHECK(has("6.6.130", "idle_retains_tick"));
  CHECK(has("6.6.150-rt1", "idle_retains_tick"));
  CHECK_FALSE(has("6.6-rc3", "idle_retains_tick"));
  CHECK_FALSE(has("5.15.38", "batch_limit_in_softirq_only"));
  CHECK(has("5.15.39", "batch_limit_in_softirq_only"));
}

TEST_CASE("A backport does not reach the series between it and mainline") {
  CHECK(has("5.10.62", "srcu_polling"));
  CHECK_FALSE(has("5.11", "srcu_polling"));
  CHECK(has("5.12.0", "srcu_polling"));
  CHECK_FALSE(has("6.8", "idle_retains_tick"));
}

TEST_CASE("The bare version of a measured series is the release that was measured") {
  for (const Release& measured : measured_releases()) {
    const Release bare{measured.major, measured.minor, Release::latest};
    CHECK(standing_of(bare) == Standing::measured);
    for (const BehaviourInfo& info : known_behaviours()) {
      INFO(info.name << " on " << measured.text());
      CHECK(has(bare.text(), info.name) == has(measured.text(), info.name));
    }
  }
  CHECK(has("6.18.20", "idle_retains_tick"));
  CHECK(standing_of({6, 18, 20}) == Standing::unmeasured);
}

TEST_CASE("Changes a release apart are told apart") {
  for (const char* behaviour : {"no_needless_gp", "strict_grace_periods", "batch_time_clamped"}) {
    CHECK_FALSE(has("5.9", behaviour));
    CHECK(has("5.10.0", behaviour));
  }
  for (const char* behaviour : {"full_cookies", "kfree_slow_drain", "real_gp_on_one_cpu"}) {
    CHECK_FALSE(has("6.0", behaviour));
    CHECK(has("6.1.0", behaviour));
  }
  CHECK_FALSE(has("6.16", "srcu_fast_expedites"));
  CHECK(has("6.17.0", "srcu_fast_expedites"));
}

TEST_CASE("An override changes one behaviour and leaves the version's others") {
  KernelConfig config;
  config.version = "6.12";
  config.behaviours = {{"timer_migration", false}, {"lazy_preemption", true}};
  const Behaviours overridden = behaviours_of(config);
  const Behaviours plain = on_version("6.12");
  for (const BehaviourInfo& info : known_behaviours()) {
    INFO(info.name);
    CHECK((overridden.*info.field != plain.*info.field) == config.behaviours.contains(info.name));
  }
}

TEST_CASE("Every behaviour has one row, and differs between two releases") {
  const Behaviours behaviours;
  std::set<std::string_view> names;
  std::set<const bool*> fields;
  for (const BehaviourInfo& info : known_behaviours()) {
    INFO(info.name);
    CHECK(names.insert(info.name).second);
    CHECK(fields.insert(&(behaviours.*info.field)).second);
    const bool only_proposed =
        info.name == "scan_reports_own_cpu" || info.name == "exp_work_on_leaf";
    CHECK((has("5.4.0", info.name) == has("7.0", info.name)) == only_proposed);
  }
  CHECK(fields.size() == sizeof(Behaviours) / sizeof(bool));
}

TEST_CASE("A backport or withdrawal changes its series at the release named") {
  for (const BehaviourInfo& info : known_behaviours()) {
    for (const bool gained : {true, false}) {
      for (const Release& stable : gained ? info.history.backported : info.history.withdrawn) {
        INFO(info.name << " in " << stable.text());
        CHECK(info.history.includes(stable) == gained);
        CHECK(info.history.includes({stable.major, stable.minor, stable.patch - 1}) != gained);
      }
    }
  }
}
