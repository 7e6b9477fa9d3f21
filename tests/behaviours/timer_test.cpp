// Changes to ticks and timers, which decide whose tick ends a wait between scans.
#include "tests/behaviours/switched.hpp"

using namespace rcusim;
using namespace rcusim::test;

TEST_CASE("timer_migration: the waiter's CPU runs the kthread's timer, which costs a second scan") {
  const Switched run("timer_migration", on_6_18(one_wait, R"("rcu_normal_wake_from_gp": false)"));
  CHECK(run.on.summary.grace_periods.fqs_scans == 2);
  CHECK_THAT(wait_ms(run.on), between(23, 23.1));
  CHECK(run.off.summary.grace_periods.fqs_scans == 1);
  CHECK_THAT(wait_ms(run.off), between(15, 15.1));
}

TEST_CASE("timer_migration: the last CPU to go idle wakes for the timers of all") {
  const Recording run(on_6_18(one_wait));
  CHECK_THAT(wait_ms(run), between(7, 7.1));
  CHECK(run.all<event::Tick>().size() == 1);
}

TEST_CASE("idle_retains_tick: a CPU that has just gone idle takes one more tick") {
  const Switched run("idle_retains_tick",
                     on_6_18(R"({"cpus": 1, "loop": 10, "steps": [{"sleep": "21ms"}]})"));
  CHECK(run.on.on_cpu<event::Tick>(1).size() == 10);
  CHECK(run.off.on_cpu<event::Tick>(1).empty());
}

TEST_CASE("stalled_jiffies_rescue: a busy CPU advances jiffies that stand still for five ticks") {
  Load load = on_6_18(R"({"cpus": 1, "steps": [{"user": "10ms"}, {"irqs_off": "200ms"}]},
                         {"cpus": 2, "start": "5ms", "steps": [{"user": "200ms"}]})");
  load.top = R"("duration": "150ms")";
  const auto worst_lag = [](const Recording& run) {
    Jiffies worst = 0;
    for (const auto& tick : run.on_cpu<event::Tick>(2)) {
      worst = std::max(worst, tick.t / milliseconds(4) - tick.jiffies);
    }
    return worst;
  };
  const Switched run("stalled_jiffies_rescue", load);
  CHECK(worst_lag(run.on) == 4);
  CHECK(worst_lag(run.off) == 35);
}

TEST_CASE("nohz_full_stays_stopped: a nohz_full CPU leaves idle without its tick") {
  const Switched run(
      "nohz_full_stays_stopped",
      on_6_18(R"({"cpus": 1, "loop": 20, "steps": [{"sleep": "5ms"}, {"user": "5ms"}]})",
              R"("hz": 1000, "nohz_full": "1")"));
  CHECK(run.on.on_cpu<event::Tick>(1).empty());
  CHECK(run.off.on_cpu<event::Tick>(1).size() == 20);
}

TEST_CASE("nohz_full_refreshes_jiffies: an interrupt there makes up for a stuck timekeeper") {
  Load load = on_5_4(R"({"cpus": 0, "steps": [{"user": "10ms"}, {"irqs_off": "200ms"}]},
                        {"cpus": "1-2", "steps": [{"user": "200ms"}]})",
                     R"("nohz_full": "1")");
  load.top = R"("duration": "101ms", "interrupts": [{"cpus": 1, "every": "30ms"}])";
  const Switched run("nohz_full_refreshes_jiffies", load);
  CHECK(run.on.on_cpu<event::Tick>(2).back().jiffies == 90 / 4);
  CHECK(run.off.on_cpu<event::Tick>(2).back().jiffies == 10 / 4);
}

TEST_CASE("scan_reports_own_cpu: the kthread's CPU needs no second scan") {
  const Switched run("scan_reports_own_cpu",
                     on_6_18(one_wait, R"("rcu_normal_wake_from_gp": false)"));
  CHECK(run.on.summary.grace_periods.fqs_scans == 1);
  CHECK(run.off.summary.grace_periods.fqs_scans == 2);
}
