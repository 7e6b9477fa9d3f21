// Changes to how grace periods are asked for, driven and waited for.
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// What the dyntick counter of CPU 1 advances by as the CPU enters or leaves idle.
std::int64_t dyntick_step(const Recording& run) {
  const auto entries = run.all<event::Dyntick>([](const auto& change) {
    return change.cpu == 1 && (change.what == "End" || change.what == "Endirq");
  });
  return (entries.at(2).dynticks - entries.at(1).dynticks) / 2;
}

const std::string napper = R"({"cpus": 1, "loop": 3, "steps": [{"sleep": "1ms"}]},)";

}  // namespace

TEST_CASE("no_needless_gp: a lone wait takes one grace period, not two") {
  Load load = on_5_4(one_wait);
  load.top = R"("duration": "200ms")";
  const Switched run("no_needless_gp", load);
  CHECK(run.on.summary.grace_periods.count == 1);
  CHECK(run.off.summary.grace_periods.count == 2);
}

TEST_CASE("direct_wakeup: a waiter needs no callback, and so no tick at either end") {
  const Recording run =
      only_with("direct_wakeup", on_5_4(one_wait, R"("rcu_normal_wake_from_gp": true)"));
  CHECK(run.summary.callbacks.queued == 0);
  CHECK_THAT(wait_ms(run), between(7, 7.1));
  CHECK_THAT(wait_ms(Recording(on_5_4(one_wait))), between(15, 15.1));
}

TEST_CASE("direct_wakeup: the kthread wakes five waiters and leaves the rest to a work item") {
  Load load =
      on_6_18(one_wait + R"({"cpus": "1-7", "start": "2ms", "steps": ["synchronize_rcu"]})");
  load.machine = R"("cpus": 8)";
  const Recording run(load);
  CHECK(run.probe("direct_wakeup") == 1 + 5);
  CHECK(run.probe("direct_wakeup_by_work") == 2);
}

TEST_CASE("direct_wakeup_by_default: it needs no asking for up to 16 possible CPUs") {
  Load load = on_6_18(one_wait);
  load.machine = R"("cpus": 4, "possible_cpus": 16)";
  const Switched run("direct_wakeup_by_default", load);
  CHECK(run.on.summary.callbacks.queued == 0);
  CHECK(run.off.summary.callbacks.queued == 1);
  CHECK(Recording(load, {{"machine.possible_cpus", "17"}}).summary.callbacks.queued == 1);
}

TEST_CASE("real_gp_on_one_cpu: the only CPU waits too") {
  Load load = on_6_18(R"({"steps": ["synchronize_rcu", "synchronize_rcu_expedited"]})",
                      R"("preempt": "none")");
  load.machine = R"("cpus": 1)";
  const Switched run("real_gp_on_one_cpu", load);
  CHECK(run.on.summary.grace_periods.count == 1);
  CHECK(run.on.summary.expedited.count == 1);
  CHECK(run.off.summary.grace_periods.count + run.off.summary.expedited.count == 0);
  CHECK(wait_ms(run.off) < 0.001);
}

TEST_CASE("notice_clears_needs_qs: a CPU that the scan reported for does not report again") {
  // CPU 2 notices the grace period, sleeps through its end, and then runs for some ticks.
  const Load load = on_5_4(
      one_wait + R"({"cpus": 2, "steps": [{"user": "9ms"}, {"sleep": "30ms"}, {"user": "20ms"}]})",
      R"("behaviours": {"no_needless_gp": true})");
  const Switched run("notice_clears_needs_qs", load);
  CHECK(run.on.probe("redundant_report") + run.on.probe("stale_report") == 0);
  CHECK(run.off.probe("redundant_report") + run.off.probe("stale_report") > 0);
}

TEST_CASE("prompt_offline_warning: waiting for an offline CPU is noticed at the second scan") {
  const auto noticed_at_ms = [](bool prompt) {
    // The fourth grace period pauses after its hotplug pass, and CPU 3 leaves meanwhile. The bug
    // keeps initialization from reporting for it.
    const Load load{.tasks = R"({"cpus": 1, "steps": [{"offline": 3}, "synchronize_rcu"]},
                                {"cpus": 2, "loop": 4, "steps": ["synchronize_rcu"]})",
                    .kernel = R"("gp_preinit_delay": 20, "initial_gp_seq": -12)",
                    .top = R"("inject": "offline-unreported")"};
    const Summary summary = simulate(ScenarioSource::from_text(load.json(), "test")
                                         .resolve({switch_of("prompt_offline_warning", prompt)}));
    REQUIRE(summary.violations.size() == 1);
    CHECK_THAT(summary.violations.front().message, contains("offline CPU"));
    return in_ms(summary.violations.front().t);
  };
  CHECK(noticed_at_ms(true) < 200);
  CHECK(noticed_at_ms(false) > 1000);
}

TEST_CASE("arrival_takes_ofl_lock: a CPU that comes online takes one more lock") {
  Load load = on_5_4(R"({"cpus": 1, "steps": [{"offline": 3}, {"online": 3}]})");
  load.machine = R"("cpus": 4, "costs": {"same_cpu": "20us", "same_socket": "20us"})";
  const Switched run("arrival_takes_ofl_lock", load);
  const auto arrival = [](const Recording& one) {
    return one.first<event::Hotplug>("online").t - one.first<event::Hotplug>("arriving").t;
  };
  CHECK_THAT(in_ms(arrival(run.on) - arrival(run.off)), between(0.019, 0.021));
}

TEST_CASE("dyntick_special_bit: an idle CPU can be asked for work on its return") {
  const Recording run = only_with(
      "dyntick_special_bit",
      on_5_4(napper +
             R"({"cpus": 2, "start": "500us", "steps": [{"rcu_eqs_special_set": "1-2"}]})"));
  // CPU 2 is not idle, so it cannot be asked.
  REQUIRE(run.probe("special_bit") == 1);
  CHECK_THAT(in_ms(run.first<event::Dyntick>("Special").t), between(1, 1.1));

  const Switched plain("dyntick_special_bit", on_5_4(napper));
  CHECK(dyntick_step(plain.on) == 2);
  CHECK(dyntick_step(plain.off) == 1);
}

TEST_CASE("context_tracking: the dyntick counter steps past two bits of context") {
  const Switched run("context_tracking", on_6_18(napper));
  CHECK(dyntick_step(run.on) == 4);
  CHECK(dyntick_step(run.off) == 1);
}

TEST_CASE("snapshot_by_read: the counters of CPUs that stay idle need not be fetched again") {
  Load load = on_6_18(R"({"cpus": 1, "loop": 20, "steps": ["synchronize_rcu"]})",
                      R"("kthread_cpu": "any")");
  load.machine = R"("cpus": 16)";
  load.tasks += R"(, {"cpus": 0, "loop": "forever", "steps": [{"user": "1s"}]})";
  const Switched run("snapshot_by_read", load);
  CHECK(run.on.summary.cpus.rcu_ns < run.off.summary.cpus.rcu_ns);
}

TEST_CASE("strict_grace_periods: a grace period ends with the last reader, not at a tick") {
  const std::string tasks =
      one_wait + R"({"cpus": 2, "steps": [{"read": "2ms"}, {"kernel": "30ms"}]})";
  for (const std::string preempt : {"full", "none"}) {
    const std::string model = R"("preempt": ")" + preempt + R"(", )";
    const Recording run =
        only_with("strict_grace_periods", on_6_18(tasks, model + R"("strict_grace_period": true)"));
    CHECK_THAT(wait_ms(run), between(1, 1.1));
    CHECK(run.summary.tree.nodes == 3);
    CHECK(wait_ms(Recording(on_6_18(tasks, model))) > 6);
  }
}

TEST_CASE("strict_grace_periods: a reader spins for rcu_unlock_delay after it reports") {
  const Load load = on_6_18(R"({"cpus": 2, "loop": 10, "steps": [{"read": "1us"}]})",
                            R"("strict_grace_period": true, "rcu_unlock_delay": 100)");
  CHECK_THAT(in_ms(Recording(load).summary.simulated_ns), between(1, 1.1));
}
