// Each behaviour of the stall text, on and off.
#include "sim/stats/stall_text.hpp"

#include <regex>

#include "tests/diagnose/logs.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::diagnose {
namespace {

bool has_pattern(const std::string& text, const char* pattern) {
  return std::regex_search(text, std::regex(pattern));
}

StallReport first_report(std::string_view scenario, std::string_view behaviour, bool on,
                         std::vector<Setting> settings = {}) {
  settings.push_back({"kernel.version", "\"6.18\""});
  settings.push_back({std::string("kernel.behaviours.").append(behaviour), on ? "true" : "false"});
  return reports_of(scenario, settings).at(0);
}

}  // namespace

TEST_CASE("each behaviour changes its own part of a warning") {
  struct Change {
    const char* behaviour;
    std::string_view scenario;
    const char* when_on;
    const char* when_off;
    std::vector<Setting> settings;
  };
  const std::vector<Change> changes{
      {"stall_idle_four_digits", looping_cpu, "idle=[0-9a-f]{4}/", "idle=[0-9a-f]{3}/"},
      {"stall_ncpus", looping_cpu, R"(q=12 ncpus=4\))", R"(q=12\))"},
      {"stall_summary_prefix", looping_cpu, R"(\nrcu: \t\(t=)", R"(\n\t\(t=)"},
      {"stall_rcuc_starved",
       looping_cpu,
       R"(fqs=\d+ rcuc=3\d\d jiffies\(starved\)\n)",
       R"(fqs=\d+ \n)",
       {{"kernel.use_softirq", "false"}}},
      {"stall_false_positive_hint", lost_scan_timer, R"(\t1-.*fqs=0 \(false positive\?\)\n)",
       R"(\t1-.*fqs=0\n)"},
      {"stall_oom_caution", lost_scan_timer, "cpu=1\nrcu: \tUnless rcu_preempt kthread gets",
       "cpu=1\nrcu: RCU grace-period"},
      {"stall_lost_timer", lost_scan_timer,
       R"(happen for 30\d jiffies!.*0x402\n.*issue on cpu=1 timer-softirq=\d)",
       R"(ncpus=3\)\nrcu: rcu_preempt kthread starved)"},
      {"stall_dumps_cpu_once", lost_scan_timer, "stack dump:\n$", "kthread last ran:\n$"},
      {"stall_task_details", stuck_cpus_and_readers, R"(\): P\d+/1:b\.\.l)", R"(\): P\d+ P)"},
      {"stall_tasks_last", stuck_cpus_and_readers, R"(fqs=\d+\n.*CPUs 0-\d+\):( P\S+){8}\n)",
       R"(tasks:\n.*CPUs 0-\d+\):( P\S+){10}\n)"},
      {"stall_exp_deferred_flag", expedited_wait, R"( 12-\.\.\.D 13-\.\.\.\. )",
       R"( 12-\.\.\. 13-\.\.\. )"},
      {"stall_exp_debug_label", expedited_wait, R"(structures \(internal RCU debug\): l=1)",
       "structures: l=1"},
  };
  for (const Change& change : changes) {
    for (const bool on : {true, false}) {
      const std::string text =
          stall_text(first_report(change.scenario, change.behaviour, on, change.settings));
      CAPTURE(change.behaviour, on, text);
      CHECK(has_pattern(text, change.when_on) == on);
      CHECK(has_pattern(text, change.when_off) == !on);
    }
  }
}

TEST_CASE("later kernels list blocked tasks in reverse") {
  const auto first_leaf = [](bool on) {
    return first_report(stuck_cpus_and_readers, "stall_tasks_last", on).nodes.front().tasks;
  };
  CHECK(first_leaf(true).back().pid == first_leaf(false).front().pid);
  CHECK(first_leaf(true).front().pid == first_leaf(false).at(7).pid);
}

TEST_CASE("the table of CPU time covers the second half of the timeout") {
  const std::vector<Setting> wanted{{"kernel.rcu_cpu_stall_cputime", "true"}};
  const auto used =
      first_report(looping_cpu, "stall_cputime", true, wanted).nodes[0].cpus[0].cputime.value();
  CHECK(used.window_ms == Approx(1500).margin(30));
  CHECK(used.system_ms == Approx(used.window_ms).margin(20));
  CHECK(used.hardirqs >= 148);
  CHECK(used.switches == 0);
  CHECK(first_report(stuck_cpus_and_readers, "stall_cputime", true, wanted)
            .nodes[0]
            .cpus[0]
            .cputime.value()
            .hardirqs == 0);
  CHECK(!first_report(looping_cpu, "stall_cputime", true).nodes[0].cpus[0].cputime);
  CHECK_THROWS_WITH(first_report(looping_cpu, "stall_cputime", false, wanted),
                    contains("rcu_cpu_stall_cputime"));
}

TEST_CASE("a later kernel says if the grace period ends before the stacks are dumped") {
  for (const bool on : {true, false}) {
    StallReport report = first_report(looping_cpu, "stall_dump_stops", on);
    CHECK(!has_pattern(stall_text(report), "Stall ended"));
    report.ended_meanwhile = true;
    CHECK(has_pattern(stall_text(report), "Stall ended during stack backtracing") == on);
  }
}

}  // namespace rcusim::diagnose
