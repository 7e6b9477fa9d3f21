#include <fmt/core.h>

#include <map>

#include "sim/scenario/load.hpp"
#include "sim/study/torture/skipping.hpp"
#include "sim/study/torture/torture.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

namespace {

/// Twelve busy CPUs in three leaves, and `tasks` beside them.
Scenario busy_machine(std::string_view version, std::string_view kernel, std::string_view tasks,
                      std::string_view rest = "") {
  return parse_scenario(fmt::format(
      R"({{"duration": "3500ms", "machine": {{"cpus": 12}}, {}
          "kernel": {{"version": "{}", "fanout_leaf": 4, "rcu_cpu_stall_timeout": 3, {}}},
          "tasks": [{{"name": "busy", "cpus": "2-N", "loop": "forever",
                      "steps": [{{"user": {{"uniform": ["100ms", "900ms"]}}}}]}}, {}]}})",
      rest, version, kernel, tasks));
}

constexpr std::string_view seldom_waits =
    R"({"name": "waiter", "cpus": 1, "loop": "forever", "steps": [{"sleep": "300ms"}, "synchronize_rcu"]},)";

struct DyntickCounter final : Observer {
  KindSet kinds() const override { return wanted; }
  bool wants_nesting() const override { return nesting; }
  void on_event(const Record& record) override {
    const auto* step = std::get_if<event::Dyntick>(&record.event);
    if (step == nullptr || step->what == "++=") ++seen;
  }

  KindSet wanted = 0;
  bool nesting = true;
  std::int64_t seen = 0;
};

}  // namespace

TEST_CASE("Skipping ticks changes nothing, in runs that skip most of them") {
  struct Load {
    std::string_view kernel;
    std::string_view task;
    std::string_view rest;
  };
  const auto version = GENERATE("5.4", "6.12", "6.18");
  const Load load = GENERATE(
      Load{"", ""}, Load{R"("skew_tick": true)", ""}, Load{R"("rcu_nocbs": "1-N")", ""},
      Load{R"("kthread_cpu": "any")",
           R"({"cpus": 5, "loop": 9, "steps": [{"sleep": "77ms"}, {"call_rcu": 30}]})"},
      Load{"", R"({"cpus": 7, "steps": [{"irqs_off": "3400ms"}]})"},
      Load{"", R"({"cpus": 7, "priority": 1, "steps": [{"read": "3400ms"}]})"},
      Load{R"("preempt": "none")", R"({"cpus": 7, "steps": [{"kernel": "3400ms"}]})"},
      Load{"", R"({"cpus": 0, "steps": [{"kernel": "20ms"}, {"irqs_off": "100ms"}]})"},
      Load{
          "",
          R"({"cpus": 1, "loop": 5, "steps": [{"offline": "4-7"}, {"sleep": "90ms"}, {"online": "4-7"}]})"},
      Load{
          "",
          R"({"cpus": 1, "loop": 3, "steps": ["synchronize_rcu_tasks", "synchronize_rcu_expedited"]})"},
      Load{"", "",
           R"("faults": [{"kind": "pause", "cpus": "2-5", "start": "1s", "duration": "50ms"}],)"},
      Load{"", "", R"("interrupts": [{"cpus": "2-N", "every": {"exponential": "200ms"}}],)"});
  CAPTURE(version, load.kernel, load.task, load.rest);
  const torture::Comparison run = torture::simulate_both_ways(
      busy_machine(version, load.kernel, fmt::format("{}{}", seldom_waits, load.task), load.rest));
  CHECK(run.summary.violations.empty());
  CHECK(run.skipped_ticks > run.summary.cpus.ticks / 4);
}

TEST_CASE("Ticks that all come at one instant are skipped alike") {
  Scenario scenario = busy_machine(GENERATE("5.4", "6.18"), "", seldom_waits);
  scenario.machine.costs.tick_jitter = {};
  const torture::Comparison run = torture::simulate_both_ways(scenario);
  CHECK(run.summary.violations.empty());
  CHECK(run.skipped_ticks > run.summary.cpus.ticks / 2);
}

TEST_CASE("An observer that asks for ticks or nesting gets every one, and the same digest") {
  const Scenario scenario = busy_machine("6.18", "", seldom_waits);
  const Summary unwatched = simulate(scenario);
  std::int64_t skipped = -1;
  DyntickCounter counter;

  SECTION("ticks") {
    counter.wanted = kinds_of<event::Tick>;
    CHECK(simulate(scenario, {.observers = {&counter}, .skipped_ticks = &skipped}).digest ==
          unwatched.digest);
    CHECK(counter.seen == unwatched.cpus.ticks);
    CHECK(skipped == 0);
  }
  SECTION("nesting") {
    counter.wanted = kinds_of<event::Dyntick>;
    CHECK(simulate(scenario, {.observers = {&counter}, .skipped_ticks = &skipped}).digest ==
          unwatched.digest);
    CHECK(counter.seen >= 10L * 874);  // A tick each 4 ms on each busy CPU.
    CHECK(skipped == 0);
  }
  SECTION("dyntick events without nesting") {
    counter.wanted = kinds_of<event::Dyntick>;
    counter.nesting = false;
    simulate(scenario, {.observers = {&counter}, .skipped_ticks = &skipped});
    CHECK(counter.seen == 0);
    CHECK(skipped > 0);
  }
}

TEST_CASE("Torture compares seeds in which ticks really were skipped") {
  const torture::Outcome outcome = torture::run({.seeds = 40});
  CHECK_FALSE(outcome.failure.has_value());
  CHECK(outcome.seeds_compared >= 5);
  CHECK(outcome.skipped_ticks >= outcome.seeds_compared);
}

TEST_CASE("The tasks of CPUs that go offline in ascending order do not pile up") {
  struct Places final : Observer {
    KindSet kinds() const override { return kinds_of<event::SchedSwitch>; }
    void on_event(const Record& record) override {
      const auto* change = std::get_if<event::SchedSwitch>(&record.event);
      if (change != nullptr && change->next.name.starts_with("busy"))
        cpu_of[change->next.pid] = record.cpu;
    }
    std::map<std::int32_t, CpuId> cpu_of;
  } seen;
  simulate(parse_scenario(R"({"machine": {"cpus": 129}, "tasks": [
               {"name": "busy", "cpus": "1-N", "loop": "forever", "steps": [{"user": "1s"}]},
               {"steps": [{"offline": "1-64"}, {"sleep": "1s"}]}]})"),
           {.observers = {&seen}});
  std::map<CpuId, int> tasks_on;
  for (const auto& [pid, cpu] : seen.cpu_of) ++tasks_on[cpu];
  CHECK(seen.cpu_of.size() == 128);
  CHECK(tasks_on.at(65) <= 12);
}
