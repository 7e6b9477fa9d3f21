// Who ticks, who keeps time, and what a tick proves, in Linux 5.4.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

std::int64_t ticks_on(const Recording& run, CpuId cpu) {
  return std::ssize(run.on_cpu<event::Tick>(cpu));
}

/// How many jiffies behind the clock the kernel's code was at this tick.
Jiffies lag(const Seen<event::Tick>& tick) { return tick.t / milliseconds(4) - tick.jiffies; }

Load idle_but_ticking(const std::string& preempt) {
  return {.tasks = R"({"cpus": 1, "loop": 20, "steps": [{"sleep": {"uniform": ["0ms", "40ms"]}},
                                                        "synchronize_rcu"]})",
          .kernel = R"("nohz": "off", "jiffies_till_first_fqs": 10, "jiffies_till_next_fqs": 10,
                       "preempt": ")" +
                    preempt + '"'};
}

}  // namespace

TEST_CASE("With preemptible RCU an idle CPU's tick proves nothing, so it waits for the scan") {
  const Recording run(idle_but_ticking("full"));
  CHECK(in_ms(run.summary.grace_periods.duration_ns.min) > 40);
  CHECK_THAT(in_ms(run.summary.waits.synchronize_rcu.mean), between(65, 90));
  CHECK(run.on_cpu<event::QuiescentStateReport>(3).empty());
}

TEST_CASE("Without preemptible RCU an idle CPU's tick is a quiescent state") {
  const Recording run(idle_but_ticking("none"));
  CHECK(run.summary.grace_periods.fqs_scans == 0);
  CHECK_THAT(in_ms(run.summary.waits.synchronize_rcu.mean), between(12, 17));
}

TEST_CASE("On a large machine, idle CPUs that tick for their callbacks wait for the scan too") {
  const Recording run({.tasks = R"({"cpus": "1-N:1/16", "steps": ["synchronize_rcu"]})",
                       .kernel = R"("hz": 1000)",
                       .machine = R"("cpus": 256, "possible_cpus": 4096)"});
  CHECK(run.first_grace_period() >= 20);
  CHECK(run.on_cpu<event::QuiescentStateReport>(17).empty());
}

TEST_CASE("Under nohz_full the timekeeping CPU never stops its tick, idle as it is") {
  const Recording run({.tasks = R"({"cpus": "1-3", "loop": "forever", "steps": [{"user": "1s"}]})",
                       .kernel = R"("hz": 1000, "nohz_full": "1-3")",
                       .top = R"("duration": "1s")"});
  CHECK_THAT(ticks_on(run, 0), between(999, 1000));
  CHECK(ticks_on(run, 2) <= 1);
}

TEST_CASE("A nohz_full CPU that leaves idle restarts its tick, and stops it at the first") {
  const Recording run(
      {.tasks = R"({"cpus": 1, "loop": 100, "steps": [{"sleep": "5ms"}, {"user": "5ms"}]})",
       .kernel = R"("hz": 1000, "nohz_full": "1")"});
  CHECK_THAT(ticks_on(run, 1), between(100, 101));
}

TEST_CASE("Only the timekeeper's tick advances jiffies, so a CPU that ticks before it lags") {
  // CPU 2 ticks first and so takes the duty. Under skew_tick, CPU 1 then ticks before it.
  const Recording run({.tasks = R"({"cpus": 2, "steps": [{"user": "60ms"}]},
                                   {"cpus": "1,3", "start": "11ms", "steps": [{"user": "40ms"}]})",
                       .kernel = R"("skew_tick": true)",
                       .top = R"("duration": "50ms")"});
  for (const CpuId cpu : {1, 2, 3}) {
    REQUIRE(ticks_on(run, cpu) >= 9);
    for (const auto& tick : run.on_cpu<event::Tick>(cpu)) CHECK(lag(tick) == (cpu == 1 ? 1 : 0));
  }
}

TEST_CASE("A timekeeper that goes idle leaves the duty to the next CPU that ticks") {
  const Recording run({.tasks = R"({"cpus": 2, "steps": [{"user": "22ms"}, {"sleep": "1s"}]},
                                   {"cpus": 1, "start": "11ms", "steps": [{"user": "40ms"}]})",
                       .kernel = R"("skew_tick": true)",
                       .top = R"("duration": "50ms")"});
  REQUIRE(ticks_on(run, 1) >= 9);
  for (const auto& tick : run.on_cpu<event::Tick>(1)) {
    CHECK(lag(tick) == (tick.t < milliseconds(22) ? 1 : 0));
  }
}

TEST_CASE("A timekeeper with interrupts off stops jiffies, until some CPU wakes from idle") {
  const Recording run({.tasks = R"({"cpus": 1, "steps": [{"user": "10ms"}, {"irqs_off": "100ms"}]},
                                   {"cpus": 2, "start": "5ms", "steps": [{"user": "100ms"}]},
                                   {"cpus": 3, "steps": [{"sleep": "62ms"}, {"sleep": "1s"}]})",
                       .top = R"("duration": "100ms")"});
  REQUIRE(ticks_on(run, 2) >= 20);
  for (const auto& tick : run.on_cpu<event::Tick>(2)) {
    if (tick.t > milliseconds(10)) CHECK(tick.jiffies == (tick.t < milliseconds(62) ? 2 : 15));
  }
}

TEST_CASE(
    "The softirq budget of 2 ms is counted in jiffies, so at HZ=100 it lasts until the next") {
  // 8 ms of callbacks. Whatever is left to ksoftirqd waits for the real-time task.
  const auto slowest_ms = [](const std::string& hz) {
    const Load load{.tasks = R"({"cpus": 1, "priority": 1,
                                 "steps": [{"call_rcu": 40000}, {"user": "300ms"}]})",
                    .kernel = R"("hz": )" + hz,
                    .machine = R"("cpus": 2, "costs": {"callback": "200ns"})",
                    .top = R"("drain": "1s")"};
    return in_ms(simulate(parse_scenario(load.json())).callbacks.latency_ns.max);
  };
  CHECK(slowest_ms("100") < 100);
  CHECK(slowest_ms("1000") > 300);
}

TEST_CASE("A tick_jitter beyond a quarter of a jiffy is accepted, clamped and noted") {
  const auto run_with = [](const std::string& jitter) {
    return Recording({.tasks = R"({"cpus": 1, "steps": [{"user": "400ms"}]})"},
                     {{"machine.costs.tick_jitter", jitter}});
  };
  const Recording run = run_with("3ms");
  Nanos latest;
  for (const auto& tick : run.on_cpu<event::Tick>(1)) {
    latest = std::max(latest, Nanos{tick.t.count % milliseconds(4).count});
  }
  CHECK_THAT(in_ms(latest), between(0.9, 1));
  CHECK_THAT(run.notes(), contains("tick_jitter") && contains("from 3ms to 1ms"));
  CHECK_THAT(run_with("1ms").notes(), !contains("tick_jitter"));
}

TEST_CASE("A Tasks RCU stall marks a holdout on a nohz_full CPU with N") {
  const auto warning = [](const std::string& nohz_full) {
    return Recording({.tasks = R"({"cpus": 1, "steps": [{"kernel": "1500ms"}]},
                                  {"cpus": 0, "start": "10ms", "steps": ["synchronize_rcu_tasks"]})",
                      .kernel = R"("rcu_task_stall_timeout": 100, "nohz_full": )" + nohz_full})
        .summary.stalls.at(0)
        .text;
  };
  CHECK_THAT(warning("1"), contains(": .N nvcsw:"));
  CHECK_THAT(warning("2"), contains(": .. nvcsw:"));
}
