#include <random>

#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/stats/expect.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/stats/summary_text.hpp"
#include "tests/support/catch.hpp"

namespace rcusim {
namespace {

constexpr std::string_view one_waiter =
    R"({"machine": {"cpus": 100}, "tasks": [{"cpus": "N", "steps": ["synchronize_rcu"]}]})";

Summary sample_summary() {
  Summary summary;
  summary.digest = 0xabc;
  summary.waits.synchronize_rcu = {.count = 2, .mean = 14'300'000};
  summary.locks = {{.level = 0}, {.level = 1, .contended = 7}};
  summary.stalls = {{.cpus = {2}, .text = "rcu: INFO:\n\t\x1b[2J"}};
  return summary;
}

TEST_CASE("Durations are read exactly") {
  CHECK(parse_duration("1.5ms").count == 1'500'000);
  CHECK(parse_duration(" 10 µs").count == 10'000);
  CHECK(parse_duration(".000000001s").count == 1);
  CHECK(parse_duration("31535999.999999999s").count == 31'535'999'999'999'999);
  CHECK(parse_duration("2.5 jiffies", 250) == milliseconds(10));
  for (const char* bad :
       {"", "5", "ms", "-1ms", "1,5ms", "1.2.3s", "1e3ms", "1 min", "1 jiffies"}) {
    CHECK_THROWS_AS(parse_duration(bad), InputError);
  }
}

TEST_CASE("A formatted duration reads back, and a rounded one has three digits") {
  std::mt19937_64 random(1);
  for (int i = 0; i < 1000; ++i) {
    const Nanos nanos{static_cast<std::int64_t>(random() >> (10 + i % 54))};
    REQUIRE(parse_duration(format_duration(nanos)) == nanos);
  }
  CHECK(rounded_duration({337}) == "337 ns");
  CHECK(rounded_duration({14'349'000}) == "14.3 ms");
  CHECK(rounded_duration({999'700}) == "1.00 ms");
}

TEST_CASE("CPU lists follow the kernel's syntax") {
  CHECK(parse_cpu_list("5,0-2, 1", 8) == CpuList{0, 1, 2, 5});
  CHECK(parse_cpu_list("0-1023:2/256", 1024) == CpuList{0, 1, 256, 257, 512, 513, 768, 769});
  CHECK(parse_cpu_list("1-N:3/4", 7) == CpuList{1, 2, 3, 5, 6});
  CHECK(parse_cpu_list("all", 2) == CpuList{0, 1});
  CHECK_THROWS_AS(parse_cpu_list("0-8", 8), ImpossibleScenario);
  CHECK_THROWS_AS(parse_cpu_list("8-N", 8), ImpossibleScenario);
  for (const char* bad : {"3-1", "1-", "-1", "0-7:1/0", "0-7:3/2", "1:1/2", "x", "99999999999"}) {
    CHECK_THROWS_AS(parse_cpu_list(bad, 8), InputError);
  }
}

TEST_CASE("A formatted CPU list is short and reads back") {
  CHECK(format_cpu_list(parse_cpu_list("0-N:1/2", 4096)) == "0-4094:1/2");
  std::mt19937_64 random(1);
  for (int round = 0; round < 300; ++round) {
    CpuList cpus;
    for (CpuId cpu = 0; cpu < 200; ++cpu) {
      if ((cpu % (2 + round % 5) < 1 + round % 3) != (random() % 30 == 0)) cpus.push_back(cpu);
    }
    REQUIRE(parse_cpu_list(format_cpu_list(cpus), 200) == cpus);
  }
}

TEST_CASE("One source resolves under many settings") {
  const ScenarioSource source = ScenarioSource::from_text(one_waiter, "s.json");
  CHECK(source.resolve({{"machine.cpus", "8"}}).tasks[0].cpus == CpuList{7});
  CHECK(source.resolve().tasks[0].cpus == CpuList{99});
  CHECK(source.resolve().tasks[0].steps[0].origin == "s.json:1: tasks[0].steps[0]");

  SECTION("and tells a point that cannot exist from a slip") {
    CHECK_THROWS_AS(source.resolve({{"kernel.fanout", "2"}, {"kernel.fanout_leaf", "2"}}),
                    ImpossibleScenario);
    CHECK_THROWS_AS(source.resolve({{"kernel.fanout", "128"}}), ImpossibleScenario);
    CHECK(source.typed_value({"kernel.fanout", "128"}) == "128");
    CHECK(source.typed_value({"kernel.skew_tick", "1"}) == "true");
    CHECK(source.typed_value({"kernel.rcu_nocbs", "0-511"}) == R"("0-511")");
    CHECK_THROWS_WITH(source.typed_value({"kernel.fanot", "2"}), contains("did you mean"));
    CHECK_THROWS_WITH(source.typed_value({"kernel.fanout", "x"}), contains("whole number"));
  }
}

TEST_CASE("A scenario built in code meets the same rules") {
  Scenario scenario = parse_scenario(one_waiter);
  validate(scenario);
  CHECK(resolved_json(parse_scenario(short_json(scenario))) == resolved_json(scenario));
  SECTION("for ranges") {
    scenario.machine.costs.callback = {};
    CHECK_THROWS_WITH(validate(scenario), contains("machine.costs.callback: 0ns is out of range"));
  }
  SECTION("for CPU lists") {
    scenario.tasks[0].cpus = {3, 2};
    CHECK_THROWS_WITH(validate(scenario), contains("tasks[0].cpus"));
  }
  SECTION("for steps") {
    scenario.tasks[0].steps.push_back({.kind = StepKind::preempt_enable});
    CHECK_THROWS_WITH(validate(scenario), contains("tasks[0].steps[1]: unbalanced"));
  }
}

TEST_CASE("A summary's figures are found by path") {
  const Summary summary = sample_summary();
  CHECK(summary_number(summary, "waits.synchronize_rcu.mean") == 14'300'000);
  CHECK(summary_number(summary, "locks[1].contended") == 7);
  CHECK(summary_number(summary, "stalls.count") == 1);
  CHECK(summary_number(summary, "probes.never_reached") == 0);
  CHECK(summary_value(summary, "digest") == R"("0000000000000abc")");
  CHECK_FALSE(summary_value(summary, "locks.2.contended"));
}

TEST_CASE("Bounds include their ends, and a missing figure meets none") {
  const auto unmet = [](const Expectation& expectation) {
    const std::vector<std::string> sentences = unmet_expectations({expectation}, sample_summary());
    return sentences.empty() ? "" : sentences[0];
  };
  CHECK(unmet({.path = "locks.1.contended", .min = 7, .max = 7, .equals = "7.0"}).empty());
  CHECK(unmet({.path = "stalls.0.cpus", .equals = "[2]"}).empty());
  CHECK(unmet({.path = "locks.1.contended", .min = 8}) ==
        "locks.1.contended is 7, expected at least 8");
  CHECK_THAT(unmet({.path = "waits.synchronize_rcu.mean", .max = 1e7}),
             contains("(14.3 ms), expected at most 10000000 (10.0 ms)"));
  CHECK_THAT(unmet({.path = "stalls.0.cpus", .equals = "[3]"}), contains("is [2], expected [3]"));
  CHECK_THAT(unmet({.path = "stalls.1.jiffies", .max = 1}), contains("not in this run's summary"));
}

TEST_CASE("The summary for people leaves out what did not happen, and escapes what did") {
  const std::string text = summary_text(sample_summary());
  CHECK_THAT(text, contains("14.3 ms") && contains("rcu: INFO:\n\t\\x1b[2J"));
  CHECK_THAT(text, !contains("rcu_barrier") && !contains("Hotplug"));
}

}  // namespace
}  // namespace rcusim
