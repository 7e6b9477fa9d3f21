// What a stall warning says and does: check_cpu_stall(), print_cpu_stall_info() and their kin.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

constexpr Jiffies stall_timeout = 300;

/// CPU 2 runs `steps` from 205 ms on, after some healthy grace periods. CPU 0 keeps time and waits.
Load stalled_by(const std::string& steps, const std::string& wait = "synchronize_rcu") {
  return {.tasks = R"({"cpus": 0, "loop": "forever", "steps": [{"user": "1s"}]},
      {"cpus": 1, "steps": [{"repeat": 2, "steps": ["synchronize_rcu"]}]},
      {"cpus": 1, "start": "255ms", "steps": [{"call_rcu": 7}, ")" +
                   wait + R"("]},
      {"cpus": 2, "steps": [{"user": "205ms"}, )" +
                   steps + "]}",
          .kernel = R"("hz": 100, "rcu_cpu_stall_timeout": 3, "fanout_leaf": 2)",
          .top = R"("duration": "13s")"};
}

std::vector<StallReport> warnings(const Load& load, const std::vector<Setting>& settings = {}) {
  std::vector<StallReport> reports;
  simulate(ScenarioSource::from_text(load.json(), "test").resolve(settings),
           {.on_stall = [&](const StallReport& report) { reports.push_back(report); }});
  return reports;
}

}  // namespace

TEST_CASE("A CPU that ticks reports its own stall, with its counts for this grace period alone") {
  const auto reports = warnings(stalled_by(R"({"preempt_off": "20s"})"));
  REQUIRE(reports.size() == 2);
  const StallReport& first = reports[0];
  CHECK(first.kind.text() == "self");
  CHECK(first.age == stall_timeout);
  CHECK(reports[1].age == first.age + 3 * stall_timeout + 3);
  CHECK(reports[1].now - first.now == 3 * stall_timeout + 3);
  CHECK(first.callbacks == 8);
  CHECK(first.root_mask == 2);
  CHECK(first.jiffies_till_next_fqs == 1);
  CHECK_FALSE(first.ended_meanwhile);
  CHECK_FALSE(first.kthread.starved);
  CHECK_THAT(first.now - first.kthread.last_activity, between(0, 2));

  const StallReport::Cpu& cpu = first.nodes.at(0).cpus.at(0);
  CHECK((cpu.cpu == 2 && cpu.online && cpu.in_init_mask && cpu.in_next_mask));
  CHECK(cpu.gps_behind == 0);
  CHECK_THAT(cpu.ticks_this_gp, between(stall_timeout - 2, stall_timeout));
  // A timeout of one jiffy ends at the second tick.
  CHECK_THAT(cpu.scans, between(stall_timeout / 2.0 - 1, stall_timeout / 2.0));
  CHECK(cpu.softirqs_at_start > 2);
  CHECK(cpu.softirqs == cpu.softirqs_at_start);
  CHECK((!cpu.probe_pending && cpu.probe_age == 0));
  CHECK((cpu.nesting == 1 && !cpu.false_positive));
}

TEST_CASE("Another CPU reports one with interrupts off two jiffies later, and forces a scan") {
  const Load load = stalled_by(R"({"irqs_off": "4s"})");
  const StallReport report = warnings(load).at(0);
  CHECK(report.kind.text() == "other");
  CHECK(report.age == stall_timeout + 2);
  REQUIRE(report.nodes.size() == 1);
  REQUIRE(report.nodes[0].cpus.size() == 1);
  const StallReport::Cpu& cpu = report.nodes[0].cpus[0];
  CHECK((cpu.cpu == 2 && cpu.probe_pending && cpu.probe_age == 0 && cpu.gps_behind == 0));

  const Recording run(load, {{"kernel.jiffies_till_next_fqs", "70"}});
  const Nanos warned = run.first<event::Stall>("other").t;
  const auto scans = run.all<event::GracePeriod>(
      [&](const auto& e) { return e.what == "fqsstart" && e.t >= warned; });
  CHECK(scans.at(0).t - warned < milliseconds(5));
}

TEST_CASE("The probe goes out once, and only past half the timeout") {
  CHECK(Recording(stalled_by(R"({"preempt_off": "1.5s"})")).probe("irq_work_probe") == 0);
  CHECK(Recording(stalled_by(R"({"preempt_off": "1.7s"})")).probe("irq_work_probe") == 1);
}

TEST_CASE("rcu_cpu_stall_suppress silences normal and expedited warnings") {
  const Load load = stalled_by(R"({"preempt_off": "4s"})", "synchronize_rcu_expedited");
  CHECK(warnings(load).size() == 2);
  CHECK(warnings(load, {{"kernel.rcu_cpu_stall_suppress", "true"}}).empty());
}

TEST_CASE("An expedited warning lists the nodes that still wait, and repeats three times as late") {
  auto reports = warnings(stalled_by(R"({"preempt_off": "20s"})", "synchronize_rcu_expedited"),
                          {{"duration", "15s"}});
  std::erase_if(reports, [](const StallReport& report) { return report.kind != "expedited"; });
  REQUIRE(reports.size() == 2);
  // The timer wheel rounds these up to multiples of 8 and of 64.
  CHECK_THAT(reports[0].age, between(stall_timeout, stall_timeout + 8));
  CHECK_THAT(reports[1].age - reports[0].age, between(903, 903 + 64));
  CHECK(reports[0].root_mask == 2);
  CHECK_FALSE(reports[0].root_has_tasks);
  REQUIRE(reports[0].nodes.size() == 2);
  CHECK(reports[0].nodes[0].cpus.empty());
  const StallReport::Cpu& cpu = reports[0].nodes[1].cpus.at(0);
  CHECK((cpu.cpu == 2 && cpu.in_init_mask && cpu.in_next_mask));
}

TEST_CASE(
    "A kthread whose timer was lost sleeps on, unless kicks wake it after three scans' time") {
  // The kthread's timer is on CPU 3, whose interrupts go off while it waits for CPU 2.
  Load load = stalled_by(R"({"preempt_off": "5s"})");
  load.tasks += R"(, {"cpus": 3, "start": "305ms", "steps": [{"irqs_off": "5s"}]})";
  load.kernel += R"(, "kthread_cpu": 3)";
  const StallReport report = warnings(load).at(0);
  CHECK(report.kthread.starved);
  CHECK_FALSE(report.kthread.runnable);
  CHECK(report.kthread.gp_state == 5);  // RCU_GP_WAIT_FQS
  CHECK(report.kthread.cpu == 3);

  const auto kicked = warnings(load, {{"kernel.rcu_kick_kthreads", "true"}});
  REQUIRE(kicked.size() == 2);
  CHECK(kicked[0].kind.text() == "kick");
  CHECK(kicked[0].now - report.kthread.last_activity == 4);
  CHECK(kicked[1].kthread.runnable);
}
