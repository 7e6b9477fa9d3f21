// rcu_barrier() with the hotplug lock and without.
#include <map>

#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

std::string barrier_kernel(bool without_lock, const std::string& keys = "") {
  return recent(keys, {{"barrier_without_hotplug_lock", without_lock}});
}

}  // namespace

TEST_CASE("A barrier no longer waits for a slow hotplug operation") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 1, "steps": [{"offline": 3}]},
                                   {"cpus": 2, "start": "200ms", "steps": ["rcu_barrier"]})",
                       .kernel = barrier_kernel(on),
                       .machine = R"("cpus": 4, "costs": {"hotplug": "400ms"})"});
  CHECK_THAT(in_ms(run.summary.waits.rcu_barrier.max), on ? between(0, 1) : between(200, 300));
}

TEST_CASE("Each kind of barrier tells its own story") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 1}]},
                                   {"cpus": 0, "start": "1ms", "steps": ["rcu_barrier"]})",
                       .kernel = barrier_kernel(on),
                       .machine = R"("cpus": 2)"});
  std::string story;
  for (const auto& step : run.all<event::Barrier>()) {
    story += std::string(step.what.text()) + ':' + std::to_string(step.cnt) + ' ';
  }
  CHECK(story == (on ? "Begin:0 Inc1:0 NQ:2 IRQ:2 OnlineQ:3 LastCB:0 Inc2:0 "
                     : "Begin:0 Inc1:0 OnlineNQ:1 OnlineQ:1 IRQ:1 LastCB:0 Inc2:0 "));
}

TEST_CASE("A barrier reaches an offline CPU's offloaded callbacks without an IPI") {
  const bool on = GENERATE(true, false);
  const Recording run(
      {.tasks = R"({"cpus": 3, "steps": [{"call_rcu": 1}]},
                                   {"cpus": 1, "start": "1ms", "steps": [{"offline": 3}, "rcu_barrier"]})",
       .kernel = barrier_kernel(on, R"("rcu_nocbs": "3", "enable_rcu_lazy": true)")});
  CHECK(run.first<event::Barrier>("OfflineNoCBQ").target == 3);
  CHECK(ran_at_ms(run, "call_rcu") < 200);
}

// The checkers judge each run; the probes show that the races happened.
TEST_CASE("A barrier misses no callback of a CPU that goes offline under it") {
  const Load load{
      .tasks =
          R"({"cpus": "1-3", "loop": "forever", "steps": [{"call_rcu": 1}, {"sleep": "300us"}]},
                              {"cpus": 3, "loop": "forever", "steps": [{"migrate": 3}, {"call_rcu": 1}, {"sleep": "300us"}]},
                              {"cpus": 0, "loop": "forever", "steps": ["rcu_barrier"]},
                              {"cpus": 1, "loop": "forever", "steps": [{"offline": 3}, {"online": 3}, {"sleep": "1ms"}]})",
      .kernel = barrier_kernel(true, R"("hz": 1000, "rcu_expedited": true)"),
      .top = R"("duration": "1s", "drain": "1s", "perturb": {"one_in": 10, "max": "200us"})"};
  const ScenarioSource source = ScenarioSource::from_text(load.json(), "test");
  std::map<std::string, std::int64_t> probes;
  const auto both_seen = [&] {
    return probes["barrier_migrated"] != 0 && probes["barrier_ipi_retried"] != 0;
  };
  for (int seed = 1; seed <= 50 && !both_seen(); ++seed) {
    const Summary summary = simulate(source.resolve({{"seed", std::to_string(seed)}}));
    REQUIRE(summary.violations.empty());
    for (const auto& [name, count] : summary.probes) probes[name] += count;
  }
  CHECK(both_seen());
}
